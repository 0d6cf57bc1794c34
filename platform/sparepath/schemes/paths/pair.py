"""One pair's problem: a first survivable set, a bound, and the paths to choose from."""

import heapq
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import count

from sparepath.graphs.connectivity import reachable
from sparepath.graphs.disjoint import disjoint_pair
from sparepath.graphs.paths import shortest_tree
from sparepath.model.budget import Budget
from sparepath.schemes.paths.layer import Candidate, Layer, bits, shared_risks, size, spans_used

_STEPS_PER_PATH = 50
_LEAST_STEPS = 20_000


def cover_failures(
    layer: Layer, a: str, b: str, weights: Mapping[str, float] | None = None
) -> tuple[list[Candidate], int]:
    """Paths that together survive, or else a failure that no path survives, as a set of one.

    It takes the shortest path, and then the shortest round each failure that still hits them all.
    """
    paths: list[Candidate] = []
    avoid = 0
    while (path := layer.path(a, b, avoid, weights)) is not None:
        paths.append(path)
        if not (left := shared_risks(paths)):
            return paths, 0
        avoid = left & -left
    return [], avoid


def why_unprotected(layer: Layer, a: str, b: str, fatal: int) -> str:
    for end in (a, b):
        if end not in layer.adjacency:
            return f"no lightpath ends at {end}"
    joined = b in reachable(
        layer.adjacency, a, {name for name, risks in layer.risks.items() if risks & fatal}
    )
    if not fatal:
        return "no path is within the length limits" if joined else f"no logical path joins {a} and {b}"
    name = layer.failures[next(bits(fatal))].name
    return (
        f"every path within the length limits fails with {name}"
        if joined
        else f"{name} separates {a} from {b}"
    )


def without_needless(paths: Iterable[Candidate]) -> list[Candidate]:
    """A survivable set less the paths that it can do without, those with most spans of their own first."""
    kept = list(paths)
    while True:
        rests = (kept[:position] + kept[position + 1 :] for position in range(len(kept)))
        enough = [rest for rest in rests if not shared_risks(rest)]
        if not enough:
            return kept
        kept = min(enough, key=lambda rest: spans_used(rest).bit_count())


@dataclass(frozen=True)
class Listing:
    paths: list[Candidate]
    """Shortest first."""
    complete: bool


@dataclass
class Pair:
    """A pair that can be protected, with the best set and the best bound so far."""

    layer: Layer
    a: str
    b: str
    paths: Sequence[Candidate]
    bound: int | None = None

    @property
    def cost(self) -> int:
        return size(self.paths, self.layer.options.minimize)

    @property
    def proven(self) -> bool:
        return self.bound is not None and self.bound >= self.cost

    def offer(self, paths: Sequence[Candidate]) -> None:
        """Keep a set if it survives and is better: cheaper, or else smaller by the other measure."""

        def rank(chosen: Sequence[Candidate]) -> tuple[int, int, int]:
            return size(chosen, self.layer.options.minimize), len(chosen), size(chosen, "spans")

        if not shared_risks(paths):
            self.paths = min(self.paths, without_needless(paths), key=rank)

    def prove(self, bound: int) -> None:
        self.bound = max(self.bound or 0, min(bound, self.cost))

    def simple_bound(self) -> int:
        """One path never survives its own spans. And the spans of any set hold two disjoint fibre routes."""
        if self.layer.options.minimize == "paths":
            return 2
        hops = dict.fromkeys(self.layer.span_ids, 1.0)
        return sum(map(len, disjoint_pair(self.layer.lit_fibre, hops, self.a, self.b) or ()))

    def listing(self, most: int, budget: Budget, most_spans: int | None = None) -> Listing:
        """The `most` shortest simple paths within the limits, and on at most `most_spans` distinct spans.

        A best-first search, with a cap on its steps too, since dead ends can be exponentially many.
        """
        layer = self.layer
        ahead = shortest_tree(layer.adjacency, layer.lengths, self.b)[0]
        limits = [(limit, shortest_tree(layer.adjacency, limit.use, self.b)[0]) for limit in layer.limits]
        found: list[Candidate] = []
        # Among equals the newest goes first, so that the search dives to the far end.
        order = count(0, -1)
        heap: list[tuple[float, int, float, tuple[str, ...], Candidate]]
        heap = [(0.0, next(order), 0.0, (self.a,), Candidate((), 0, 0))]
        for _ in range(_LEAST_STEPS + _STEPS_PER_PATH * most):
            if not heap or budget.expired:
                break
            _, _, length, routers, path = heapq.heappop(heap)
            if routers[-1] == self.b:
                if len(found) == most:
                    return Listing(found, complete=False)
                found.append(path)
                continue
            for router, link in reversed(layer.adjacency[routers[-1]]):
                if router in routers:
                    continue
                links, spans = (*path.links, link), path.spans | layer.spans[link]
                if most_spans is not None and spans.bit_count() + self._spans_to_go(links) > most_spans:
                    continue
                if all(m.admits(sum(m.use[k] for k in links) + rest[router]) for m, rest in limits):
                    longer = Candidate(links, spans, path.risks | layer.risks[link])
                    through = length + layer.lengths[link]
                    heapq.heappush(
                        heap, (through + ahead[router], next(order), through, (*routers, router), longer)
                    )
        return Listing(found, complete=not heap)

    def _spans_to_go(self, links: Iterable[str]) -> float:
        """The least number of new spans from anywhere on these links to the far end."""
        return min(map(self._nearest_approach.__getitem__, links))

    @cached_property
    def _nearest_approach(self) -> dict[str, float]:
        layer, spans = self.layer, self.layer.problem.network.spans
        hops = shortest_tree(layer.lit_fibre, dict.fromkeys(spans, 1.0), self.b)[0]
        nearer = {name: min(hops.get(s.a, 0.0), hops.get(s.b, 0.0)) for name, s in spans.items()}
        return {name: min(map(nearer.__getitem__, link.route)) for name, link in layer.links.items()}
