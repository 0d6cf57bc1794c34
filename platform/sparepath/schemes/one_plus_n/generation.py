"""Set partitioning over generated groups: column generation with a heuristic search for groups, then diving.

The search may miss groups, so the relaxation's value is no bound.
"""

import math
import random
from collections import Counter

import numpy as np

from sparepath.mip.linear import LinearProgram, LpSolution
from sparepath.model.budget import Budget
from sparepath.schemes.end_to_end.draft import Draft
from sparepath.schemes.end_to_end.mesh import below, dijkstra
from sparepath.schemes.end_to_end.survey import Survey
from sparepath.schemes.one_plus_n.groups import Group, Grouper, Groups, keeping, without_surplus
from sparepath.schemes.one_plus_n.layout import GroupLayout
from sparepath.schemes.one_plus_n.steiner import sites_of

_JOINS_TRIED = 6
_DIVE_STEPS = 25


class Generation:
    """The relaxation's rows are the protected requests, then the limited spans."""

    def __init__(self, survey: Survey, start: Draft[Groups], rng: random.Random) -> None:
        self._survey, self._start, self._rng = survey, start, rng
        requests = survey.requests
        self._shortest = np.array(survey.shortest)
        self._ends = np.array([(request.a, request.b) for request in requests], dtype=np.intp)
        self._needs = [0 if number in start.dropped else r.units for number, r in enumerate(requests)]
        free = GroupLayout(survey).restored(start.parts)
        for group, copies in start.parts.items():
            free.add(group, -copies)
        self._row = {span: row for row, span in enumerate(survey.room, len(requests))}
        self._needs += [-max(0, int(free.free[span])) for span in self._row]
        self._lp = LinearProgram()
        for need in self._needs:
            self._lp.add_row(lower=need)
        penalty = 1 + 2 * sum(survey.mesh.costs)
        for row in self._row.values():
            self._lp.add_column(penalty, [(row, 1)])
        self._columns: list[Group] = []
        self._known: set[Group] = set()
        self._solution: LpSolution | None = None
        for group in [*start.parts, *(Group.alone(number, pair) for number, pair in enumerate(survey.pairs))]:
            self.add(group)

    def add(self, group: Group) -> bool:
        if group in self._known:
            return False
        self._known.add(group)
        self._columns.append(group)
        self._lp.add_column(self._survey.mesh.cost(group.spans), list(self._entries(group).items()))
        return True

    def generate(self, budget: Budget, rounds: int, seeds: int) -> None:
        """Each round varies up to `seeds` of the groups in use. It stops early once rounds gain nothing."""
        history: list[float] = []
        while (solution := self._lp.solve(budget)) is not None:
            self._solution = solution
            history.append(solution.objective)
            if len(history) > rounds or (len(history) > 5 and history[-1] >= history[-6] * (1 - 1e-4)):
                return
            used = [group for group, _ in self._in_use()]
            for seed in self._rng.choices(used, k=min(seeds, 3 * len(used))) if used else ():
                if budget.expired:
                    return
                self._vary(seed, solution)

    def promising(self, most: int) -> list[Group]:
        """The groups of least reduced cost."""
        if self._solution is None:
            return []
        duals, cost = self._solution.duals, self._survey.mesh.cost

        def reduced(group: Group) -> float:
            return cost(group.spans) - sum(duals[row] * times for row, times in self._entries(group).items())

        return sorted(self._columns, key=reduced)[:most]

    def dive(self, budget: Budget, seeds: int) -> Draft[Groups]:
        """Fix the groups that the relaxation is surest of, generate groups for the rest, and repeat."""
        survey, requests = self._survey, range(len(self._survey.requests))
        fixed: Counter[Group] = Counter()
        for step in range(4 * _DIVE_STEPS):
            if not any(self._needs[number] > 0 for number in requests) or not self._fix_surest(fixed, step):
                break
            self._solution = None
            self.generate(budget.part(0.15), rounds=3, seeds=seeds)
            self._solution = self._lp.solve(budget)
        waiting = [number for number in requests if self._needs[number] > 0]
        for number in waiting:
            fixed[Group.alone(number, survey.pairs[number])] += self._needs[number]
        protected = [number for number in requests if number not in self._start.dropped]
        return GroupLayout(survey).restored(without_surplus(survey, fixed, protected)).fill([], budget)

    def _fix_surest(self, fixed: Counter[Group], step: int) -> bool:
        used = sorted(self._in_use(), key=lambda entry: -entry[1])
        whole = [(group, math.floor(share + 1e-6)) for group, share in used if share > 1 - 1e-6]
        quota = math.ceil(sum(share for _, share in used) / max(4, _DIVE_STEPS - step))
        before = fixed.total()
        for group, copies in [*whole, *((group, 1) for group, share in used if share <= 1 - 1e-6)]:
            if fixed.total() - before >= quota and (group, copies) not in whole:
                break
            entries = self._entries(group)
            wasteful = any(self._needs[row] < times for row, times in entries.items() if times > 0)
            overfull = any(self._needs[row] > times * copies for row, times in entries.items() if times < 0)
            if overfull or (wasteful and fixed.total() > before):
                continue
            fixed[group] += copies
            for row, times in entries.items():
                self._needs[row] -= times * copies
                self._lp.set_sides(row, self._needs[row])
        return fixed.total() > before

    def _in_use(self) -> list[tuple[Group, float]]:
        shares = self._solution.values[len(self._row) :].tolist() if self._solution else ()
        return [(group, share) for group, share in zip(self._columns, shares, strict=False) if share > 1e-6]

    def _entries(self, group: Group) -> dict[int, int]:
        return {
            **Counter(group.numbers),
            **{self._row[span]: -1 for span in group.spans if span in self._row},
        }

    def _vary(self, seed: Group, solution: LpSolution) -> None:
        """Keep some of a group's members, and add whichever connections are worth more than they cost."""
        survey, rng = self._survey, self._rng
        weights = list(survey.mesh.costs)
        for span, row in self._row.items():
            weights[span] += max(0.0, float(solution.duals[row]))
        grouper = Grouper(survey, weights, rng, noise=rng.choice((0.01, 0.3)))
        worth = solution.duals[: len(survey.requests)]
        wanted = [member for member in seed.members if self._needs[member[0]] > 0]
        if not wanted:
            return
        kept = rng.sample(wanted, max(1, len(wanted) - rng.choice((0, 1, 1, 2, 2, 3))))
        group = grouper.polished(keeping(survey, seed, kept))
        barred = [number for number, _ in seed.members if rng.random() < 0.7]
        while (larger := self._best_join(grouper, group, worth, barred)) is not None:
            group = larger
        group = grouper.polished(group)
        if below(grouper.weight(group) + 1e-6, float(worth[list(group.numbers)].sum())):
            self.add(group)

    def _best_join(
        self, grouper: Grouper, group: Group, worth: np.ndarray, barred: list[int]
    ) -> Group | None:
        mesh = self._survey.mesh
        to_tree = np.array(dijkstra(mesh.around, grouper.clear_of(group), sites_of(mesh, group.tree))[0])
        hopes = worth - self._shortest - to_tree[self._ends].sum(axis=1)
        hopes[barred] = -math.inf
        for number, units in Counter(group.numbers).items():
            if units >= self._needs[number]:
                hopes[number] = -math.inf
        best, gain, weight = None, 1e-9, grouper.weight(group)
        for number in np.argsort(-hopes, kind="stable")[:_JOINS_TRIED].tolist():
            if hopes[number] <= gain:
                break
            if larger := grouper.joined(group, number, worth[number] - gain):
                best, gain = larger, worth[number] - (grouper.weight(larger) - weight)
        return best
