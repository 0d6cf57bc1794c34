"""The inventory. A span is its id, never its pair of sites, so parallel spans are ordinary."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

from sparepath.model.errors import InputError

Route = tuple[str, ...]
"""Span ids in order."""

TABLES = ("sites", "spans", "srlgs", "demands", "lightpaths", "pcycles")

_DIGITS = re.compile(r"([0-9]+)")


@dataclass(frozen=True, slots=True)
class Site:
    id: str
    name: str | None = None
    lon: float | None = None
    lat: float | None = None
    x: float | None = None
    y: float | None = None
    parent: str | None = None
    """The uplink in an access tree."""


@dataclass(frozen=True, slots=True)
class Span:
    """A bidirectional fibre span as the inventory gives it. `model.costs` derives what is blank."""

    id: str
    a: str
    b: str
    length_km: float | None = None
    cost: float | None = None
    """Per channel."""
    capacity: int | None = None
    """Channels, working and spare together. None is unlimited."""
    working: int | None = None
    """Channels in use. None derives them from the demands and lightpaths."""
    cuts_per_1000km: float | None = None
    """Cuts a year, where this span differs from the default."""
    repair_hours: float | None = None
    geometry: tuple[tuple[float, float], ...] = ()
    """The cable's course as (lon, lat) points."""

    def other(self, site: str) -> str:
        return self.b if site == self.a else self.a


@dataclass(frozen=True, slots=True)
class Srlg:
    """Spans that fail together."""

    id: str
    spans: tuple[str, ...]


@dataclass(frozen=True, slots=True)
class Demand:
    id: str
    a: str
    b: str
    units: int = 1
    route: Route = ()
    """From `a` to `b`. Empty until routed, and when the ends are not connected."""
    auto_routed: bool = False
    """sparepath chose the route as the cheapest; the inventory left it blank."""


@dataclass(frozen=True, slots=True)
class Lightpath:
    """A logical (IP) link. It takes one channel on each span of its route."""

    id: str
    a: str
    b: str
    route: Route = ()
    """From `a` to `b`. Empty when not routed yet."""


@dataclass(frozen=True, slots=True)
class PCycle:
    """A deployed p-cycle."""

    id: str
    spans: Route
    copies: int = 1


Record = Site | Span | Srlg | Demand | Lightpath | PCycle
_R = TypeVar("_R", bound=Record)


@dataclass(frozen=True)
class Network:
    """Six tables, each keyed by id. Treat them as read-only, and build them with `Network.of`."""

    sites: Mapping[str, Site] = field(default_factory=dict)
    spans: Mapping[str, Span] = field(default_factory=dict)
    srlgs: Mapping[str, Srlg] = field(default_factory=dict)
    demands: Mapping[str, Demand] = field(default_factory=dict)
    lightpaths: Mapping[str, Lightpath] = field(default_factory=dict)
    pcycles: Mapping[str, PCycle] = field(default_factory=dict)

    @classmethod
    def of(
        cls,
        *,
        sites: Iterable[Site] = (),
        spans: Iterable[Span] = (),
        srlgs: Iterable[Srlg] = (),
        demands: Iterable[Demand] = (),
        lightpaths: Iterable[Lightpath] = (),
        pcycles: Iterable[PCycle] = (),
    ) -> "Network":
        """A network whose sites include every span's ends.

        Tables and SRLG members are sorted by id, so that no result depends on the order of the rows.
        """
        span_table = _by_id("span", spans)
        listed = list(sites)
        ends = {end for span in span_table.values() for end in (span.a, span.b)}
        implied = [Site(end) for end in ends - {site.id for site in listed}]
        return cls(
            sites=_by_id("site", listed + implied),
            spans=span_table,
            srlgs=_by_id("SRLG", (Srlg(g.id, tuple(sorted(set(g.spans), key=id_order))) for g in srlgs)),
            demands=_by_id("demand", demands),
            lightpaths=_by_id("lightpath", lightpaths),
            pcycles=_by_id("p-cycle", pcycles),
        )

    def table(self, name: str) -> Mapping[str, Any]:
        """One of `TABLES`."""
        records: Mapping[str, Any] = getattr(self, name)
        return records

    def counts(self) -> dict[str, int]:
        return {name: len(self.table(name)) for name in TABLES}

    def walk(self, start: str, spans: Sequence[str]) -> list[str] | None:
        """The sites passed along `spans` from `start`, or None if a span is unknown or does not join on."""
        sites = [start]
        for span_id in spans:
            span = self.spans.get(span_id)
            if span is None or sites[-1] not in (span.a, span.b):
                return None
            sites.append(span.other(sites[-1]))
        return sites

    def is_path(self, a: str, b: str, spans: Sequence[str]) -> bool:
        """Whether `spans` lead from `a` to `b` without passing a site twice."""
        sites = self.walk(a, spans)
        return sites is not None and sites[-1] == b and len(set(sites)) == len(sites)

    def ring_sites(self, spans: Sequence[str]) -> list[str] | None:
        """The sites of a simple ring, where span i leaves site i, or None if `spans` are no such ring."""
        if len(spans) < 2 or len(set(spans)) != len(spans) or spans[0] not in self.spans:
            return None
        first = self.spans[spans[0]]
        for start in (first.a, first.b):
            sites = self.walk(start, spans)
            if sites is not None and sites[-1] == start and len(set(sites)) == len(spans):
                return sites[:-1]
        return None


def id_order(identifier: str) -> tuple[str, str]:
    """A sort key that puts s2 before s10."""
    return _DIGITS.sub(lambda digits: digits[0].zfill(12), identifier), identifier


def _by_id(kind: str, records: Iterable[_R]) -> dict[str, _R]:
    table: dict[str, _R] = {}
    for record in sorted(records, key=lambda record: id_order(record.id)):
        if record.id in table:
            raise InputError(f"Two {kind}s have the id {record.id!r}. Give each its own.")
        table[record.id] = record
    return table
