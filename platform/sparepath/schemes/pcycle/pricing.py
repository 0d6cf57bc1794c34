"""Finding rings with a negative reduced cost, and proving that there are no more."""

import math
from functools import cached_property
from typing import Protocol

import numpy as np

from sparepath.graphs.ring_diagram import Flags, RingDiagram, WeighedRings
from sparepath.model.budget import Budget
from sparepath.schemes.pcycle.block import Block, Ints
from sparepath.schemes.pcycle.couplings import SrlgSearch
from sparepath.schemes.pcycle.limits import LimitSearch
from sparepath.schemes.pcycle.pool import Pool, distinct
from sparepath.schemes.pcycle.prices import TOLERANCE, Prices, Proof, Shortlist, pool_shortlist, proof_from
from sparepath.schemes.pcycle.ring_model import RingModel
from sparepath.schemes.pcycle.toggling import Toggler
from sparepath.schemes.pcycle.windows import Windows

_RINGS_PER_SEARCH = 60
_MOST_SPANS_FOR_SCIP = 300
_POOL_CELLS_SEARCHED = 3_000_000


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
        self._toggler = Toggler(block.graph, short)
        self._windows = Windows(block.graph, diagram, self._random)
        self._on_diagram: LimitSearch | SrlgSearch | None = None
        if diagram is not None:
            self._on_diagram = (
                LimitSearch(block, pool, diagram) if block.limited else SrlgSearch(block, diagram)
            )

    @cached_property
    def model(self) -> RingModel:
        return RingModel(self._block)

    def search(self, block: Block, prices: Prices, near: Ints, budget: Budget) -> Ints:
        pool = self._pool
        starts = [pool.rings[near], *self._windows.light_rings(block, prices, budget)]
        if self._on_diagram is not None:
            starts.append(self._on_diagram.cheapest(block, prices, False, budget)[0][:_RINGS_PER_SEARCH])
        found = np.concatenate(starts)
        found = np.concatenate([found, self._toggler.descend(block, found, prices, self._random, budget)])
        found = found[prices.reduced_costs(block, found, block.paths(found)) < 0]
        if pool.rings.size > _POOL_CELLS_SEARCHED:
            return pool.add(found)
        return distinct(pool.add(found), pool_shortlist(block, pool, prices, _RINGS_PER_SEARCH, 0.0).rings)

    def prove(self, block: Block, prices: Prices, budget: Budget) -> tuple[Proof | None, Ints]:
        rings, least = block.graph.flags(()), -math.inf
        if self._on_diagram is not None:
            rings, least = self._on_diagram.cheapest(block, prices, True, budget.part(0.5))
            rings = rings[prices.reduced_costs(block, rings, block.paths(rings)) < 0][:_RINGS_PER_SEARCH]
        if (
            least < -10 * TOLERANCE * block.unit
            and not len(rings)
            and len(block.cost) <= _MOST_SPANS_FOR_SCIP
        ):
            rings, by_scip = self.model.cheapest(block, prices, budget.part(0.4))
            least = max(least, by_scip)
        proof = proof_from(block, self._pool, prices, least) if least > -math.inf else None
        return proof, self._pool.add(rings)

    def shortlist(self, block: Block, prices: Prices, most: int, below: float) -> Shortlist:
        return Shortlist(pool_shortlist(block, self._pool, prices, most, below).rings, -math.inf)
