"""The greedy partitioning of Mohandespour and Kamal, "1+N protection in polynomial time: a heuristic approach".

A group starts with the connection that is cheapest under 1+1. It then takes whichever connection makes it
cheapest, while that beats protecting the connection alone. The worst case is O(V^2 C^4) for C connections.
Lower bounds skip the connections that cannot win a step, and a group is repeated while its members last, as
the method itself would repeat it.
"""

from collections import Counter
from heapq import heapify, heappop, heappush
from math import inf

import numpy as np

from sparepath.model.budget import Budget
from sparepath.schemes.end_to_end.diverse import cheaper_first, diverse_pair
from sparepath.schemes.end_to_end.draft import Draft
from sparepath.schemes.end_to_end.mesh import EPSILON, Path, Weights, below, weight_of
from sparepath.schemes.end_to_end.survey import Survey
from sparepath.schemes.one_plus_n.groups import Group, Groups, terminals_of
from sparepath.schemes.one_plus_n.layout import GroupLayout
from sparepath.schemes.one_plus_n.steiner import TreeBound, grown_tree


class Greedy:
    def __init__(self, survey: Survey) -> None:
        self._survey, self._mesh = survey, survey.mesh
        self._layout = GroupLayout(survey)
        self._tree_bound = TreeBound(survey.mesh)
        self._left = np.array([request.units for request in survey.requests], dtype=np.int64)
        self._alone = np.array([self._mesh.cost(working + backup) for working, backup in survey.pairs])
        self._shortest = np.array(survey.shortest)
        self._ends = np.array([(request.a, request.b) for request in survey.requests], dtype=np.intp)
        self._free_routes: dict[int, Path] = {}
        self._routes: dict[tuple[int, tuple[Path, ...]], Path | None] = {}
        self.finished = False
        """The time limit did not cut the method short."""

    def run(self, budget: Budget) -> Draft[Groups]:
        """What is left when time runs out gets 1+1 protection."""
        layout, left = self._layout, self._left
        for number in np.argsort(self._alone, kind="stable").tolist():
            while left[number] and (group := self._first(number, budget)) is not None:
                self._routes.clear()
                while not budget.expired and (larger := self._best_addition(group, budget)) is not None:
                    group = larger
                needs = Counter(group.numbers)
                room = min(layout.free[span] for span in group.spans)
                copies = int(min(room, *(left[member] // units for member, units in needs.items())))
                layout.add(group, copies)
                for member, units in needs.items():
                    left[member] -= units * copies
        self.finished = not budget.expired
        blocked = np.flatnonzero(left).tolist()
        for number in blocked:
            layout.lift(number)
        return layout.fill(blocked, budget)

    def _first(self, number: int, budget: Budget) -> Group | None:
        request, pair = self._survey.requests[number], self._survey.pairs[number]
        if self._layout.has_room(pair[0] + pair[1], 1):
            return Group.alone(number, pair)
        found = (
            None
            if budget.expired
            else diverse_pair(self._mesh, self._layout.open_weights(1), request, budget).pair
        )
        return None if found is None else Group.alone(number, cheaper_first(self._mesh, request, found))

    def _best_addition(self, group: Group, budget: Budget) -> Group | None:
        """Lines 8 and 9 of the paper's Algorithm 1."""
        numbers, weights = group.numbers, self._layout.open_weights(1)
        tree = np.array(self._tree_bound.least_with_each_site(terminals_of(self._survey, numbers)))
        least = self._shortest[list(numbers)].sum() + self._shortest + tree[self._ends].max(axis=1)
        worthwhile = self._mesh.cost(group.spans) + self._alone
        left = self._left - np.bincount(numbers, minlength=len(self._left))
        hopeful = np.flatnonzero((left > 0) & (least < worthwhile))
        best, best_cost = None, inf
        for number in hopeful[np.argsort(least[hopeful], kind="stable")].tolist():
            if not below(least[number], best_cost) or budget.expired:
                break
            most = min(best_cost, float(worthwhile[number]))
            spare = most * (1 - EPSILON) - EPSILON
            if larger := self._provision(
                (*numbers, number), weights, spare, float(tree[self._ends[number]].max())
            ):
                best, best_cost = larger, self._mesh.cost(larger.spans)
        return best

    def _provision(
        self, numbers: tuple[int, ...], weights: Weights, most: float, least_tree: float
    ) -> Group | None:
        """The paper's COST, if it is below `most`: the shortest route first (Algorithm 2), then the tree (3)."""
        mesh, shortest = self._mesh, self._survey.shortest
        members: list[tuple[int, Path]] = []
        routed: tuple[Path, ...] = ()
        # A route can only lengthen as others are taken, so an entry is renewed when it comes to the top.
        queue: list[tuple[float, int, Path]] = [(shortest[number], number, ()) for number in numbers]
        heapify(queue)
        most -= sum(length for length, _, _ in queue)
        while queue:
            length, number, path = heappop(queue)
            if path and weight_of(weights, path) < inf:
                members.append((number, path))
                routed += (path,)
                weights = mesh.avoiding(weights, mesh.risks(path))
                continue
            renewed = self._shortest_route(number, routed, weights)
            if renewed is None or (most := most - (mesh.cost(renewed) - length)) <= least_tree:
                return None
            heappush(queue, (mesh.cost(renewed), number, renewed))
        terminals = terminals_of(self._survey, numbers)
        tree = grown_tree(mesh, weights, terminals[:1], terminals, most)
        return None if tree is None else Group.of(members, tree)

    def _shortest_route(self, number: int, routed: tuple[Path, ...], weights: Weights) -> Path | None:
        """Remembered, since most trials of a step take the same routes first."""
        request = self._survey.requests[number]
        if number not in self._free_routes:
            self._free_routes[number] = self._mesh.working(self._mesh.costs, request) or ()
        if weight_of(weights, self._free_routes[number]) < inf:
            return self._free_routes[number]
        if (number, routed) not in self._routes:
            self._routes[number, routed] = self._mesh.working(weights, request)
        return self._routes[number, routed]
