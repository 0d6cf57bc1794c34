"""Cuts lighter than a threshold, as branch-and-cut needs them: many at once, and one whenever any exists."""

import heapq
from collections.abc import Iterable, Iterator

from networkx.utils import UnionFind

_Weights = dict[int, dict[int, float]]


def light_cuts(
    nodes: Iterable[int], edges: Iterable[tuple[int, int, float]], threshold: float
) -> Iterator[list[int]]:
    """Sets of nodes whose boundary weighs less than `threshold`. None only if there is no such set.

    It contracts edges that no light cut needs, by the tests of Padberg and Rinaldi (1990) and the
    maximum-adjacency order of Nagamochi and Ibaraki (1992). That is O(nm log n) at worst, and close to
    linear on the nearly integral solutions of an LP.
    """
    members = {node: [node] for node in nodes}
    weights: _Weights = {node: {} for node in members}
    for a, b, weight in edges:
        if a != b and weight > 0:
            weights[a][b] = weights[b][a] = weights[a].get(b, 0.0) + weight

    waiting = list(members)
    while len(members) > 1:
        while waiting and len(members) > 1:
            node = waiting.pop()
            if node not in members:
                continue
            around = weights[node]
            degree = sum(around.values())
            if degree < threshold:
                yield list(members[node])
            if not around:
                del members[node], weights[node]
                continue
            closest = max(around, key=around.__getitem__)
            # Moving a node to the side that holds half its weight never makes a cut heavier.
            if around[closest] >= min(threshold, degree / 2):
                waiting.append(_contract(weights, members, node, closest))
        if len(members) > 1:
            waiting = _contract_inseparable(weights, members, threshold)


def _contract(weights: _Weights, members: dict[int, list[int]], a: int, b: int) -> int:
    kept, gone = (a, b) if len(members[a]) >= len(members[b]) else (b, a)
    members[kept] += members.pop(gone)
    for neighbour, weight in weights.pop(gone).items():
        del weights[neighbour][gone]
        if neighbour != kept:
            weights[kept][neighbour] = weights[neighbour][kept] = weights[kept].get(neighbour, 0.0) + weight
    return kept


def _contract_inseparable(weights: _Weights, members: dict[int, list[int]], threshold: float) -> list[int]:
    """Contract the pairs that one maximum-adjacency pass shows to be well joined. Returns what is left."""
    start = next(iter(weights))
    attached = {start: 0.0}
    heap = [(0.0, start)]
    order: dict[int, None] = {}
    joined = UnionFind()
    while heap:
        node = heapq.heappop(heap)[1]
        if node in order:
            continue
        order[node] = None
        for neighbour, weight in weights[node].items():
            if neighbour not in order:
                attached[neighbour] = attached.get(neighbour, 0.0) + weight
                heapq.heappush(heap, (-attached[neighbour], neighbour))
                if attached[neighbour] >= threshold:
                    joined.union(node, neighbour)
    # The lightest cut between the last two is the last one alone, which has been looked at already.
    joined.union(*list(order)[-2:])
    for group in joined.to_sets():
        kept, *others = sorted(group)
        for other in others:
            kept = _contract(weights, members, kept, other)
    return list(members)
