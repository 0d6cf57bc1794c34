"""The scheme's methods."""

from itertools import islice

from sparepath.graphs.connectivity import bridges
from sparepath.graphs.cycles import canonical_ring, simple_rings
from sparepath.graphs.paths import shortest_path
from sparepath.mip import Mip, quicksum
from sparepath.model.budget import Budget
from sparepath.model.plan import Unprotected
from sparepath.model.rings import protection_paths
from sparepath.schemes.base import Method, Outcome, Problem
from sparepath.schemes.pcycle.design import Cycle, PCycleDesign
from sparepath.schemes.pcycle.options import PCycleOptions


def exact(problem: Problem[PCycleOptions], budget: Budget) -> Outcome[PCycleDesign]:
    network, adjacency = problem.network, problem.adjacency
    rings = list(islice(simple_rings(adjacency), 10_001))
    complete = len(rings) <= 10_000
    cut = set(bridges(adjacency))
    if not complete:
        rings = [
            (s.id, *(shortest_path(adjacency, problem.costs, s.b, s.a, avoid_links={s.id}) or ()))
            for s in network.spans.values()
            if s.id not in cut
        ]
    mip = Mip(presolve="fast")
    copies = [mip.integer(problem.cost_of(ring)) for ring in rings]
    terms: dict[str, list[object]] = {}
    for ring, variable in zip(rings, copies, strict=True):
        for span, paths in protection_paths(network, ring, adjacency).items():
            terms.setdefault(span, []).append(paths * variable)
    for span, offered in terms.items():
        mip.require(quicksum(offered) >= problem.working[span])
    result = mip.solve(budget)
    if not result.found:
        return Outcome(None, message="No design was found in time.")
    chosen = [(ring, n) for ring, v in zip(rings, copies, strict=True) if (n := result.count(v))]
    cycles = tuple(Cycle(id=f"c{i}", spans=canonical_ring(r), copies=n) for i, (r, n) in enumerate(chosen, 1))
    exposed = [Unprotected(s, "a bridge: no ring can protect it") for s in sorted(cut) if problem.working[s]]
    return Outcome(
        PCycleDesign(cycles), result.objective, result.bound if complete else None, exposed, method="exact"
    )


METHODS: dict[str, Method[PCycleOptions, PCycleDesign]] = {"auto": exact, "exact": exact}
