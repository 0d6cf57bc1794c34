"""Where things lie on the map."""

import math
from itertools import combinations

from sparepath.model import Network, Site, Span
from sparepath.report.geometry import geometry_of
from tests.networks import spans_of


def test_north_is_up_and_the_date_line_splits_nothing():
    places = [
        Site("tokyo", lon=140, lat=36),
        Site("fiji", lon=178, lat=-18),
        Site("hawaii", lon=-158, lat=21),
    ]
    tokyo, fiji, hawaii = map(geometry_of(Network.of(sites=places)).sites.get, ("tokyo", "fiji", "hawaii"))
    assert tokyo[0] < fiji[0] < hawaii[0]
    assert tokyo[1] < hawaii[1] < fiji[1]


def test_parallel_spans_are_apart_whichever_way_they_run():
    courses = geometry_of(Network.of(spans=spans_of("A-B B-A A-B"))).spans.values()
    assert all(math.dist(a[len(a) // 2], b[len(b) // 2]) > 20 for a, b in combinations(courses, 2))


def test_a_layout_keeps_islands_and_twins_apart():
    star = " ".join(f"hub-leaf{number}" for number in range(150))
    geometry = geometry_of(Network.of(sites=[Site("alone")], spans=spans_of(f"{star} A-B B-C C-A X-Y")))
    assert len(set(geometry.sites.values())) == 157
    assert "schematic" in geometry.note


def test_a_site_without_coordinates_lies_near_its_neighbours():
    sites = [Site("A", x=0, y=0), Site("B", x=10, y=0)]
    geometry = geometry_of(Network.of(sites=sites, spans=spans_of("A-M M-B")))
    assert math.dist(geometry.sites["M"], (500, 0)) < 150
    assert "1 site(s) have no coordinates" in geometry.note


def test_a_span_follows_its_cable_from_a_to_b():
    sites = [Site("A", lon=0, lat=0), Site("B", lon=3, lat=0)]
    span = Span("s", "A", "B", geometry=((2, 1), (1, 1)))
    course = geometry_of(Network.of(sites=sites, spans=[span])).spans["s"]
    assert [round(x) for x, _ in course] == [0, 333, 667, 1000]
