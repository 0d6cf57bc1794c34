"""The best mapping, by branch-and-cut over corridors that widen until they hold it."""

import math
from collections.abc import Iterator

from sparepath.model.budget import Budget
from sparepath.schemes.base import Outcome, Problem
from sparepath.schemes.mapping.additions import candidates
from sparepath.schemes.mapping.design import MappingDesign
from sparepath.schemes.mapping.layer import Layer
from sparepath.schemes.mapping.local_search import polish, search
from sparepath.schemes.mapping.map_and_fix import mapped_and_fixed
from sparepath.schemes.mapping.options import MappingOptions
from sparepath.schemes.mapping.program import Arc, Corridor, Goal, Program, arcs_of
from sparepath.schemes.mapping.routing import (
    Addition,
    Routing,
    best_of,
    from_design,
    outcome_of,
    shortest_cost,
)
from sparepath.schemes.mapping.separation import CutKey
from sparepath.schemes.mapping.witness import explain_infeasible, find_witness

_SMALL_PROGRAM = 2500
"""Up to this many arcs, corridors start at their full width."""
_MOST_ARCS = 250_000
"""A larger program would not fit in memory, nor solve in a planner's time."""
_NOISE = 1e-7


def exact(problem: Problem[MappingOptions], budget: Budget) -> Outcome[MappingDesign]:
    layer = Layer(problem)
    best = None if problem.start is None else from_design(layer, problem.start)
    if best is None and (witness := find_witness(layer, budget.part(0.2))):
        return _infeasible(witness)
    budget.report("heuristics")
    solver = _Solver(layer, best_of([best, _warm_start(layer, budget.part(0.5))]), budget)

    fewest = solver.minimise(Goal(count_moves=True), budget.part(0.6)) if layer.live else 0.0
    bound = math.inf
    if fewest < math.inf:
        bound = solver.minimise(Goal(most_moves=solver.best.moves if solver.best else None), budget)
    if solver.best is None:
        if bound == math.inf:
            return _infeasible(explain_infeasible(layer, budget))
        return Outcome(None, bound=bound, message=_undecided(layer, budget), method="exact")
    stats = {"programs": solver.programs, "cuts": len(solver.pool)}
    if solver.best.moves > fewest:
        warning = f"Moving fewer lightpaths may be possible: only {fewest:.0f} are proven necessary."
        return outcome_of(solver.best, None, method="exact", warnings=[warning], stats=stats)
    return outcome_of(solver.best, min(bound, solver.best.cost), method="exact", stats=stats)


def _infeasible(message: str) -> Outcome[MappingDesign]:
    return Outcome(None, infeasible=True, message=f"No survivable mapping exists. {message}", method="exact")


def _undecided(layer: Layer, budget: Budget) -> str:
    cause = "within the time limit" if budget.expired else "on a network of this size"
    advice = "Raise --time-limit" if budget.expired else "Loosen the capacities or the reach"
    more = "" if layer.options.augment else ", or allow new lightpaths with --augment"
    return f"No survivable mapping was found, and none was ruled out, {cause}. {advice}{more}."


def _warm_start(layer: Layer, budget: Budget) -> Routing | None:
    found = search(layer, budget, kicks=len(layer.links) // 4 if _is_large(layer) else 0)
    if found is None:
        fixed, _ = mapped_and_fixed(layer, budget.part(0.2))
        return polish(fixed, budget) if fixed is not None and not fixed.critical() else None
    return found


def _is_large(layer: Layer) -> bool:
    return 2 * len(layer.links) * len(layer.weights) > _SMALL_PROGRAM


class _Solver:
    """The best routing so far, with the corridors and cuts that one program hands to the next."""

    def __init__(self, layer: Layer, best: Routing | None, budget: Budget) -> None:
        self.layer = layer
        self.best = best
        self.pool: dict[CutKey, None] = {}
        self.programs = 0
        self._floor = shortest_cost(layer, budget)
        self._widths = [layer.typical_cost if _is_large(layer) else math.inf] * len(layer.links)
        self._direct = _direct_routes_suffice(layer)

    def minimise(self, goal: Goal, budget: Budget) -> float:
        """Improve `best`, and return a bound on the goal over all designs: infinite if there are none."""
        layer = self.layer
        bound = float(layer.forced_moves) if goal.count_moves else self._floor
        while self._value(goal) > bound + _NOISE and not budget.expired:
            slack = math.inf if goal.count_moves else self._value(goal) - self._floor + _NOISE
            offered, unlisted = candidates(layer, slack, budget) if layer.options.augment else ([], math.inf)
            program = self._build(goal, offered, slack, budget)
            if program is None:
                break
            self.programs += 1
            stage = "fewest moves" if goal.count_moves else "branch-and-cut"
            budget.report(stage, self.best.cost if self.best else None, None if goal.count_moves else bound)
            result = program.mip.solve(budget)
            proven = math.inf if result.status == "infeasible" else result.bound
            if proven is not None and not goal.count_moves:
                bound = max(bound, min(proven, self._floor + unlisted))
            elif proven is not None and unlisted == math.inf:
                bound = max(
                    bound, proven if proven == math.inf else math.ceil(len(layer.live) + proven - 0.495)
                )
            if not result.found:
                break
            routing = program.routing(result)
            if not (escaped := program.escaped(result)):
                self.best = best_of([self.best, polish(routing, budget)])
                break
            self._widen(escaped)
        return bound

    def _value(self, goal: Goal) -> float:
        if self.best is None:
            return math.inf
        return self.best.moves if goal.count_moves else self.best.cost

    def _build(self, goal: Goal, offered: list[Addition], slack: float, budget: Budget) -> Program | None:
        in_use = self.best.additions if self.best else []
        program = Program(self.layer, goal, list(dict.fromkeys(offered + in_use)), self.pool)
        size = 0
        for link in range(len(self.layer.links)):
            corridor = self._corridor(link, slack)
            size += len(corridor.arcs)
            if budget.expired or size > _MOST_ARCS:
                return None
            program.add_link(link, corridor)
        program.finish(self.best)
        return program

    def _corridor(self, link: int, slack: float) -> Corridor:
        """Arcs whose detour exceeds the `slack` are in no design that beats the best, and need no escape."""
        layer = self.layer
        a, b = layer.ends[link]
        arcs = dict.fromkeys(arcs_of(layer, link, self.best.routes[link]) if self.best else ())
        if link in layer.live and layer.can_keep(link):
            arcs.update(dict.fromkeys(arcs_of(layer, link, layer.live[link])))
        if self._direct and len(route := layer.route(a, b) or ()) == 1:
            return Corridor(list(dict.fromkeys([*arcs, *arcs_of(layer, link, route)])), math.inf)
        cheapest = layer.problem.cost_of(layer.route(a, b) or ())
        escape = math.inf
        for arc, through in _arcs_between(layer, a, b):
            if through - cheapest <= min(slack, self._widths[link] + _NOISE):
                arcs[arc] = None
            elif through - cheapest <= slack and arc not in arcs:
                escape = min(escape, through)
        return Corridor(list(arcs), escape)

    def _widen(self, escaped: list[int]) -> None:
        """Neighbours widen too: they share the escaped link's cuts, and would escape next."""
        routers = {end for link in escaped for end in self.layer.ends[link]}
        for link, ends in enumerate(self.layer.ends):
            if not routers.isdisjoint(ends):
                self._widths[link] = 2 * self._widths[link] + self.layer.typical_cost


def _arcs_between(layer: Layer, a: str, b: str) -> Iterator[tuple[Arc, float]]:
    """The arcs that a route within reach can use, each with the least cost of a route through it."""
    from_a, to_b = layer.distances(a), layer.distances(b)
    for tail, reached in from_a.items():
        for head, span_id in layer.problem.adjacency[tail]:
            if span_id not in layer.weights or tail == b or head == a or head not in to_b:
                continue
            if all(
                reach.admits(
                    layer.distances(a, km=True)[tail] + reach.use[span_id] + layer.distances(b, km=True)[head]
                )
                for reach in layer.limits
            ):
                yield Arc(tail, head, span_id), reached + layer.weights[span_id] + to_b[head]


def _direct_routes_suffice(layer: Layer) -> bool:
    """Whether Theorem 5.2 holds, by which some best design puts each link that can on a single span.

    Its proof trades a detour for one new link on some other span. That needs a router at every site, one
    cost for all spans, no parallel spans, and no SRLG, capacity, reach or live route in the way.
    """
    network = layer.network
    return (
        layer.options.augment
        and len(layer.routers) == len(network.sites)
        and len(set(layer.weights.values())) == 1
        and all(layer.weights.values())
        and len({frozenset((span.a, span.b)) for span in network.spans.values()}) == len(network.spans)
        and not (network.srlgs or layer.room or layer.limits or layer.live)
    )
