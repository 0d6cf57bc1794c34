"""Random layered networks, drawn as the papers describe them."""

import random
from collections.abc import Sequence
from dataclasses import replace

import networkx as nx

from sparepath.model import Lightpath, Network, Span


def random_topology(nodes: int, links: int, chance: random.Random) -> nx.Graph:
    """Uniform among the 2-edge-connected graphs of this size."""
    while True:
        graph = nx.gnm_random_graph(nodes, links, seed=chance)
        if min(degree for _, degree in graph.degree) >= 2 and _has_no_weak_link(graph):
            return graph


def regular_topology(nodes: int, degree: int, chance: random.Random) -> nx.Graph:
    while True:
        graph = nx.random_regular_graph(degree, nodes, seed=chance)
        if _has_no_weak_link(graph):
            return graph


def _has_no_weak_link(graph: nx.Graph) -> bool:
    return nx.is_connected(graph) and not nx.has_bridges(graph)


def fibre_of(graph: nx.Graph) -> Network:
    return Network.of(spans=[Span(f"s{n}", str(a), str(b)) for n, (a, b) in enumerate(graph.edges, 1)])


def with_layer(fibre: Network, logical: nx.Graph, routers: Sequence[str] | None = None) -> Network:
    """The fibre with the graph's edges as unrouted lightpaths. Node i stands at the i-th router site."""
    sites = list(fibre.sites) if routers is None else routers
    links = [Lightpath(f"l{n}", sites[a], sites[b]) for n, (a, b) in enumerate(logical.edges, 1)]
    return replace(fibre, lightpaths={link.id: link for link in links})
