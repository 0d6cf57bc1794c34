"""What the inventory and the options ask for: the logical links, and the pairs to protect."""

import json
from collections.abc import Mapping, Sequence

from sparepath.model.network import Lightpath, Network, Route
from sparepath.schemes.paths.options import PathsOptions


def logical_links(network: Network) -> Mapping[str, Lightpath]:
    """The lightpaths. Without any, each span is its own logical link."""
    return network.lightpaths or {s.id: Lightpath(s.id, s.a, s.b, (s.id,)) for s in network.spans.values()}


def wanted_pairs(network: Network, options: PathsOptions) -> list[tuple[str, str]]:
    """The named pair, or else the pairs of the demands, each once."""
    if options.from_router is not None and options.to_router is not None:
        return [(options.from_router, options.to_router)]
    pairs: dict[frozenset[str], tuple[str, str]] = {}
    for demand in network.demands.values():
        if demand.a != demand.b:
            pairs.setdefault(frozenset((demand.a, demand.b)), (demand.a, demand.b))
    return list(pairs.values())


def pair_id(a: str, b: str) -> str:
    """The two ends with a dash between them. An end that could blur the dash is quoted."""
    return " - ".join(json.dumps(end, ensure_ascii=False) if {"-", '"'} & set(end) else end for end in (a, b))


def fibre_route(links: Mapping[str, Lightpath], a: str, b: str, path: Sequence[str]) -> Route | None:
    """The spans under a logical path in order, or None if it is no path of routed links from `a` to `b`."""
    spans: list[str] = []
    passed = [a]
    for link_id in path:
        link = links.get(link_id)
        if link is None or not link.route or passed[-1] not in (link.a, link.b):
            return None
        forwards = link.a == passed[-1]
        spans += link.route if forwards else reversed(link.route)
        passed.append(link.b if forwards else link.a)
    return tuple(spans) if passed[-1] == b and len(set(passed)) == len(passed) else None
