"""The existing access tree, from the sites' `parent` column."""

from collections.abc import Mapping

from sparepath.graphs.forest import Forest
from sparepath.model.errors import Finding, InputError, name_some
from sparepath.model.network import Network


def read_tree(network: Network) -> Forest:
    """The sites that lead to a root: a site that has children and no parent. A site's depth is its level."""
    parents = {site.id: site.parent for site in network.sites.values() if site.parent is not None}
    uplinked = set(parents.values())
    return Forest((site for site in network.sites if site in uplinked and site not in parents), parents)


def checked_tree(network: Network) -> Forest:
    """The tree, or an error that names every missing parent and loop."""
    tree = read_tree(network)
    if not tree.parents:
        raise InputError(
            "There is no access tree: no site has a parent. In the sites table, give each terminal its "
            "uplink under `parent`, and leave it blank for the central office."
        )
    if faults := tree_faults(network, tree):
        summary = "The access tree is broken" if tree.order else "The access tree has no root"
        raise InputError(f"{summary}: {'; '.join(fault.message for fault in faults[:3])}.", faults)
    return tree


def tree_faults(network: Network, tree: Forest) -> list[Finding]:
    faults = [
        Finding(f"the parent {parent!r} of {site} is not a site", fix="add that site, or correct the id")
        for site, parent in tree.parents.items()
        if parent not in network.sites
    ]
    fix = "leave the central office's parent blank, and lead every terminal to it"
    return faults + [
        Finding(f"the uplinks loop through {name_some(loop)}", fix=fix) for loop in _loops(tree.parents)
    ]


def _loops(parents: Mapping[str, str]) -> list[list[str]]:
    loops = []
    seen: set[str] = set()
    for site in parents:
        walk = []
        while site in parents and site not in seen:
            seen.add(site)
            walk.append(site)
            site = parents[site]
        if site in walk:
            loops.append(walk[walk.index(site) :])
    return loops


def levels_of(tree: Forest) -> list[list[str]]:
    """The roots, and then the terminals of each level."""
    levels: list[list[str]] = [[] for _ in range(1 + max(tree.depth.values()))]
    for site in tree.order:
        levels[tree.depth[site]].append(site)
    return levels
