"""Pricing with SRLGs on a ring diagram: a ring's worth as weights on spans and on small sets of them."""

import numpy as np

from sparepath.graphs.coupled_rings import CoupledSearch, Coupling
from sparepath.graphs.ring_diagram import ACROSS, APART, ON, Flags, RingDiagram
from sparepath.model.budget import Budget
from sparepath.schemes.pcycle.block import Block, Ints, Need
from sparepath.schemes.pcycle.prices import TOLERANCE, Prices

_MOST_COUPLED_SPANS = 7
_BEAM_CELLS = 30_000_000


class SrlgSearch:
    """Exact for SRLGs of two spans. Elsewhere it may overrate a ring, so what it proves still holds."""

    def __init__(self, block: Block, diagram: RingDiagram) -> None:
        self._search = CoupledSearch(diagram)
        grouped = {row for rows in block.groups for row in rows}
        alone = [
            [row] for row, need in enumerate(block.needs) if need.srlg is not None and row not in grouped
        ]
        self._offers: list[tuple[list[int], tuple[int, ...], Ints]] = []
        for rows in block.groups + alone:
            spans = tuple(sorted({span for row in rows for down in block.needs[row].downs for span in down}))
            if len(spans) <= _MOST_COUPLED_SPANS:
                most = np.stack([_most_paths(block.needs[row], spans) for row in rows], axis=-1)
                self._offers.append((rows, spans, most))

    def cheapest(self, block: Block, prices: Prices, thorough: bool, budget: Budget) -> tuple[Flags, float]:
        """Rings that may have a negative reduced cost, and a value that no ring's is under."""
        worth, couplings = prices.needs / block.unit, []
        for rows, spans, most in self._offers:
            couplings.append(Coupling(spans, -(most * worth[rows]).max(axis=-1)))
            worth[rows] = 0
        by_span = Prices(worth, prices.tolls).by_span(block)
        on_ring, fee = (block.cost + prices.tolls) / block.unit - by_span, block.change_cost / block.unit
        effort = (100, _BEAM_CELLS // len(block.cost)) if thorough else (4, 1000)
        rings, least = self._search.lightest(
            on_ring, -2 * by_span, couplings, -fee - TOLERANCE, effort, budget
        )
        return rings, (least + fee) * block.unit


def _most_paths(need: Need, spans: tuple[int, ...]) -> Ints:
    """By the roles of `spans`. A straddler of a ring with two cuts has a path if they lie on one arc."""
    role = dict(zip(spans, np.indices((3,) * len(spans)), strict=True))
    cuts = np.max([sum(role[span] == ON for span in down) for down in need.downs], axis=0)
    return np.where(role[need.span] == APART, 0, np.maximum(2 - cuts, role[need.span] == ACROSS))
