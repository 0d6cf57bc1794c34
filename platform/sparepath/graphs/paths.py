"""Shortest, k-shortest and disjoint paths as link ids. A link missing from `weights` is unusable."""

import heapq
import math
from collections.abc import Container, Iterator, Mapping
from itertools import count

from sparepath.graphs.adjacency import Adjacency
from sparepath.model.network import Route

Steps = dict[str, tuple[str, str]]
"""For each site reached, the (previous site, link) that reached it."""


def shortest_tree(
    adjacency: Adjacency,
    weights: Mapping[str, float],
    source: str,
    *,
    target: str | None = None,
    avoid_links: Container[str] = (),
    avoid_sites: Container[str] = (),
) -> tuple[dict[str, float], Steps]:
    """Dijkstra's distances and steps from `source`, in O(m log n).

    With a `target` it stops there, and distances above the target's are not final.
    """
    distance = {source: 0.0}
    steps: Steps = {}
    heap = [(0.0, source)]
    while heap:
        reached, site = heapq.heappop(heap)
        if site == target:
            break
        if reached > distance[site]:
            continue
        for neighbour, link in adjacency.get(site, ()):
            through = reached + weights.get(link, math.inf)
            if (
                through < distance.get(neighbour, math.inf)
                and link not in avoid_links
                and neighbour not in avoid_sites
            ):
                distance[neighbour] = through
                steps[neighbour] = (site, link)
                heapq.heappush(heap, (through, neighbour))
    return distance, steps


def route_to(steps: Steps, target: str) -> Route:
    """The route from a tree's source to a site that it reached."""
    links = []
    while target in steps:
        target, link = steps[target]
        links.append(link)
    return tuple(reversed(links))


def shortest_path(
    adjacency: Adjacency,
    weights: Mapping[str, float],
    a: str,
    b: str,
    *,
    avoid_links: Container[str] = (),
    avoid_sites: Container[str] = (),
) -> Route | None:
    distance, steps = shortest_tree(
        adjacency, weights, a, target=b, avoid_links=avoid_links, avoid_sites=avoid_sites
    )
    return route_to(steps, b) if b in distance else None


def shortest_paths(adjacency: Adjacency, weights: Mapping[str, float], a: str, b: str) -> Iterator[Route]:
    """Every simple path, cheapest first, lazily: Yen's method in Lawler's form, O(n) Dijkstras a path."""
    first = shortest_path(adjacency, weights, a, b)
    if first is None:
        return
    order = count()
    queue: list[tuple[float, int, Route, int, frozenset[str]]] = [(0.0, next(order), first, 0, frozenset())]
    while queue:
        _, _, route, fixed, barred = heapq.heappop(queue)
        yield route
        site, passed = a, set[str]()
        for position, link in enumerate(route):
            if position >= fixed:
                avoid = (barred if position == fixed else frozenset()) | {link}
                rest = shortest_path(adjacency, weights, site, b, avoid_links=avoid, avoid_sites=passed)
                if rest is not None:
                    detour = route[:position] + rest
                    cost = sum(weights[step] for step in detour)
                    heapq.heappush(queue, (cost, next(order), detour, position, avoid))
            passed.add(site)
            site = next(neighbour for neighbour, step in adjacency[site] if step == link)
