"""Survivable path sets as JSON."""

from dataclasses import dataclass

Path = tuple[str, ...]
"""Lightpath ids in order. Where the network has no lightpaths, span ids."""


@dataclass(frozen=True)
class PathSet:
    a: str
    b: str
    paths: tuple[Path, ...]
    """From `a` to `b`. The first carries the traffic, and after a failure the first that survives."""


@dataclass(frozen=True)
class PathsDesign:
    pairs: tuple[PathSet, ...]
