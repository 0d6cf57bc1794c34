"""The new cable."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Junction:
    """A splice point away from any site. Where the sites have lon and lat, `x` and `y` hold those."""

    id: str
    x: float
    y: float


@dataclass(frozen=True, slots=True)
class Cable:
    """A length of new cable. Each end is a site or a junction."""

    a: str
    b: str
    span: str | None = None
    """The trench that it lies in, under the metric `spans`."""


@dataclass(frozen=True)
class Backup:
    junctions: tuple[Junction, ...]
    links: tuple[Cable, ...]
