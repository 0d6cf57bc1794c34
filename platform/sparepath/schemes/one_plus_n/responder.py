"""How a 1+N design reacts to any failure."""

from collections import Counter
from collections.abc import Iterator, Sequence, Set

from sparepath.model.failures import Failure
from sparepath.model.network import Demand, Network, Route
from sparepath.model.views import Reroute, Service
from sparepath.schemes.one_plus_n.design import CodedGroup, OnePlusNDesign


class CodingResponder:
    """A packet that does not arrive counts as zero, so the root sums the ends that still reach it.

    An intact connection cancels out of that sum when both its ends reach the root or neither does, and a cut
    one when neither does. A cut one is recovered when both its ends reach the root and all others cancel.
    """

    def __init__(self, network: Network, design: OnePlusNDesign) -> None:
        self._groups = [
            _LiveGroup(network, group, f"coded tree {n}") for n, group in enumerate(design.groups, 1)
        ]
        self._working_over: dict[str, list[int]] = {}
        routed: Counter[tuple[str, Route]] = Counter()
        left = {demand.id: demand.units for demand in network.demands.values()}
        for index, group in enumerate(self._groups):
            for demand, spans in group.connections:
                group.units.append(min(group.copies, left[demand.id]))
                left[demand.id] -= group.units[-1]
                routed[demand.id, spans] += group.units[-1]
                for span_id in spans:
                    self._working_over.setdefault(span_id, []).append(index)
        for demand_id in dict.fromkeys(demand_id for demand_id, _ in routed):
            # Units that the demand has gained since stay on the inventory's route.
            routed[demand_id, network.demands[demand_id].route] += left[demand_id]
        self._services = [
            Service(
                "demand", demand_id, network.demands[demand_id].a, network.demands[demand_id].b, spans, units
            )
            for (demand_id, spans), units in routed.items()
            if units > 0
        ]

    def services(self) -> Sequence[Service]:
        return self._services

    def respond(self, failure: Failure) -> Sequence[Reroute]:
        hit = {index for span_id in failure.spans for index in self._working_over.get(span_id, ())}
        return [reroute for index in sorted(hit) for reroute in self._groups[index].recovered(failure.spans)]


class _LiveGroup:
    """What still stands of a group in today's inventory."""

    def __init__(self, network: Network, group: CodedGroup, name: str) -> None:
        self.copies, self._name = group.copies, name
        self.units: list[int] = []
        self.connections: list[tuple[Demand, Route]] = []
        self._broken: list[Demand] = []
        for connection in group.connections:
            demand = network.demands.get(connection.demand)
            if demand is not None and network.is_path(demand.a, demand.b, connection.spans):
                self.connections.append((demand, connection.spans))
            elif demand is not None:
                self._broken.append(demand)
        self._to_root: dict[str, Route] = {group.root: ()}
        for coder in reversed(group.coding):
            span = network.spans.get(coder.output) if coder.output is not None else None
            if (
                span is not None
                and coder.site in (span.a, span.b)
                and span.other(coder.site) in self._to_root
            ):
                self._to_root.setdefault(coder.site, (span.id, *self._to_root[span.other(coder.site)]))

    def recovered(self, down: Set[str]) -> Iterator[Reroute]:
        def ends_heard(demand: Demand) -> int:
            return sum(
                end in self._to_root and down.isdisjoint(self._to_root[end]) for end in (demand.a, demand.b)
            )

        if any(map(ends_heard, self._broken)):
            return
        in_sum = []
        for (demand, spans), units in zip(self.connections, self.units, strict=True):
            heard, cut = ends_heard(demand), not down.isdisjoint(spans)
            if heard == 1:
                return
            if heard and cut:
                in_sum.append((demand, units))
        if len(in_sum) == 1 and in_sum[0][1] > 0:
            demand, units = in_sum[0]
            up, back = self._to_root[demand.a], self._to_root[demand.b]
            route = (*(s for s in up if s not in back), *(s for s in reversed(back) if s not in up))
            yield Reroute("demand", demand.id, units, route, self._name)
