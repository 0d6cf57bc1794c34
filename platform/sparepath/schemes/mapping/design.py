"""A mapping as JSON."""

from dataclasses import dataclass

from sparepath.model.network import Route


@dataclass(frozen=True)
class MappedLightpath:
    id: str
    a: str
    b: str
    spans: Route
    """From `a` to `b`."""
    added: bool = False
    """The plan adds it to the inventory's lightpaths."""


@dataclass(frozen=True)
class MappingDesign:
    lightpaths: tuple[MappedLightpath, ...]
