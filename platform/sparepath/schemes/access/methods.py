"""Algorithm 3 of Xu, Anshelevich and Chiang: one cover per level, from the top down."""

import math
from collections import Counter
from dataclasses import replace
from typing import Any

from sparepath.model.budget import Budget
from sparepath.schemes.access.cautions import cautions, guarantee, unprotected
from sparepath.schemes.access.cover import Chooser, saved_by, tally, turn
from sparepath.schemes.access.design import Backup
from sparepath.schemes.access.open_ground import OpenGround
from sparepath.schemes.access.options import AccessOptions
from sparepath.schemes.access.plane import Plane
from sparepath.schemes.access.set_cover import cheapest_cover
from sparepath.schemes.access.terrain import Terrain
from sparepath.schemes.access.tree import checked_tree, levels_of
from sparepath.schemes.access.trench_program import cheapest_trenches
from sparepath.schemes.access.trenches import Trenches, hopeless_terminals, in_trenches
from sparepath.schemes.base import Outcome, Problem

_SECONDS_TO_FINISH_A_SITE = 4e-5
_LEVELS_WORTH_OVERTIME = 50
"""With more than this many left when time is up, the rest are not surveyed."""


def auto(problem: Problem[AccessOptions], budget: Budget) -> Outcome[Backup]:
    """Set cover by level. Over trenches, branch-and-cut then closes any gap that is left."""
    job = _Job(problem)
    budget = job.less_finishing_time(budget)
    if job.plane is not None:
        return job.finished(job.by_level(cheapest_cover, "set-cover", budget))
    outcome = job.by_level(cheapest_cover, "set-cover", budget.part(0.5))
    if not _proven(outcome) and not budget.expired:
        budget.report("branch-and-cut", outcome.cost, outcome.bound)
        outcome = job.improved_over_trenches(outcome, budget)
    return job.finished(outcome)


def by_level(
    choose: Chooser, method: str, problem: Problem[AccessOptions], budget: Budget
) -> Outcome[Backup]:
    job = _Job(problem)
    return job.finished(job.by_level(choose, method, job.less_finishing_time(budget)))


def _proven(outcome: Outcome[Backup]) -> bool:
    return math.isclose(outcome.cost or 0.0, outcome.bound or 0.0, rel_tol=1e-9)


class _Job:
    def __init__(self, problem: Problem[AccessOptions]) -> None:
        self._problem = problem
        self._tree = tree = checked_tree(problem.network)
        self._levels = levels_of(tree)[1:]
        self._terminals = [site for level in self._levels for site in level]
        in_spans = problem.options.metric == "spans"
        self.plane = None if in_spans else Plane([problem.network.sites[site] for site in tree.order])
        self._hopeless = hopeless_terminals(problem, tree) if in_spans else set()

    def less_finishing_time(self, budget: Budget) -> Budget:
        return budget.part(most=budget.remaining - _SECONDS_TO_FINISH_A_SITE * len(self._tree.order))

    def _terrain(self) -> Terrain:
        problem = self._problem
        if self.plane is None:
            return Trenches(problem, self._tree, self._hopeless)
        return OpenGround(
            self._tree, self.plane, problem.options.metric == "rectilinear", problem.network.sites
        )

    def by_level(self, choose: Chooser, method: str, budget: Budget) -> Outcome[Backup]:
        terrain = self._terrain()
        laying = budget.part(1.0 if len(self._levels) == 1 else 0.7)
        counts: Counter[str] = Counter()
        bound, waiting, too_large = 0.0, len(self._terminals), False
        for number, level in enumerate(self._levels, 1):
            far_to_go = len(self._levels) - number > _LEVELS_WORTH_OVERTIME
            if far_to_go and budget.expired and isinstance(terrain, OpenGround):
                terrain.double_uplinks(self._terminals[-waiting:])
                break
            budget.report(f"level {number}")
            share = turn(laying, len(level), waiting)
            cover = terrain.survey(level, share)
            choice = choose(cover, share)
            terrain.lay(choice.groups)
            # Whatever the levels above have laid, this one's cover is a part of the whole problem.
            bound = max(bound, cover.bound(choice.most_saved))
            tally(counts, cover, choice)
            too_large |= choice.too_large
            waiting -= len(level)
        design, cost = terrain.backup()
        stats: dict[str, Any] = {"terminals": len(self._terminals), "levels": len(self._levels), **counts}
        if len(self._levels) > 1:
            budget.report("bounding", cost, bound)
            relaxed, no_y_optimum = self._relaxations(budget)
            bound = max(bound, relaxed)
            stats["no_y_optimum"] = no_y_optimum
        gave_up = f"Part of the tree is too large for --method {method}, and has no junctions. Use auto."
        return Outcome(design, cost, bound, method=method, warnings=[gave_up] * too_large, stats=stats)

    def _relaxations(self, budget: Budget) -> tuple[float, float | None]:
        """A lower bound, and the optimum under the paper's "No Y" rule if there is time to prove it.

        Every design is a cover of each level alone, and of all the terminals taken as one level. Half the
        "No Y" optimum is no bound: on a deep tree, level by level can cost any multiple of the optimum.
        """
        bound = 0.0
        if not budget.expired:
            flat = self._terrain().survey(self._terminals, budget)
            bound = flat.bound(cheapest_cover(flat, budget.part(0.5)).most_saved)
        terrain = self._terrain()
        total, proven = 0.0, True
        for level in self._levels:
            if budget.expired:
                return bound, None
            cover = terrain.survey(level, budget)
            choice = cheapest_cover(cover, budget)
            terrain.skip()
            least = cover.bound(choice.most_saved)
            bound, total = max(bound, least), total + least
            proven &= cover.complete and math.isclose(
                saved_by(choice.groups, cover.savings), choice.most_saved
            )
        return bound, round(total, 9) if proven else None

    def improved_over_trenches(self, first: Outcome[Backup], budget: Budget) -> Outcome[Backup]:
        problem = self._problem
        designs = (design for design in (first.design, problem.start) if design is not None)
        start = min(
            ([link.span for link in d.links if link.span is not None] for d in designs), key=problem.cost_of
        )
        if not problem.cost_of(start):
            return first
        needy = [site for site in self._terminals if site not in self._hopeless]
        spans, bound = cheapest_trenches(problem, self._tree, needy, start, budget)
        design, cost = in_trenches(problem, spans)
        return replace(
            first, design=design, cost=cost, bound=max(bound, first.bound or 0.0), method="branch-and-cut"
        )

    def finished(self, outcome: Outcome[Backup]) -> Outcome[Backup]:
        assert outcome.design is not None
        warnings = [*outcome.warnings, *cautions(self._problem, self._tree, self.plane, outcome.design)]
        if len(self._levels) > 1 and not _proven(outcome):
            warnings.append(guarantee(outcome))
        return replace(outcome, unprotected=unprotected(self._tree, self._hopeless), warnings=warnings)
