"""A linear program that grows by columns, each solve starting from the last basis."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from pyscipopt import LP, SCIP_LPPARAM

from sparepath.model.budget import Budget


@dataclass(frozen=True)
class LpSolution:
    objective: float
    values: Sequence[float]
    duals: Sequence[float]


class ColumnLp:
    """Minimise cost over non-negative columns, with each row at least its `need`."""

    def __init__(self, needs: Sequence[float]) -> None:
        self._lp = LP(sense="minimize")
        self._grown = True
        for need in needs:
            self._lp.addRow([], lhs=need, rhs=self._lp.infinity())

    def add(self, cost: float, entries: Iterable[tuple[int, float]]) -> None:
        """Add a column with these (row, coefficient) entries, no row twice."""
        self._lp.addCol(list(entries), obj=cost, lb=0.0, ub=self._lp.infinity())
        self._grown = True

    def set_need(self, row: int, need: float) -> None:
        self._lp.chgSide(row, need, self._lp.infinity())

    def solve(self, budget: Budget) -> LpSolution | None:
        """None unless the optimum was reached in time."""
        if budget.expired:
            return None
        self._lp.setRealParam(SCIP_LPPARAM.LPTILIM, min(max(budget.remaining, 1e-3), 1e9))
        objective = self._lp.solve(dual=not self._grown)
        self._grown = False
        if not self._lp.isOptimal():
            return None
        return LpSolution(objective, self._lp.getPrimal(), self._lp.getDual())
