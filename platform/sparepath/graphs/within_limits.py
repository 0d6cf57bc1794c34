"""The cheapest path that keeps within limits, such as an optical reach."""

import heapq
import math
from collections.abc import Container, Iterable, Mapping, Sequence
from dataclasses import dataclass
from operator import le

from sparepath.graphs.adjacency import Adjacency
from sparepath.graphs.paths import shortest_path, shortest_tree
from sparepath.model.network import Route

ROUNDING = 1e-9
"""A sum of lengths may pass its limit by this much, whatever the order in which it was added up."""


@dataclass(frozen=True)
class Limit:
    """The links of a path use at most `most` of something."""

    use: Mapping[str, float]
    most: float

    def admits(self, amount: float) -> bool:
        return amount <= self.most + ROUNDING

    def allows(self, links: Iterable[str]) -> bool:
        return self.admits(sum(self.use[link] for link in links))


def cheapest_within(
    adjacency: Adjacency,
    weights: Mapping[str, float],
    a: str,
    b: str,
    limits: Sequence[Limit],
    *,
    avoid_links: Container[str] = (),
) -> Route | None:
    """The cheapest simple path within every limit, or None if there is none.

    This is the resource-constrained shortest path problem, solved exactly by label setting (Desrochers
    and Soumis). It is one Dijkstra run where the limits do not bind, and pseudo-polynomial where they do.
    """
    route = shortest_path(adjacency, weights, a, b, avoid_links=avoid_links)
    if route is None or all(limit.allows(route) for limit in limits):
        return route
    usable = {link: weight for link, weight in weights.items() if link not in avoid_links}
    cost_ahead = shortest_tree(adjacency, usable, b)[0]
    use_ahead = [shortest_tree(adjacency, {link: m.use[link] for link in usable}, b)[0] for m in limits]
    settled: dict[str, list[tuple[float, ...]]] = {}
    heap: list[tuple[float, float, tuple[float, ...], str, Route]] = [(0.0, 0.0, (0.0,) * len(limits), a, ())]
    while heap:
        _, cost, used, site, route = heapq.heappop(heap)
        if site == b:
            return route
        cheaper = settled.setdefault(site, [])
        if any(all(map(le, other, used)) for other in cheaper):
            continue
        cheaper.append(used)
        for neighbour, link in adjacency[site]:
            through = cost + usable.get(link, math.inf)
            if through == math.inf:
                continue
            now = tuple(amount + limit.use[link] for amount, limit in zip(used, limits, strict=True))
            if all(
                m.admits(x + ahead[neighbour]) for m, x, ahead in zip(limits, now, use_ahead, strict=True)
            ):
                heapq.heappush(
                    heap, (through + cost_ahead[neighbour], through, now, neighbour, (*route, link))
                )
    return None
