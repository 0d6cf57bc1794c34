"""From a problem to the blocks that are solved apart."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from sparepath.graphs.connectivity import blocks
from sparepath.graphs.cycles import canonical_ring
from sparepath.graphs.paths import shortest_paths
from sparepath.model.budget import Budget
from sparepath.model.costs import background_channels, required_lengths
from sparepath.model.errors import InputError
from sparepath.model.network import Network, Route, id_order
from sparepath.schemes.base import Problem
from sparepath.schemes.pcycle.arcs import KM_TOLERANCE
from sparepath.schemes.pcycle.block import Block, Graph, Movable, Need
from sparepath.schemes.pcycle.duties import Duty, Sharing, Surveyor
from sparepath.schemes.pcycle.options import PCycleOptions
from sparepath.schemes.pcycle.regions import regions_of

# Rings are rows of a dense matrix, so a larger block is cut into regions.
MOST_SPANS = 2500
_REGION_SPANS = 180
MOST_MOVABLE = 3000


@dataclass(frozen=True)
class Posed:
    blocks: Sequence[Block]
    duties: Mapping[str, Duty]
    deployed: Mapping[Route, int]
    """The deployed rings that the options take into account, with their copies."""
    whole: bool
    """The blocks' optima add up to the problem's, so their bounds do too."""


def pose_blocks(problem: Problem[PCycleOptions], sharing: Sharing, budget: Budget) -> Posed:
    """Every ring lies in one biconnected block. Only --joint ties the blocks together, by its routes."""
    network, options = problem.network, problem.options
    if options.joint and not any(demand.route for demand in network.demands.values()):
        raise InputError("--joint chooses the routes of demands, and this network has none to route.")
    surveyor = Surveyor(problem, sharing)
    exposed = [span for span in network.spans if options.joint or problem.working[span]]
    duties = {span: surveyor.duty(span, budget.part(0.2)) for span in exposed}
    deployed = _deployed_rings(problem)
    builder = _Builder(problem, sharing, duties, deployed)
    parts = [sorted(part, key=id_order) for part in blocks(problem.adjacency)]
    if options.joint:
        everything = builder.block(sorted((span for part in parts for span in part), key=id_order))
        found = [_with_demands(everything, problem, duties, budget.part(0.15))]
        return Posed(found, duties, deployed, not any(duty.undecided for duty in duties.values()))
    found, whole = [], not any(duty.undecided for duty in duties.values())
    for part in sorted((part for part in parts if len(part) > 1), key=lambda part: (len(part), part)):
        if len(part) > MOST_SPANS and not deployed:
            found += builder.regions(part)
            whole = False
        else:
            found.append(builder.block(part))
    return Posed([block for block in found if block.needs or block.deployed], duties, deployed, whole)


def _deployed_rings(problem: Problem[PCycleOptions]) -> dict[Route, int]:
    rings = Counter[Route]()
    if problem.options.keep_deployed or problem.options.change_cost:
        for cycle in problem.network.pcycles.values():
            if problem.network.ring_sites(cycle.spans):
                rings[canonical_ring(cycle.spans)] += cycle.copies
    return dict(+rings)


def graph_of(network: Network, spans: Sequence[str]) -> Graph:
    sites: dict[str, int] = {}
    ends = [
        [sites.setdefault(end, len(sites)) for end in (network.spans[span].a, network.spans[span].b)]
        for span in spans
    ]
    return Graph(spans, list(sites), *np.array(ends, dtype=np.int64).T)


class _Builder:
    def __init__(
        self,
        problem: Problem[PCycleOptions],
        sharing: Sharing,
        duties: Mapping[str, Duty],
        deployed: Mapping[Route, int],
    ) -> None:
        self._problem = problem
        self._sharing = sharing
        self._duties = duties
        self._deployed = deployed
        self._km = {} if problem.options.max_km is None else required_lengths(problem.network, "--max-km")

    def block(self, spans: Sequence[str], protected: Sequence[str] | None = None) -> Block:
        problem, options = self._problem, self._problem.options
        graph = graph_of(problem.network, spans)
        duties = [self._duties[span] for span in protected or spans if span in self._duties]
        needs: list[Need] = []
        for duty in (duty for duty in duties if duty.rings):
            needs += list(self._needs(duty, graph, len(needs)))
        capacities = (problem.network.spans[span].capacity for span in spans)
        return Block(
            graph,
            needs,
            starters=[graph.path(ring) for duty in duties for ring in duty.rings[bool(duty.srlgs) :]],
            cost=np.array([problem.costs[span] for span in spans], dtype=float),
            load=np.array([problem.working[span] for span in spans], dtype=float),
            capacity=np.array([math.inf if most is None else most for most in capacities], dtype=float),
            km=np.array([self._km.get(span, 0.0) for span in spans], dtype=float),
            max_km=(options.max_km or math.inf) + KM_TOLERANCE,
            max_hops=options.max_hops or math.inf,
            deployed={graph.path(ring): n for ring, n in self._deployed.items() if ring[0] in graph.index},
            keep_deployed=options.keep_deployed,
            change_cost=options.change_cost,
        )

    def regions(self, spans: Sequence[str]) -> Iterator[Block]:
        for region in regions_of(graph_of(self._problem.network, spans), _REGION_SPANS):
            protected = [spans[span] for span in region]
            rings = (ring for span in protected if span in self._duties for ring in self._duties[span].rings)
            yield self.block(sorted(set(protected).union(*rings), key=id_order), protected)

    def _needs(self, duty: Duty, graph: Graph, first: int) -> Iterator[Need]:
        """A span that is restored in an SRLG's failure is restored in its own, by the same copies."""
        span = graph.index[duty.span]
        downs = {
            srlg: tuple(graph.index[s] for s in self._problem.network.srlgs[srlg].spans if s in graph.index)
            for srlg in duty.srlgs
        }
        if not downs:
            yield Need(span, None, ((span,),), first)
        tied = duty.uniform and self._sharing == "independent"
        for row, (srlg, down) in enumerate(downs.items(), first):
            yield Need(span, srlg, tuple(downs.values()) if duty.uniform else (down,), first if tied else row)


def _with_demands(
    block: Block, problem: Problem[PCycleOptions], duties: Mapping[str, Duty], budget: Budget
) -> Block:
    """Traffic never moves onto a span that cannot be protected: that would look cheap, and be exposed."""
    network, graph = problem.network, block.graph
    exposed = frozenset(span for span, duty in duties.items() if duty.hopeless)
    routed = [demand for demand in network.demands.values() if demand.route]
    routed.sort(key=lambda demand: -demand.units * problem.cost_of(demand.route))
    demands = []
    for rank, demand in enumerate(routed):
        barred, routes = exposed.difference(demand.route), [demand.route]
        if rank < MOST_MOVABLE and not budget.expired:
            weights = {span: cost for span, cost in problem.costs.items() if span not in barred}
            cheapest = shortest_paths(graph.adjacency, weights, demand.a, demand.b)
            routes += islice(cheapest, problem.options.routes)
        candidates = tuple(map(graph.path, dict.fromkeys(routes)))
        demands.append(Movable(demand.id, demand.a, demand.b, demand.units, candidates, barred))
    fixed = Counter(background_channels(network))
    fixed.update(span for lightpath in network.lightpaths.values() for span in lightpath.route)
    return replace(block, demands=demands, load=np.array([fixed[span] for span in graph.spans], dtype=float))
