import itertools
import math
import random

import numpy as np
import pytest

from sparepath.api.srlgs import discover_srlgs
from sparepath.model import InputError, Network, Site, Span, Srlg


def on_earth(origin=(7.0, 51.0), srlgs=(), **courses):
    """Spans along points given in km east and north of the origin."""

    def degrees(east, north):
        lon = origin[0] + east / (111.32 * math.cos(math.radians(origin[1])))
        return (lon + 180) % 360 - 180, origin[1] + north / 111.2

    spans = [
        Span(name, "A", "B", geometry=tuple(degrees(*p) for p in line)) for name, line in courses.items()
    ]
    return Network.of(spans=spans, srlgs=srlgs)


def on_plane(lines):
    sites = [
        Site(f"{n}{end}", x=x, y=y)
        for n, line in enumerate(lines)
        for end, (x, y) in zip("ab", line, strict=True)
    ]
    return Network.of(sites=sites, spans=[Span(str(n), f"{n}a", f"{n}b") for n in range(len(lines))])


def groups(network, kind="trench", **settings):
    return {" ".join(p.spans) for p in discover_srlgs(network, **settings).srlgs if p.kind == kind}


@pytest.mark.parametrize("origin", [(7, 51), (0, 0), (179.98, -17), (20, 78)])
def test_distance_and_length_hold_anywhere_on_earth(origin):
    network = on_earth(
        origin, p=[(0, 0), (10, 0)], q=[(1, 5), (1, 0.04), (4, 0.04), (4, 5)], x=[(8, -5), (8, 5)]
    )
    [found] = discover_srlgs(network, within_m=42).srlgs
    assert (found.spans, found.surveyed) == (("p", "q"), True)
    assert found.shared_km == pytest.approx(3, abs=0.05)
    assert not groups(network, within_m=38)
    assert not groups(network, length_km=3.2)


def test_sharing_is_not_transitive():
    network = on_earth(p=[(0, 0), (10, 0)], q=[(0, 0), (5, 0)], r=[(4.5, 0), (10, 0)])
    assert groups(network) == {"p q", "p r"}
    assert groups(network, length_km=0.4) == {"p q r"}


def test_short_stretches_add_up():
    network = on_earth(p=[(0, 0), (10, 0)], q=[(0, 0), (0.6, 0), (0.6, 2), (5, 2), (5, 0), (5.6, 0)])
    assert groups(network, within_m=5) == {"p q"}


def test_a_far_span_does_not_distort_the_others():
    near = on_earth(p=[(0, 0), (0, 3)], q=[(0.04, 0), (0.04, 3)])
    far = on_earth((-120, -30), r=[(0, 0), (3, 0)], s=[(0, 0.06), (3, 0.06)])
    network = Network.of(spans=[*near.spans.values(), *far.spans.values()])
    assert groups(network) == {"p q"}
    assert groups(network, "disaster", radius_km=0.025) == {"p q"}
    assert groups(network, "disaster", radius_km=0.031) == {"p q", "r s"}


def test_a_disc_can_hit_each_pair_and_not_all_three():
    network = on_earth(p=[(0, 0), (40, 0)], q=[(40, 0), (0, 30)], r=[(0, 30), (0, 0)])  # the inradius is 10
    assert groups(network, "disaster", radius_km=9.8) == {"p q", "p r", "q r"}
    assert groups(network, "disaster", radius_km=10.2) == {"p q r"}


def distances(points, lines):
    """From each point to each segment."""
    start, step = lines[:, 0], lines[:, 1] - lines[:, 0]
    offset = points[:, None] - start
    share = np.clip((offset * step).sum(-1) / (step * step).sum(-1), 0, 1)
    return np.linalg.norm(offset - share[..., None] * step, axis=-1)


def random_lines(seed):
    rng = random.Random(seed)
    return np.array([[(rng.uniform(0, 20), rng.uniform(0, 20)) for _ in range(2)] for _ in range(6)])


@pytest.mark.parametrize("seed", range(15))
def test_disasters_against_a_grid_of_centres(seed):
    lines = random_lines(seed)
    found = [p for p in discover_srlgs(on_plane(lines.tolist()), radius_km=2).srlgs if p.kind == "disaster"]
    sets = [set(map(int, proposal.spans)) for proposal in found]
    for proposal, members in zip(found, sets, strict=True):
        assert all(distances(np.array([proposal.centre]), lines)[0, list(members)] <= 2.001)
    assert not any(one <= other for one, other in itertools.permutations(sets, 2))
    grid = np.mgrid[-2:22:0.2, -2:22:0.2].reshape(2, -1).T
    for hit in np.unique(distances(grid, lines) <= 1.998, axis=0):
        assert hit.sum() < 2 or any(set(np.flatnonzero(hit)) <= members for members in sets)


@pytest.mark.parametrize("seed", range(15))
def test_trenches_against_every_subset(seed):
    lines = random_lines(seed)
    found = discover_srlgs(on_plane(lines.tolist()), within_m=2000, length_km=4).srlgs
    sets = [set(map(int, proposal.spans)) for proposal in found]
    beside = [distances(np.linspace(*line, 2000), lines) <= 2 for line in lines]
    for members in (list(c) for size in range(2, 7) for c in itertools.combinations(range(6), size)):
        km = max(beside[n][:, members].all(axis=1).mean() * math.dist(*lines[n]) for n in members)
        if abs(km - 4) > 0.1:
            assert any(set(members) <= group for group in sets) >= (km > 4)
            assert set(members) not in sets or km > 4


def test_known_groups_are_marked_and_adding_twice_changes_nothing():
    lines = {"p": [(0, 0), (5, 0)], "q": [(0, 0), (5, 0)], "r": [(0, 9), (5, 9)], "s": [(0, 9), (5, 9)]}
    network = on_earth(srlgs=[Srlg("duct", ("p", "q", "r"))], **lines)
    found = discover_srlgs(network)
    assert [(p.covered_by, p.splits_network) for p in found.srlgs] == [("duct", False), (None, False)]
    grown = found.added_to(network)
    assert len(grown.srlgs) == 2
    assert discover_srlgs(grown).added_to(grown) == grown


def test_straight_lines_and_splitting_groups_are_flagged_and_can_be_left_out():
    sites = [Site("A", None, 7, 51), Site("B", None, 7.1, 51)]
    network = Network.of(sites=sites, spans=[Span("p", "A", "B"), Span("q", "A", "B"), Span("r", "B", "C")])
    found = discover_srlgs(network)
    assert [(p.spans, p.surveyed, p.splits_network) for p in found.srlgs] == [(("p", "q"), False, True)]
    assert "cannot be placed, so their risks are unknown: r" in found.warnings[0]
    assert not groups(network, survivable_only=True)
    with pytest.raises(InputError, match="No span can be placed"):
        discover_srlgs(network, surveyed_only=True)


def test_spans_of_no_length():
    network = on_plane([[(1, 1), (1, 1)], [(2, 2), (2, 2)], [(0, 0), (5, 0)]])
    assert groups(network, "disaster", radius_km=0.8) == {"0 1", "0 2"}
    assert not groups(on_plane([[(1, 1), (1, 1)]]), "disaster", radius_km=1)


@pytest.mark.parametrize("settings", [{"within_m": 0}, {"length_km": math.nan}, {"radius_km": 1e9}])
def test_bad_settings(settings):
    with pytest.raises(InputError, match="positive number"):
        discover_srlgs(on_earth(p=[(0, 0), (1, 0)]), **settings)
