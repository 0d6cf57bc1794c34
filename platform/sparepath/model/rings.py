"""What a p-cycle offers the spans on it and across it."""

from collections.abc import Mapping, Sequence

from sparepath.model.network import Network


def protection_paths(
    network: Network, ring: Sequence[str], spans_at: Mapping[str, Sequence[tuple[str, str]]]
) -> dict[str, int]:
    """Restoration paths per copy under a single cut: 1 for a span on the ring, 2 for one that straddles it.

    `spans_at` gives each site's (neighbour, span id) pairs.
    """
    sites = network.ring_sites(ring) or []
    on_ring, members = set(sites), set(ring)
    return {
        span_id: 1 if span_id in members else 2
        for site in sites
        for neighbour, span_id in spans_at[site]
        if neighbour in on_ring
    }
