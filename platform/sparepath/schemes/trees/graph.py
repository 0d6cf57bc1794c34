"""The numbered multigraph that the solvers work on, and its depth-first search."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

ROOT = 0

Incidence = Sequence[Iterable[tuple[int, int]]]
"""For each site, its (span, neighbour) pairs."""


@dataclass(frozen=True)
class Graph:
    """Sites and spans by number, without self-loops. Site 0 is the root, which never fails."""

    size: int
    ends: Sequence[tuple[int, int]]
    costs: Sequence[float]
    sites_fail: bool

    @classmethod
    def renumbered(
        cls, root: int, ends: Iterable[tuple[int, int]], costs: Sequence[float], sites_fail: bool
    ) -> "Graph":
        """The graph of some spans of a larger one."""
        number = {root: ROOT}
        own = [(number.setdefault(a, len(number)), number.setdefault(b, len(number))) for a, b in ends]
        return cls(len(number), own, costs, sites_fail)

    @property
    def spans(self) -> range:
        return range(len(self.ends))

    def cost_of(self, spans: Iterable[int]) -> float:
        return sum(self.costs[span] for span in spans)

    def incidence(self, spans: Iterable[int]) -> list[list[tuple[int, int]]]:
        incident: list[list[tuple[int, int]]] = [[] for _ in range(self.size)]
        for span in spans:
            a, b = self.ends[span]
            incident[a].append((span, b))
            incident[b].append((span, a))
        return incident


class Search:
    """Depth-first trees from `starts`, with Tarjan's low points, in linear time."""

    def __init__(self, incident: Incidence, starts: Iterable[int] = (ROOT,)) -> None:
        size = len(incident)
        self.order: list[int] = []
        """The sites reached, in preorder."""
        self.number = [-1] * size
        """Each site's place in `order`."""
        self.parent = [-1] * size
        self.uplink = [-1] * size
        """The span to the parent."""
        self.low = [0] * size
        """The least number that the site's subtree reaches by one span outside the tree, or its own."""
        self.towards_low = [-1] * size
        """The first span on the way there."""
        for start in starts:
            if self.number[start] < 0:
                self._explore(incident, start)

    def _explore(self, incident: Incidence, start: int) -> None:
        number, low, uplink = self.number, self.low, self.uplink
        number[start] = low[start] = len(self.order)
        self.order.append(start)
        stack = [(start, iter(incident[start]))]
        while stack:
            site, untried = stack[-1]
            for span, neighbour in untried:
                if number[neighbour] < 0:
                    number[neighbour] = low[neighbour] = len(self.order)
                    self.order.append(neighbour)
                    self.parent[neighbour], uplink[neighbour] = site, span
                    stack.append((neighbour, iter(incident[neighbour])))
                    break
                if span != uplink[site] and number[neighbour] < low[site]:
                    low[site], self.towards_low[site] = number[neighbour], span
            else:
                stack.pop()
                parent = self.parent[site]
                if stack and low[site] < low[parent]:
                    low[parent], self.towards_low[parent] = low[site], uplink[site]

    def starts_block(self, site: int) -> bool:
        """Whether the site's subtree hangs on its parent alone."""
        return self.low[site] >= self.number[self.parent[site]]

    def behind_bridge(self, site: int) -> bool:
        """Whether the site's subtree hangs on its uplink alone."""
        return self.low[site] == self.number[site]

    def blocks(self, graph: Graph, spans: Iterable[int]) -> dict[int, list[int]]:
        """The searched `spans` by biconnected block, keyed by the block's second site in preorder."""
        second: dict[int, int] = {}
        for site in self.order:
            if self.parent[site] >= 0:
                second[site] = site if self.starts_block(site) else second[self.parent[site]]
        groups: dict[int, list[int]] = {}
        for span in spans:
            a, b = graph.ends[span]
            deeper = a if self.number[a] > self.number[b] else b
            if deeper in second:
                groups.setdefault(second[deeper], []).append(span)
        return groups
