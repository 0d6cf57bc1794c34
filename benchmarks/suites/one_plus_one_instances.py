"""Networks for the suites of the three end-to-end schemes."""

import random
from dataclasses import replace
from itertools import combinations

from benchmarks.harness import CLASSIC
from sparepath.formats.source import read_source
from sparepath.model import Demand, Network, Plan, Span

GERMANY50 = "topohub:sndlib/germany50"


def classic(name: str) -> Network:
    return read_source(CLASSIC / f"{name}.csv").network


def complete_graph(sites: int) -> Network:
    return Network.of(spans=[Span(f"s{a}-{b}", f"n{a}", f"n{b}") for a, b in combinations(range(sites), 2)])


def with_connections(network: Network, count: int, seed: int = 0) -> Network:
    """One unit between each of `count` random pairs of sites. No pair repeats until all have been drawn."""
    pairs = list(combinations(network.sites, 2))
    random.Random(f"{count} {seed}").shuffle(pairs)
    demands = [Demand(f"d{number + 1}", *pairs[number % len(pairs)]) for number in range(count)]
    return Network.of(spans=network.spans.values(), demands=demands)


def with_capacity(network: Network, channels: int) -> Network:
    return replace(
        network, spans={key: replace(span, capacity=channels) for key, span in network.spans.items()}
    )


def figures(plan: Plan) -> tuple[object, ...]:
    """A table's cells for FIGURES."""
    gap = None if plan.gap is None else f"{plan.gap:.2%}"
    return plan.requested_method, plan.status, plan.cost, gap, len(plan.unprotected), plan.seconds


FIGURES = ("method", "status", "cost", "gap", "unprotected", "seconds")
