"""Posting a run's outcome."""

import base64
import json
import time
from http.client import HTTPException
from urllib.error import HTTPError
from urllib.parse import unquote, urlsplit
from urllib.request import HTTPRedirectHandler, Request, build_opener

from sparepath import __version__
from sparepath.jobs.records import JobSettings, Run
from sparepath.jobs.urls import require_webhook, resolved
from sparepath.model.errors import InputError

_PAUSES = (0, 1, 3)
_TIMEOUT_SECONDS = 10
_NO_NEWS = ("unchanged", "kept", "waiting")


class _NoRedirects(HTTPRedirectHandler):
    """A redirect would drop the body, and take the password to another host."""

    def redirect_request(self, *_: object) -> None:
        return None


def notify(settings: JobSettings, run: Run) -> str | None:
    """Post the run if the job asks for it, and say how that went. The answer never quotes the URL."""
    if settings.webhook is None or (settings.notify == "changes" and run.result.outcome in _NO_NEWS):
        return None
    try:
        request = _request(resolved(settings.webhook), run)
    except InputError as error:
        return f"failed: {error}"
    for pause in _PAUSES:
        time.sleep(pause)
        try:
            build_opener(_NoRedirects).open(request, timeout=_TIMEOUT_SECONDS).close()
        except HTTPError as error:
            error.close()
            reason = f"HTTP status {error.code}"
            if error.code < 500 and error.code != 429:
                break
        except (OSError, HTTPException, UnicodeError) as error:
            cause = getattr(error, "reason", error)
            reason = getattr(cause, "strerror", None) or type(cause).__name__
        else:
            return "delivered"
    return f"failed: {reason}"


def _request(url: str, run: Run) -> Request:
    require_webhook(url)
    parts = urlsplit(url)
    login, _, place = parts.netloc.rpartition("@")
    headers = {
        "Content-Type": "application/json",
        "User-Agent": f"sparepath/{__version__}",
        "Idempotency-Key": run.key,
    }
    if login:
        pair = f"{unquote(parts.username or '')}:{unquote(parts.password or '')}"
        headers["Authorization"] = f"Basic {base64.b64encode(pair.encode()).decode()}"
    text = f"sparepath job {run.job} on {run.network}: {run.result.outcome}. {run.summary}"
    body = json.dumps(run.to_json() | {"text": text}).encode()
    return Request(parts._replace(netloc=place).geturl(), body, headers)
