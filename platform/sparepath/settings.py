"""Where sparepath keeps things on this computer."""

import os
from pathlib import Path

import platformdirs


def home() -> Path:
    """The user's data: the local database and the job ledger."""
    return (
        Path(os.environ.get("SPAREPATH_HOME") or platformdirs.user_data_dir("sparepath"))
        .expanduser()
        .resolve()
    )


def cache() -> Path:
    """Downloads, which can be fetched again."""
    return (
        Path(os.environ.get("SPAREPATH_CACHE") or platformdirs.user_cache_dir("sparepath"))
        .expanduser()
        .resolve()
    )
