"""URLs in jobs. One that holds a secret stays in the environment, and the job stores `env:NAME`."""

import os
import re
from urllib.parse import urlsplit

from sparepath.formats.naming import is_url
from sparepath.model.errors import InputError

_PREFIX = "env:"
_PASSWORD = re.compile(r"://[^/@]*:.*@", re.DOTALL)
_SECRET_PARAMETER = re.compile(r"[?&;][^=&]*(?:pass|pwd|secret|token|key|sig|auth|code|odbc)[^=&]*=", re.I)


def is_reference(text: str) -> bool:
    return text.startswith(_PREFIX)


def require_no_secret(text: str, flag: str) -> None:
    if is_reference(text) and not re.fullmatch(r"[A-Za-z_]\w*", text.removeprefix(_PREFIX), re.ASCII):
        raise InputError(f"{flag} env:NAME takes the name of an environment variable, not its value.")
    if is_url(text) and (_PASSWORD.search(text) or _SECRET_PARAMETER.search(text)):
        raise InputError(
            f"The {flag} URL holds a password or a token, and jobs store none. Put the URL in an "
            f"environment variable where the job runs, and give {flag} env:NAME."
        )


def resolved(text: str) -> str:
    """The text itself, or the value that it refers to."""
    if not is_reference(text):
        return text
    name = text.removeprefix(_PREFIX)
    if not (value := os.environ.get(name)):
        raise InputError(f"The environment variable {name} is not set where the job runs.")
    return value


def require_webhook(url: str) -> None:
    try:
        parts = urlsplit(url)
        usable = parts.scheme in ("http", "https") and bool(parts.hostname) and parts.port != 0
    except ValueError:
        usable = False
    if not usable or not re.fullmatch(r"[!-~]+", url):
        raise InputError("The webhook must be an http:// or https:// URL, in ASCII and without spaces.")


def printable_webhook(url: str | None) -> str | None:
    """Only its host, since chat services put their token in the path."""
    if url is None or is_reference(url):
        return url
    parts = urlsplit(url)
    return f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}/..."
