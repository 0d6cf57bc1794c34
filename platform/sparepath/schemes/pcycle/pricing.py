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
from sparepath.schemes.pcycle.ring_model import RingModel
from sparepath.schemes.pcycle.toggling import Toggler
from sparepath.schemes.pcycle.windows import Windows

_CELLS_PER_BATCH = 1_000_000
_RINGS_PER_SEARCH = 60
_MOST_SPANS_FOR_SCIP = 300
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
        self._toggler = Toggler(block.graph, short)
        self._windows = Windows(block.graph, diagram, self._random)
        self._srlgs = None if diagram is None or block.limited else SrlgSearch(block, diagram)

    @cached_property
    def model(self) -> RingModel:
        return RingModel(self._block)

    def search(self, block: Block, prices: Prices, near: Ints, budget: Budget) -> Ints:
        pool = self._pool
        starts = [pool.rings[near], *self._windows.light_rings(block, prices, budget)]
        if self._srlgs is not None:
            starts.append(self._srlgs.cheapest(block, prices, _QUICK_SEARCH, budget)[0][:_RINGS_PER_SEARCH])
        found = self._toggler.descend(block, np.concatenate(starts), prices, self._random, budget)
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
        if (
            least < -10 * TOLERANCE * block.unit
            and not len(rings)
            and len(block.cost) <= _MOST_SPANS_FOR_SCIP
        ):
            rings, by_scip = self.model.cheapest(block, prices, budget)
            least = max(least, by_scip)
        proof = proof_from(block, self._pool, prices, least) if least > -math.inf else None
        return proof, self._pool.add(rings)

    def shortlist(self, block: Block, prices: Prices, most: int, below: float) -> Shortlist:
        return Shortlist(pool_shortlist(block, self._pool, prices, most, below).rings, -math.inf)
