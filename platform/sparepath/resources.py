"""Where the Cypher library, the migrations and the examples are."""

from pathlib import Path
from typing import Literal


def bundled(folder: Literal["cypher", "migrations", "examples"]) -> Path:
    """The folder inside an installed wheel, or at the top of a checkout."""
    package = Path(__file__).resolve().parent
    installed = package / "bundled" / folder
    return installed if installed.is_dir() else package.parents[1] / folder
