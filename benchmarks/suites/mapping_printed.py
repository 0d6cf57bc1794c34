"""The thesis's integer programs as printed, with a row for every span and every set of routers."""

import time
from itertools import combinations

from sparepath.mip import Mip, MipResult, quicksum
from sparepath.model import Budget, Network


def printed_program(network: Network, augment: bool, seconds: float) -> tuple[MipResult, float]:
    """ILP_ORIG, or with `augment` ILP2 (section 5.3.2), under hop costs, and its time with the building."""
    started, budget = time.perf_counter(), Budget.of(seconds)
    mip = Mip()
    spans = list(network.spans.values())
    links = [frozenset((link.a, link.b)) for link in network.lightpaths.values()]
    reflective = {frozenset((span.a, span.b)): span.id for span in spans} if augment else {}
    present, uses = dict.fromkeys(links, 1), {}
    for ends, span_id in reflective.items():
        present[ends] = mip.integer(1, lower=ends in links, upper=1)
        uses[ends] = {span_id: present[ends]}
    for ends in (ends for ends in links if ends not in reflective):
        a, b = sorted(ends)
        flows = {span.id: (mip.binary(1), mip.binary(1)) for span in spans}
        uses[ends] = {span_id: forwards + backwards for span_id, (forwards, backwards) in flows.items()}
        for site in network.sites:
            leaving = [
                flows[s.id][s.a != site] - flows[s.id][s.a == site] for s in spans if site in (s.a, s.b)
            ]
            mip.require(quicksum(leaving) == (site == a) - (site == b))

    # A set and its complement give the same rows, so the first site stays outside.
    others = list(network.sites)[1:]
    for side in (set(side) for size in range(len(others)) for side in combinations(others, size + 1)):
        if budget.expired:
            break
        across = [ends for ends in present if len(ends & side) == 1]
        total = quicksum(present[ends] for ends in across)
        for span in spans:
            mip.require(quicksum(uses[ends].get(span.id, 0) for ends in across) <= total - 1)
    return mip.solve(budget), time.perf_counter() - started
