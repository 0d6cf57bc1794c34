import networkx as nx
from hypothesis import given, settings, strategies as st

from sparepath.graphs.adjacency import adjacency_of
from sparepath.graphs.within_limits import Limit, cheapest_within
from tests.networks import multigraphs


@settings(max_examples=150)
@given(multigraphs(6, 12), st.randoms(use_true_random=False))
def test_the_cheapest_path_within_two_limits(network, chance):
    spans = network.spans.values()
    costs = {span.id: span.cost for span in spans}
    limits = [
        Limit({span.id: chance.randint(0, 5) for span in spans}, chance.randint(2, 9)) for _ in range(2)
    ]
    a, *_, b = network.sites
    graph = nx.MultiGraph((span.a, span.b, span.id, {}) for span in spans)
    routes = [tuple(key for _, _, key in path) for path in nx.all_simple_edge_paths(graph, a, b)]
    allowed = [r for r in routes if "s2" not in r and all(sum(map(m.use.get, r)) <= m.most for m in limits)]
    found = cheapest_within(adjacency_of(spans), costs, a, b, limits, avoid_links={"s2"})
    assert (found in allowed) if allowed else found is None
    assert all(sum(map(costs.get, found)) <= sum(map(costs.get, route)) for route in allowed)
