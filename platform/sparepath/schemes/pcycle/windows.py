"""Heuristic pricing on ring diagrams of parts of a graph that is too wide for one."""

from collections.abc import Iterator

import numpy as np

from sparepath.graphs.ring_diagram import Flags, Floats, RingDiagram
from sparepath.model.budget import Budget
from sparepath.schemes.pcycle.block import Block, Graph
from sparepath.schemes.pcycle.prices import Prices
from sparepath.schemes.pcycle.regions import spans_around

_FIRST_SPANS = 150
_NODES_PER_WINDOW = 2_500_000
_NODES_IN_ALL = 25_000_000
_MOST_ATTEMPTS = 80
_RINGS_PER_WINDOW = 15


class Windows:
    """A window is the spans around a site. Windows grow while their diagrams fit, and old ones give way."""

    def __init__(self, graph: Graph, whole: RingDiagram | None, random: np.random.Generator) -> None:
        self._graph = graph
        self._random = random
        self._open = [] if whole is None else [(np.arange(len(graph.spans)), whole)]
        self._attempts_left = _MOST_ATTEMPTS if whole is None else 0
        self._coverage = np.zeros(len(graph.spans))
        self._size = min(_FIRST_SPANS, len(graph.spans) // 2)

    def light_rings(self, block: Block, prices: Prices, budget: Budget) -> Iterator[Flags]:
        """From each window, rings whose reduced cost is negative if SRLGs and limits are simplified."""
        for _ in range(1 if self._coverage.all() else 1 + len(self._coverage) // 300):
            if self._attempts_left and self._coverage.min() < 8:
                self._open_another(budget)
        for spans, diagram in self._open:
            if budget.expired:
                return
            on_ring, across = self._additive_weights(block, prices)
            weighed = diagram.weigh(on_ring[spans], across[spans])
            light = weighed.lightest(_RINGS_PER_WINDOW, -block.change_cost, self._random).rings
            rings = np.zeros((len(light), len(block.cost)), dtype=bool)
            rings[:, spans] = light
            yield rings

    def _open_another(self, budget: Budget) -> None:
        graph = self._graph
        self._attempts_left -= 1
        centre = int((self._coverage + self._random.random(len(self._coverage))).argmin())
        spans = np.array(spans_around(graph, graph.ends[centre][0], self._size))
        diagram = RingDiagram.build([graph.ends[span] for span in spans], _NODES_PER_WINDOW, budget)
        if diagram is None:
            self._size = max(3, self._size * 4 // 5)
            return
        if diagram.size < _NODES_PER_WINDOW // 4:
            self._size = min(self._size * 11 // 10 + 1, len(graph.spans))
        self._open.append((spans, diagram))
        self._coverage[spans] += 1
        while sum(diagram.size for _, diagram in self._open) > _NODES_IN_ALL:
            del self._open[0]

    def _additive_weights(self, block: Block, prices: Prices) -> tuple[Floats, Floats]:
        """An estimate in which one span of each SRLG, drawn by its price, is the one served."""
        worth, on_ring = prices.needs.copy(), block.cost + prices.tolls
        for rows in block.groups:
            served = rows[int((worth[rows] * self._random.random(len(rows))).argmax())]
            for row in (row for row in rows if row != served):
                worth[row] = 0
                on_ring[block.needs[row].span] += worth[served] * self._random.random()
        by_span = Prices(worth, prices.tolls).by_span(block)
        return on_ring - by_span, -2 * by_span
