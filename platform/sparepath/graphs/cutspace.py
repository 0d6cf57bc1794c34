"""Whether removing a few links splits a graph, answered without traversing it."""

from collections.abc import Hashable, Iterable, Sequence


class CutSpace:
    """A signature for each link of a multigraph, by its position in `ends`.

    The signature is the set of fundamental cycles through the link, as bits. A set of links is a cut
    exactly when every cycle crosses it an even number of times, that is when its signatures cancel
    (Pritchard and Thurimella, "Fast computation of small cuts via cycle space sampling", here with the
    whole cycle basis, so that it is exact). A question about k links takes O(k^2) integer operations.
    """

    def __init__(self, nodes: Iterable[Hashable], ends: Sequence[tuple[Hashable, Hashable]]) -> None:
        incident: dict[Hashable, list[tuple[Hashable, int]]] = {node: [] for node in nodes}
        for link, (a, b) in enumerate(ends):
            incident[a].append((b, link))
            incident[b].append((a, link))
        forest = _spanning_forest(incident)
        self.parts = len(incident) - len(forest)
        """Connected parts while every link is up."""

        self.signatures = [0] * len(ends)
        """Zero for a bridge. Two links with the same signature form a cut."""
        leaving = dict.fromkeys(incident, 0)
        in_forest = {link for _, _, link in forest}
        for cycle, link in enumerate(link for link in range(len(ends)) if link not in in_forest):
            self.signatures[link] = 1 << cycle
            for end in ends[link]:
                leaving[end] ^= 1 << cycle
        for node, parent, link in reversed(forest):
            self.signatures[link] = leaving[node]
            leaving[parent] ^= leaving[node]

    def parts_without(self, links: Iterable[int]) -> int:
        basis: list[int] = []
        return self.parts + sum(not self._extends(basis, link) for link in links)

    def is_bridge_without(self, link: int, others: Iterable[int]) -> bool:
        """Whether `link` alone joins its ends once `others` are down. `others` may include it."""
        basis: list[int] = []
        for other in others:
            if other != link:
                self._extends(basis, other)
        return not self._extends(basis, link)

    def _extends(self, basis: list[int], link: int) -> bool:
        """Add the link's signature to the basis, if it is independent of it."""
        rest = self.signatures[link]
        for vector in basis:
            if rest ^ vector < rest:
                rest ^= vector
        if rest:
            basis.append(rest)
        return rest != 0


def _spanning_forest(
    incident: dict[Hashable, list[tuple[Hashable, int]]],
) -> list[tuple[Hashable, Hashable, int]]:
    """(node, parent, link) for each node but the roots, parents first."""
    forest = []
    seen = set()
    for root in incident:
        if root in seen:
            continue
        seen.add(root)
        queue = [root]
        for node in queue:
            for neighbour, link in incident[node]:
                if neighbour not in seen:
                    seen.add(neighbour)
                    queue.append(neighbour)
                    forest.append((neighbour, node, link))
    return forest


def part_numbers(nodes: Iterable[str], ends: Iterable[tuple[str, str]]) -> dict[str, int]:
    """Each node's connected part, numbered from 0 in the order of the nodes."""
    neighbours: dict[str, list[str]] = {node: [] for node in nodes}
    for a, b in ends:
        neighbours[a].append(b)
        neighbours[b].append(a)
    numbers: dict[str, int] = {}
    number = 0
    for root in neighbours:
        if root in numbers:
            continue
        numbers[root] = number
        queue = [root]
        for node in queue:
            for neighbour in neighbours[node]:
                if neighbour not in numbers:
                    numbers[neighbour] = number
                    queue.append(neighbour)
        number += 1
    return numbers
