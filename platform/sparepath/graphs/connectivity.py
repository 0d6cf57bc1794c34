"""Components, biconnected blocks, bridges and cut sites of a multigraph, each in linear time."""

from collections.abc import Container

import networkx as nx

from sparepath.graphs.adjacency import Adjacency


def reachable(adjacency: Adjacency, source: str, down_links: Container[str] = ()) -> set[str]:
    seen = {source}
    stack = [source]
    while stack:
        for neighbour, link in adjacency.get(stack.pop(), ()):
            if neighbour not in seen and link not in down_links:
                seen.add(neighbour)
                stack.append(neighbour)
    return seen


def components(adjacency: Adjacency, down_links: Container[str] = ()) -> list[set[str]]:
    """The connected sets of sites, largest first."""
    found: list[set[str]] = []
    seen: set[str] = set()
    for site in adjacency:
        if site not in seen:
            found.append(reachable(adjacency, site, down_links))
            seen |= found[-1]
    return sorted(found, key=len, reverse=True)


def blocks(adjacency: Adjacency) -> list[list[str]]:
    """The link ids of each biconnected block. Every ring lies in one block; a bridge is a block alone."""
    graph = parallel_graph(adjacency)
    return [
        [link for a, b in edges for link in graph[a][b]["links"]]
        for edges in nx.biconnected_component_edges(graph)
    ]


def bridges(adjacency: Adjacency) -> list[str]:
    return [block[0] for block in blocks(adjacency) if len(block) == 1]


def cut_sites(adjacency: Adjacency) -> list[str]:
    """Sites whose failure separates other sites."""
    cuts = set(nx.articulation_points(parallel_graph(adjacency)))
    return [site for site in adjacency if site in cuts]


def parallel_graph(adjacency: Adjacency) -> nx.Graph:
    """The simple graph, with each edge's parallel link ids under `links`."""
    graph = nx.Graph()
    graph.add_nodes_from(adjacency)
    for site, incident in adjacency.items():
        for neighbour, link in incident:
            if site < neighbour:
                if not graph.has_edge(site, neighbour):
                    graph.add_edge(site, neighbour, links=[])
                graph[site][neighbour]["links"].append(link)
    return graph
