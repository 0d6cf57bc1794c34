"""Coordinates that a file leaves in doubt: degrees or a plane, and which of the two comes first."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from sparepath.formats.draft import Draft, Entry
from sparepath.model.costs import great_circle_km
from sparepath.model.errors import Finding, name_some
from sparepath.model.network import Site

Point = tuple[float, float]

_NEARBY_KM = 3000


def is_planar(draft: Draft, points: Collection[Point], planar: bool | None) -> bool:
    """`planar` if the file says, else whether any point lies beyond the range of degrees."""
    if planar is None and points:
        planar = not all(abs(x) <= 180 and abs(y) <= 90 for x, y in points)
        draft.note(f"coordinates are read as {'x and y' if planar else 'longitude and latitude'}")
    return bool(planar)


def placed_sites(draft: Draft, nodes: Sequence[tuple[str, Point | None]], planar: bool | None) -> list[Site]:
    points = {point for _, point in nodes if point is not None}
    if len(nodes) > 1 and points == {(0, 0)}:
        draft.note("every site stands at 0, 0, so the coordinates count as blank")
        return [Site(name) for name, _ in nodes]
    on_plane = is_planar(draft, points, planar)
    sites = []
    for name, point in nodes:
        first, second = point or (None, None)
        sites.append(Site(name, x=first, y=second) if on_plane else Site(name, lon=first, lat=second))
    return sites


def unswap(entries: Sequence[Entry]) -> list[Finding]:
    """Exchange lon and lat where a latitude beyond 90 degrees shows that they were swapped.

    The other sites follow if they then lie nearer to those. A lone site that fits nowhere is left for the
    checks, since its latitude may simply be mistyped.
    """
    placed = [e for e in entries if _in_range(e.record.lon, 180) and _in_range(e.record.lat, 180)]
    swapped = [e for e in placed if abs(e.record.lat) > 90 >= abs(e.record.lon)]
    rest = [e for e in placed if abs(e.record.lat) <= 90]
    if swapped and rest:
        anchors = [(e.record.lat, e.record.lon) for e in swapped[:10]]
        points = [(e.record.lon, e.record.lat) for e in rest]
        as_given = min(great_circle_km(anchor, point) for anchor in anchors for point in points)
        turned = min(great_circle_km(anchor, (y, x)) for anchor in anchors for x, y in points)
        if turned < min(as_given, _NEARBY_KM * len(swapped)) and all(abs(x) <= 90 for x, _ in points):
            swapped += rest
        elif as_given > _NEARBY_KM * len(swapped):
            return []
    elif len(swapped) < 2:
        return []
    for entry in swapped:
        entry.record = replace(entry.record, lon=entry.record.lat, lat=entry.record.lon)
    names = name_some(entry.record.id for entry in swapped)
    message = (
        f"sites with lat and lon swapped, which are read the right way round ({len(swapped):,}): {names}"
    )
    return [Finding(message, "warning", swapped[0].file, fix="exchange the two columns")]


def _in_range(degrees: float | None, most: float) -> bool:
    return degrees is not None and abs(degrees) <= most
