"""Matching what one file refers to with what another defines: sites by name, routes by waypoints."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

from sparepath.formats.draft import Draft, Entry
from sparepath.model.errors import Finding, name_some
from sparepath.model.network import Demand, Route, Span

Tables = Mapping[str, Sequence[Entry]]


def resolve_ends(drafts: Sequence[Draft], tables: Tables) -> tuple[dict[str, str], list[Finding]]:
    """Replace ends that are a site's name, alias or position with its id. Returns those other names too."""
    sites = [entry.record for entry in tables["sites"]]
    ids = {site.id for site in sites}
    uses = Counter(site.name for site in sites)
    others = {site.name: site.id for site in sites if site.name and uses[site.name] == 1}
    for draft in drafts:
        others |= draft.aliases
        mentioned = [site.id for site in draft.mentioned_sites]
        if draft.matches_by_position and len(mentioned) == len(sites) and ids.isdisjoint(mentioned):
            in_file_order = any("sites" in other.tables for other in drafts)
            others |= {name: site.id for name, site in zip(mentioned, sites, strict=True) if in_file_order}
    others = {name: site for name, site in others.items() if name not in ids}

    used: dict[str, None] = {}
    for table in ("spans", "demands", "lightpaths") if others else ():
        for entry in tables[table]:
            a, b = entry.record.a, entry.record.b
            if a in others or b in others:
                entry.record = replace(entry.record, a=others.get(a, a), b=others.get(b, b))
                used.update({f"{end} is {others[end]}": None for end in (a, b) if end in others})
    return others, [Finding(f"ends matched to sites: {name_some(used)}", "note")] if used else []


def resolve_itineraries(
    drafts: Sequence[Draft], tables: Tables, other_names: Mapping[str, str]
) -> list[Finding]:
    """Route the demands whose waypoints leave only one way."""
    if not any(draft.itineraries for draft in drafts):
        return []
    spans = {entry.record.id: entry.record for entry in tables["spans"]}
    waypoints = {
        name: spans[span] for draft in drafts for name, span in draft.waypoints.items() if span in spans
    }
    between: dict[frozenset[str], list[Span]] = {}
    for span in spans.values():
        between.setdefault(frozenset((span.a, span.b)), []).append(span)
    itineraries = {(draft.file, name): via for draft in drafts for name, via in draft.itineraries.items()}
    loose = []
    for entry in tables["demands"]:
        if via := itineraries.get((entry.file, entry.record.id)):
            stops = [other_names.get(stop, stop) for stop in via]
            entry.record = replace(entry.record, route=_follow(entry.record, stops, waypoints, between))
            if not entry.record.route:
                loose.append(entry.record.id)
    message = f"demands whose waypoints do not fix one route, and that take the cheapest: {name_some(loose)}"
    return [Finding(message, "warning")] if loose else []


def _follow(
    demand: Demand,
    via: Sequence[str],
    waypoints: Mapping[str, Span],
    between: Mapping[frozenset[str], list[Span]],
) -> Route:
    sites, route = [demand.a], list[str]()
    for stop in (*via, demand.b):
        choices = [waypoints[stop]] if stop in waypoints else between.get(frozenset((sites[-1], stop)), [])
        if stop == sites[-1] or (stop in waypoints and route[-1:] == [choices[0].id]):
            continue
        if len(choices) != 1 or sites[-1] not in (choices[0].a, choices[0].b):
            return ()
        route.append(choices[0].id)
        sites.append(choices[0].other(sites[-1]))
    return tuple(route) if sites[-1] == demand.b and len(set(sites)) == len(sites) else ()
