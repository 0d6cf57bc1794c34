"""Listing the rings of a multigraph."""

from collections.abc import Iterator
from itertools import combinations, product

import networkx as nx

from sparepath.graphs.adjacency import Adjacency
from sparepath.graphs.connectivity import parallel_graph
from sparepath.model.network import Route, id_order


def simple_rings(adjacency: Adjacency, max_links: int | None = None) -> Iterator[Route]:
    """Every simple ring once, lazily, as link ids in ring order. Two parallel links form a ring.

    There can be exponentially many: the caller sets the cap.
    """
    graph = parallel_graph(adjacency)
    if max_links is None or max_links >= 2:
        for _, _, links in graph.edges(data="links"):
            yield from combinations(links, 2)
    # networkx iterates over sets of nodes, and only integers hash alike in every process.
    graph = nx.convert_node_labels_to_integers(graph)
    for sites in nx.simple_cycles(graph, length_bound=max_links):
        hops = zip(sites, sites[1:] + sites[:1], strict=True)
        yield from product(*(graph[a][b]["links"] for a, b in hops))


def canonical_ring(ring: Route) -> Route:
    """The one spelling of a ring among its rotations and reflections."""
    keys = [id_order(link) for link in ring]
    start = keys.index(min(keys))
    turned = ring[start:] + ring[:start]
    return turned if keys[(start + 1) % len(ring)] <= keys[start - 1] else turned[:1] + turned[:0:-1]
