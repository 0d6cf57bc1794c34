"""The cheapest pair of disjoint paths."""

import heapq
import math
from collections.abc import Container, Iterator, Mapping

from sparepath.graphs.adjacency import Adjacency
from sparepath.graphs.paths import shortest_tree
from sparepath.model.network import Route

_Node = tuple[str, bool]
"""A site, and whether this is its exit half. Only inner sites of the first path have two halves."""

_Arcs = dict[str, tuple[str, str]]
"""For each link with flow, its (tail, head)."""


def disjoint_pair(
    adjacency: Adjacency,
    weights: Mapping[str, float],
    a: str,
    b: str,
    *,
    site_disjoint: bool = False,
    avoid_links: Container[str] = (),
) -> tuple[Route, Route] | None:
    """Two simple paths from `a` to `b` that share no link, at least total weight, the cheaper one first.

    This is Suurballe's min-cost flow, two Dijkstra runs. It finds a pair on trap topologies too, where
    removing the shortest path disconnects the ends. A link missing from `weights` is unusable.
    """
    distance, steps = shortest_tree(adjacency, weights, a, target=b, avoid_links=avoid_links)
    if a == b or b not in distance:
        return None
    flow: _Arcs = {}
    site = b
    while site != a:
        previous, link = steps[site]
        flow[link] = (previous, site)
        site = previous
    split = {head for _, head in flow.values() if head != b} if site_disjoint else set()

    def potential(site: str) -> float:
        return min(distance.get(site, math.inf), distance[b])

    def residual_arcs(node: _Node) -> Iterator[tuple[_Node, str | None, float]]:
        site, is_exit = node
        if is_exit:
            yield (site, False), None, 0.0
        for neighbour, link in adjacency[site]:
            if link in flow:
                if flow[link][1] == site and not is_exit:
                    yield (neighbour, neighbour in split), link, 0.0
            elif (is_exit or site not in split) and link in weights and link not in avoid_links:
                reduced = weights[link] + potential(site) - potential(neighbour)
                yield (neighbour, False), link, max(0.0, reduced)

    best = {(a, False): 0.0}
    came_from: dict[_Node, tuple[_Node, str | None]] = {}
    heap = [(0.0, (a, False))]
    while heap and heap[0][1][0] != b:
        reached, node = heapq.heappop(heap)
        if reached > best[node]:
            continue
        for following, via, weight in residual_arcs(node):
            if reached + weight < best.get(following, math.inf):
                best[following] = reached + weight
                came_from[following] = (node, via)
                heapq.heappush(heap, (reached + weight, following))
    if not heap:
        return None

    node = (b, False)
    while node in came_from:
        before, via = came_from[node]
        if via is not None and flow.pop(via, None) is None:
            flow[via] = (before[0], node[0])
        node = before
    first, second = sorted(_decompose(flow, a, b), key=lambda route: sum(weights[link] for link in route))
    return first, second


def _decompose(flow: _Arcs, a: str, b: str) -> Iterator[Route]:
    leaving: dict[str, list[tuple[str, str]]] = {}
    for link, (tail, head) in flow.items():
        leaving.setdefault(tail, []).append((head, link))
    for _ in range(2):
        sites, links = [a], list[str]()
        while sites[-1] != b:
            head, link = leaving[sites[-1]].pop()
            if head in sites:  # a loop of free links
                del sites[sites.index(head) + 1 :], links[len(sites) - 1 :]
            else:
                sites.append(head)
                links.append(link)
        yield tuple(links)
