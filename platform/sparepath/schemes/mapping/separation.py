"""Survivability cuts: across any division of the routers, some link escapes each failure."""

from collections.abc import Iterator, Sequence

from sparepath.graphs.light_cuts import light_cuts
from sparepath.mip import Cut, Values
from sparepath.schemes.mapping.layer import Layer
from sparepath.schemes.mapping.routing import Addition

CutKey = tuple[frozenset[str], int]
"""The routers on one side, and a failure."""

_NOISE = 1e-6
_VIOLATION = 0.01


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
        layer = self._layer
        number = {router: k for k, router in enumerate(layer.routers)}
        hit: list[dict[int, float]] = [{} for _ in layer.failures]
        added = []
        for position in (position for position, value in enumerate(values) if value > _NOISE):
            if position in self._offered:
                added.append((*self._offered[position], values[position]))
            for link, failure in self._exposes.get(position, ()):
                hit[failure][link] = hit[failure].get(link, 0.0) + values[position]
        for failure, shares in enumerate(hit):
            if layer.cuts.parts_without(shares) == 1:
                continue
            left = [(number[a], number[b], 1 - shares.get(k, 0.0)) for k, (a, b) in enumerate(layer.ends)]
            left += [(number[new.a], number[new.b], x) for new, risks, x in added if failure not in risks]
            for side in light_cuts(number.values(), left, 1 - _VIOLATION):
                key = frozenset(layer.smaller_side({layer.routers[k] for k in side})), failure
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
