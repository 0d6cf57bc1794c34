"""Rooted trees in which each subtree is one slice of a list."""

from collections.abc import Iterable, Iterator, Mapping


class Forest:
    """The sites that `parents` lead to one of `roots`, in preorder. Others, as on a loop, are left out."""

    def __init__(self, roots: Iterable[str], parents: Mapping[str, str]) -> None:
        self.parents = parents
        self.depth = dict.fromkeys(roots, 0)
        self.root_of = {root: root for root in self.depth}
        self.order: list[str] = []
        self.children: dict[str, list[str]] = {}
        for site, parent in parents.items():
            if site not in self.depth:
                self.children.setdefault(parent, []).append(site)
        stack = list(reversed(self.depth))
        while stack:
            site = stack.pop()
            self.order.append(site)
            for child in reversed(self.children.get(site, ())):
                self.depth[child] = self.depth[site] + 1
                self.root_of[child] = self.root_of[site]
                stack.append(child)
        self.position = {site: position for position, site in enumerate(self.order)}
        self.size = dict.fromkeys(self.order, 1)
        for site in reversed(self.order):
            if self.depth[site]:
                self.size[parents[site]] += self.size[site]

    def __contains__(self, site: object) -> bool:
        return site in self.position

    def below(self, tops: Iterable[str]) -> list[str]:
        """The subtrees of `tops` in preorder, each site once. Tops that are in no tree count for nothing."""
        sites: list[str] = []
        end = 0
        for start in sorted(self.position[top] for top in tops if top in self.position):
            if start >= end:
                end = start + self.size[self.order[start]]
                sites += self.order[start:end]
        return sites

    def climb(self, site: str) -> Iterator[str]:
        """The site and its ancestors, without the root."""
        while self.depth[site]:
            yield site
            site = self.parents[site]
