from itertools import combinations

import networkx as nx
import pytest
from hypothesis import given, settings

from sparepath.mip import Cut, Mip, quicksum
from sparepath.model import Budget
from tests.networks import multigraphs


@settings(max_examples=40)
@given(multigraphs(6, 10))
def test_lazy_cuts_find_the_minimum_spanning_tree(network):
    spans = list(network.spans.values())
    sites = list(network.sites)

    def every_cut(values):
        for size in range(1, len(sites)):
            for side in combinations(sites, size):
                yield Cut([(i, 1) for i, s in enumerate(spans) if (s.a in side) != (s.b in side)], lower=1)

    graph = nx.MultiGraph((span.a, span.b, {"weight": span.cost}) for span in spans)
    for fractional in (None, every_cut):
        mip = Mip()
        mip.add_lazy_cuts([mip.binary(span.cost) for span in spans], every_cut, fractional)
        result = mip.solve(Budget())
        assert result.status == "optimal"
        assert result.objective == pytest.approx(nx.minimum_spanning_tree(graph).size("weight"))


def test_an_exception_in_a_callback_is_raised():
    mip = Mip()
    mip.add_lazy_cuts([mip.binary(1)], lambda values: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        mip.solve(Budget())


def test_values_and_infeasibility():
    mip = Mip()
    x, y = mip.integer(2), mip.integer(3)
    mip.require(quicksum([x, 2 * y]) >= 3)
    result = mip.solve(Budget())
    assert (result.objective, result.bound, result.count(x), result.count(y)) == (5, 5, 1, 1)
    mip = Mip()
    mip.require(mip.binary() >= 2)
    assert mip.solve(Budget()).status == "infeasible"


def test_an_interrupted_solve_claims_nothing():
    budget = Budget()
    budget.part(0.5).interrupt()
    mip = Mip()
    mip.require(mip.binary(1) >= 1)
    assert mip.solve(budget).status == "unknown"
