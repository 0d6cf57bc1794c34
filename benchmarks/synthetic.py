"""A large seeded network."""

import math
import random

from sparepath.model import Demand, Network, Site, Span


def large_network(sites: int, seed: int = 0) -> Network:
    """A grid with twice as many spans as sites, and ten demands a site routed over 8 spans each.

    Rows and columns wrap around, so every site has four spans. Use at least 100 sites.
    """
    rng = random.Random(seed)
    width = math.isqrt(sites)
    places = [Site(f"n{i}", lon=5 + 0.1 * (i % width), lat=45 + 0.1 * (i // width)) for i in range(sites)]
    steps = {"e": 1, "v": width}
    spans = [
        Span(f"{kind}{i}", f"n{i}", f"n{(i + step) % sites}", length_km=float(rng.randint(8, 40)))
        for i in range(sites)
        for kind, step in steps.items()
    ]
    demands = []
    for number in range(10 * sites):
        start = at = rng.randrange(sites)
        route = []
        for kind in rng.choices("ev", k=8):
            route.append(f"{kind}{at}")
            at = (at + steps[kind]) % sites
        demands.append(Demand(f"d{number}", f"n{start}", f"n{at}", rng.randint(1, 4), tuple(route)))
    return Network.of(sites=places, spans=spans, demands=demands)
