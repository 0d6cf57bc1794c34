"""What a source is called in messages and in a network's history."""

import re
from pathlib import Path

_URL = re.compile(r"[A-Za-z][\w+.-]+://")


def is_url(source: str | Path) -> bool:
    return isinstance(source, str) and _URL.match(source) is not None


def source_name(source: str | Path) -> str:
    """A URL loses its password and its query string, which may hold one too."""
    if not is_url(source):
        return str(source)
    scheme, _, rest = str(source).partition("://")
    if scheme.startswith("sqlite"):
        return f"{scheme}://{rest.partition('?')[0]}"
    # Cut the query string first, unless its question mark is part of a password.
    login, at, place = re.sub(r"(/[^/@?]*)\?\w+=.*", r"\1", rest, flags=re.DOTALL).rpartition("@")
    place = place.partition("?")[0]
    if not at and re.match(r"[^/:\[]*:(?!\d*(?:/|$))", place):  # no port follows the colon, so a password may
        return f"{scheme}://{place.partition(':')[0]}:***"
    user, colon, _ = login.partition(":")
    return f"{scheme}://{user}{':***' * bool(colon)}{at}{place}"
