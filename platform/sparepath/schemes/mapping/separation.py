"""Survivability cuts: across any division of the routers, some link escapes each failure."""

from collections.abc import Iterator, Sequence

import rustworkx as rx

from sparepath.graphs.cutspace import part_numbers
from sparepath.mip import Cut, Values
from sparepath.schemes.mapping.layer import Layer
from sparepath.schemes.mapping.routing import Addition

CutKey = tuple[frozenset[str], int]
"""The routers on one side, and a failure."""

_NOISE = 1e-6


class Separation:
    """Finds the cuts that a solution, whole or fractional, breaks: one minimum cut for each failure.

    The cuts found go into `pool`, which outlives the program.
    """

    def __init__(self, layer: Layer, pool: dict[CutKey, None]) -> None:
        self._layer = layer
        self._pool = pool
        self._exposure: dict[tuple[int, int], Sequence[int]] = {}
        self._exposes: dict[int, list[tuple[int, int]]] = {}
        self._offered: dict[int, tuple[Addition, set[int]]] = {}
        self._links_at: dict[str, list[tuple[str, int]]] = {router: [] for router in layer.routers}
        self._offers_at: dict[str, list[tuple[str, int]]] = {router: [] for router in layer.routers}
        for link, (a, b) in enumerate(layer.ends):
            self._links_at[a].append((b, link))
            self._links_at[b].append((a, link))

    def expose(self, link: int, failure: int, positions: Sequence[int]) -> None:
        """The sum of these watched variables says whether the failure hits the link."""
        self._exposure[link, failure] = positions
        for position in positions:
            self._exposes.setdefault(position, []).append((link, failure))

    def offer(self, addition: Addition, position: int) -> None:
        self._offered[position] = addition, set(self._layer.failures_on(addition.route))
        self._offers_at[addition.a].append((addition.b, position))
        self._offers_at[addition.b].append((addition.a, position))

    def known_cuts(self) -> Iterator[Cut]:
        """The pool, and each router alone against the failures at its own site."""
        keys = dict(self._pool)
        for router in self._layer.routers:
            spans = tuple(span_id for _, span_id in self._layer.problem.adjacency[router])
            keys.update(((frozenset({router}), f), None) for f in self._layer.failures_on(spans))
        return filter(None, (self._cut(*key) for key in keys))

    def cuts(self, values: Values) -> Iterator[Cut]:
        hit: list[dict[int, float]] = [{} for _ in self._layer.failures]
        added = []
        for position in (position for position, value in enumerate(values) if value > _NOISE):
            if position in self._offered:
                added.append((*self._offered[position], values[position]))
            for link, failure in self._exposes.get(position, ()):
                hit[failure][link] = hit[failure].get(link, 0.0) + values[position]
        for failure, shares in enumerate(hit):
            if self._layer.cuts.parts_without(shares) == 1:
                continue
            left = [(a, b, 1 - shares.get(link, 0.0)) for link, (a, b) in enumerate(self._layer.ends)]
            left += [(new.a, new.b, value) for new, failures, value in added if failure not in failures]
            for side in _thin_sides(self._layer.routers, left):
                key = frozenset(self._layer.smaller_side(side)), failure
                if cut := self._cut(*key):
                    self._pool[key] = None
                    yield cut

    def _cut(self, side: frozenset[str], failure: int) -> Cut | None:
        """Links hit, less additions spared, are fewer than the links across. None if that always holds."""
        routers = sorted(side)
        across = [link for r in routers for other, link in self._links_at[r] if other not in side]
        if any((link, failure) not in self._exposure for link in across):
            return None
        terms = [(position, 1.0) for link in across for position in self._exposure[link, failure]]
        for router in routers:
            for other, position in self._offers_at[router]:
                if other not in side and failure not in self._offered[position][1]:
                    terms.append((position, -1.0))
        return Cut(terms, upper=len(across) - 1)


def _thin_sides(routers: Sequence[str], links: list[tuple[str, str, float]]) -> Iterator[set[str]]:
    """Sets of routers that less than one unit joins to the rest: at least one, if there is any."""
    part = part_numbers(routers, ((a, b) for a, b, weight in links if weight > 1 - _NOISE))
    count = max(part.values()) + 1
    if count == 1:
        return
    between = [(part[a], part[b], max(0.0, weight)) for a, b, weight in links if part[a] != part[b]]
    degree = [0.0] * count
    for u, v, weight in between:
        degree[u] += weight
        degree[v] += weight
    sides = [{number} for number in range(count) if degree[number] < 1 - _NOISE]
    if not sides and count > 3:
        graph: rx.PyGraph[None, float] = rx.PyGraph()
        graph.extend_from_weighted_edge_list(between)
        weight, numbers = rx.stoer_wagner_min_cut(graph, float) or (1.0, ())
        sides = [set(numbers)] if weight < 1 - _NOISE else []
    for side in sides:
        yield {router for router in routers if part[router] in side}
