"""Finding rings with a negative reduced cost, and proving that there are no more."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from sparepath.graphs.ring_diagram import Flags, Floats, RingDiagram, WeighedRings
from sparepath.model.budget import Budget
from sparepath.schemes.pcycle.block import Block, Ints
from sparepath.schemes.pcycle.couplings import SrlgSearch
from sparepath.schemes.pcycle.pool import Pool, distinct
from sparepath.schemes.pcycle.prices import TOLERANCE, Prices, Proof, proof_from
from sparepath.schemes.pcycle.regions import spans_around
from sparepath.schemes.pcycle.ring_model import RingModel
from sparepath.schemes.pcycle.toggling import Toggler

_CELLS_PER_BATCH = 1_000_000
_RINGS_PER_SEARCH = 60
_WINDOW_SPANS = 170
_WINDOW_NODES = 1_500_000
_MOST_WINDOWS = 60
_QUICK_SEARCH = (4, 1000)
_SUBGRADIENT_STEPS = 100
_BEAM_CELLS = 30_000_000
_POOL_CELLS_SEARCHED = 3_000_000


@dataclass(frozen=True)
class Shortlist:
    rings: Ints
    others: float
    """No ring that is left out has a lower reduced cost."""


class Pricer(Protocol):
    """Rings are numbers in the pool."""

    exact: bool
    """`search` finds a ring whenever there is one, and `prove` is quick."""

    def search(self, block: Block, prices: Prices, near: Ints, budget: Budget) -> Ints:
        """Rings that may have a negative reduced cost. Those in `near` are in use."""

    def prove(self, block: Block, prices: Prices, budget: Budget) -> tuple[Proof | None, Ints]:
        """A proof from these prices or from lower ones, and the rings that stood in its way."""

    def shortlist(self, block: Block, prices: Prices, most: int, below: float) -> Shortlist:
        """The `most` rings with the least reduced costs under `below`."""


def pool_shortlist(block: Block, pool: Pool, prices: Prices, most: int, below: float) -> Shortlist:
    """A shortlist that knows of no rings outside the pool."""
    step = max(1, _CELLS_PER_BATCH // len(block.cost))
    batches = (slice(start, start + step) for start in range(0, len(pool), step))
    reduced = np.concatenate([prices.reduced_costs(block, pool.rings[at], pool.paths[at]) for at in batches])
    under = np.flatnonzero(reduced < below)
    ranked = under[np.argsort(reduced[under], kind="stable")]
    return Shortlist(ranked[:most], float(reduced[ranked[most]]) if len(ranked) > most else below)


class ListPricer:
    """For a pool that holds every ring."""

    exact = True

    def __init__(self, pool: Pool) -> None:
        self._pool = pool

    def search(self, block: Block, prices: Prices, near: Ints, budget: Budget) -> Ints:
        return self.shortlist(block, prices, _RINGS_PER_SEARCH, -TOLERANCE * block.unit).rings

    def shortlist(self, block: Block, prices: Prices, most: int, below: float) -> Shortlist:
        return pool_shortlist(block, self._pool, prices, most, below)

    def prove(self, block: Block, prices: Prices, budget: Budget) -> tuple[Proof | None, Ints]:
        """Farley's bound: the prices shrink until the best ring is only just worth its cost."""
        pool, met = self._pool, []
        while len(best := self.shortlist(block, prices, 1, -TOLERANCE * block.unit).rings):
            cost = prices.ring_costs(block, pool.rings[best])[0]
            reduced = prices.reduced_costs(block, pool.rings[best], pool.paths[best])[0]
            prices = prices.scaled(min(cost / (cost - reduced), 1 - 1e-12))
            met.append(best[0])
        return proof_from(block, pool, prices, -TOLERANCE * block.unit), distinct(met)


class DiagramPricer(ListPricer):
    """For an additive block whose rings fit in a decision diagram."""

    def __init__(self, pool: Pool, diagram: RingDiagram, seed: int) -> None:
        super().__init__(pool)
        self._diagram = diagram
        self._random = np.random.default_rng(seed)

    def search(self, block: Block, prices: Prices, near: Ints, budget: Budget) -> Ints:
        below = -TOLERANCE * block.unit - block.change_cost
        return self._pool.add(
            self._weigh(block, prices).lightest(_RINGS_PER_SEARCH, below, self._random).rings
        )

    def shortlist(self, block: Block, prices: Prices, most: int, below: float) -> Shortlist:
        light = self._weigh(block, prices).lightest(most, below - block.change_cost)
        return Shortlist(self._pool.add(light.rings), light.others + block.change_cost)

    def _weigh(self, block: Block, prices: Prices) -> WeighedRings:
        worth = prices.by_span(block)
        return self._diagram.weigh(block.cost + prices.tolls - worth, -2 * worth)


class SearchPricer:
    """For any block: diagrams of its regions and local search find rings, and SCIP proves."""

    exact = False

    def __init__(
        self, block: Block, pool: Pool, diagram: RingDiagram | None, short: Flags, seed: int
    ) -> None:
        self._block = block
        self._pool = pool
        self._random = np.random.default_rng(seed)
        self._toggler = Toggler(block, short)
        self._whole = diagram is not None
        self._windows = [] if diagram is None else [(np.arange(len(block.cost)), diagram)]
        self._coverage = np.zeros(len(block.cost))
        self._attempts = 0
        self._srlgs = None if diagram is None or block.limited else SrlgSearch(block, diagram)

    @cached_property
    def model(self) -> RingModel:
        return RingModel(self._block)

    def search(self, block: Block, prices: Prices, near: Ints, budget: Budget) -> Ints:
        pool = self._pool
        self._open_windows(budget)
        starts = [pool.rings[near], *self._from_windows(block, prices, budget)]
        if self._srlgs is not None:
            starts.append(self._srlgs.cheapest(block, prices, _QUICK_SEARCH, budget)[0][:_RINGS_PER_SEARCH])
        found = self._toggler.descend(np.concatenate(starts), prices, 30, self._random, budget)
        found = found[prices.reduced_costs(block, found, block.paths(found)) < 0]
        if pool.rings.size > _POOL_CELLS_SEARCHED:
            return pool.add(found)
        return distinct(pool.add(found), pool_shortlist(block, pool, prices, _RINGS_PER_SEARCH, 0.0).rings)

    def prove(self, block: Block, prices: Prices, budget: Budget) -> tuple[Proof | None, Ints]:
        rings, least = block.graph.flags(()), -math.inf
        if self._srlgs is not None:
            effort = _SUBGRADIENT_STEPS, _BEAM_CELLS // len(block.cost)
            rings, least = self._srlgs.cheapest(block, prices, effort, budget.part(0.5))
            rings = rings[prices.reduced_costs(block, rings, block.paths(rings)) < 0][:_RINGS_PER_SEARCH]
        if least < -10 * TOLERANCE * block.unit and not len(rings):
            rings, by_scip = self.model.cheapest(prices, budget)
            least = max(least, by_scip)
        proof = proof_from(block, self._pool, prices, least) if least > -math.inf else None
        return proof, self._pool.add(rings)

    def shortlist(self, block: Block, prices: Prices, most: int, below: float) -> Shortlist:
        return Shortlist(pool_shortlist(block, self._pool, prices, most, below).rings, -math.inf)

    def _open_windows(self, budget: Budget) -> None:
        """A few more in each round, around the spans that the fewest cover, so that work starts at once."""
        graph = self._block.graph
        for _ in range(3):
            if self._whole or self._attempts == _MOST_WINDOWS or self._coverage.min() >= 3:
                return
            self._attempts += 1
            centre = int((self._coverage + self._random.random(len(self._coverage))).argmin())
            size, diagram = _WINDOW_SPANS, None
            while diagram is None and size > 2 and not budget.expired:
                spans = np.array(spans_around(graph, graph.ends[centre][0], size))
                diagram = RingDiagram.build([graph.ends[span] for span in spans], _WINDOW_NODES, budget)
                size = size * 2 // 3
            if diagram is not None:
                self._windows.append((spans, diagram))
                self._coverage[spans] += 1

    def _from_windows(self, block: Block, prices: Prices, budget: Budget) -> list[Flags]:
        found = []
        for spans, diagram in self._windows:
            if budget.expired:
                break
            on_ring, across = self._additive_weights(block, prices)
            light = diagram.weigh(on_ring[spans], across[spans]).lightest(12, 0.0, self._random).rings
            found.append(np.zeros((len(light), len(block.cost)), dtype=bool))
            found[-1][:, spans] = light
        return found

    def _additive_weights(self, block: Block, prices: Prices) -> tuple[Floats, Floats]:
        """An estimate in which one span of each SRLG, drawn by its price, is the one served."""
        worth, on_ring = prices.needs.copy(), block.cost + prices.tolls
        for rows in block.groups:
            served = rows[int((worth[rows] * self._random.random(len(rows))).argmax())]
            for row in set(rows) - {served}:
                worth[row] = 0
                on_ring[block.needs[row].span] += worth[served] * self._random.random()
        by_span = Prices(worth, prices.tolls).by_span(block)
        return on_ring - by_span, -2 * by_span
