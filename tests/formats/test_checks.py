import math

import pytest

from sparepath.analysis.inventory_warnings import find_warnings
from sparepath.api.reading import read_network
from sparepath.model import Demand, InputError, Lightpath, Network, PCycle, Site, Span, Srlg
from sparepath.model.checks import check_network, require_valid
from tests.formats.files import folder, refusal, said

RING = [Span("s1", "A", "B", capacity=3), Span("s2", "B", "C"), Span("s3", "C", "A")]
PLACES = {"A": (6.0, 51.0), "B": (8.0, 51.0), "C": (7.0, 51.2)}


def ring(spans=(), **tables):
    return Network.of(spans=[*RING, *spans], **tables)


def placed(**places):
    return [Site(site, None, *place) for site, place in (PLACES | places).items()]


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"demands": [Demand("d", "A", "Z")]}, "unknown site 'Z'"),
        ({"lightpaths": [Lightpath("p", "A", "A")]}, "both ends"),
        ({"demands": [Demand("d", "A", "B", 0)]}, "out of range"),
        ({"demands": [Demand("d", "A", "B", 1.5)]}, "not a whole number"),
        ({"demands": [Demand("d", "A", "B", "2", ("s1",))]}, "not a number"),
        ({"spans": [Span("x", "A", "B", -1)]}, "negative"),
        ({"spans": [Span("x", "A", "B", cost=math.nan)]}, "not finite"),
        ({"spans": [Span("x", "A", "B", capacity=math.inf)]}, "not finite"),
        ({"spans": [Span("x", "A", "B", geometry=((1, 2), (3, 95)))]}, "not on Earth"),
        ({"spans": [Span("", "A", "B")]}, "no id"),
        ({"sites": [Site("A", lon=3)]}, "only one of lon and lat"),
        ({"sites": [Site("A", parent="Z")]}, "unknown parent"),
        ({"sites": [Site("A", parent="B"), Site("B", parent="C"), Site("C", parent="B")]}, "own ancestor"),
        ({"srlgs": [Srlg("g", ("s1", "s9"))]}, "unknown span 's9'"),
        ({"demands": [Demand("d", "A", "C", 1, ("s2",))]}, "'s2' does not touch 'A'"),
        ({"demands": [Demand("d", "A", "B", 1, ("s1", "s2", "s3", "s1"))]}, "passes 'A' twice"),
        ({"lightpaths": [Lightpath("p", "A", "C", ("s1",))]}, "ends at 'B'"),
        ({"pcycles": [PCycle("c", ("s1", "s1"))]}, "not a ring"),
        ({"spans": [Span("x", "A", "B", capacity=0, working=1)]}, "overfull"),
        (
            {"demands": [Demand("d", "A", "B", 2, ("s1",))], "pcycles": [PCycle("c", ("s1", "s2", "s3"), 2)]},
            "2 working and 2 p-cycle channels on a capacity of 3",
        ),
    ],
)
def test_each_error(tables, words):
    [finding] = check_network(ring(**tables))
    assert words in finding.message
    with pytest.raises(InputError) as caught:
        require_valid(ring(**tables))
    assert caught.value.findings == (finding,)


def test_a_route_that_sparepath_chose_never_makes_a_network_invalid():
    assert not check_network(ring(demands=[Demand("d", "A", "B", 9, ("s1",), auto_routed=True)]))


@pytest.mark.parametrize(
    ("tables", "expected"),
    [
        ({"sites": placed(), "spans": [Span("x", "A", "B", 150)]}, []),
        ({"spans": [Span("x", "A", "A")]}, ["self-loops"]),
        ({"spans": [Span("x", "B", "A")]}, ["listed twice, with the same ends and length (1): s1 and x"]),
        ({"spans": [Span("x", "A", "D")]}, ["splits the network (1): x", "splits the network (1): A"]),
        (
            {"sites": [Site("a")], "demands": [Demand("d", "a", "B")]},
            ["'A' and 'a'", "islands", "no route (1): d"],
        ),
        ({"sites": placed(C=(51.2, 7.0))}, ["lat and lon swapped (1): C"]),
        ({"sites": placed(), "spans": [Span("x", "A", "B", 14)]}, ["x (14 km, 140 on the map)"]),
        (
            {"sites": placed(), "spans": [Span("x", "A", "B", geometry=((51, 6), (51, 8)))]},
            ["swapped (1): x", "stops over 5 km"],
        ),
        ({"demands": [Demand("d", "A", "B", 4)]}, ["cheapest routes (1): s1"]),
        (
            {"spans": [Span("x", "A", "B", 2, working=0)], "lightpaths": [Lightpath("p", "A", "B", ("x",))]},
            ["less than the routes over them (1): x"],
        ),
    ],
)
def test_each_warning(tables, expected):
    network = ring(**tables)
    assert not check_network(network)
    for finding, words in zip(find_warnings(network), expected, strict=True):
        assert words in finding.message


def test_swapped_columns_show_in_the_lengths():
    sites = [Site(site, None, lat, lon) for site, (lon, lat) in PLACES.items()]
    spans = [Span("s1", "A", "B", 150), Span("s2", "B", "C", 80), Span("s3", "C", "A", 80)]
    assert "only with lat and lon swapped" in find_warnings(Network.of(sites=sites, spans=spans))[0].message


@pytest.mark.parametrize("others", ["DEN,39.7,-105\nNYC,40.7,-74\n", "DEN,-105,39.7\nNYC,-74,40.7\n"])
def test_a_latitude_past_the_pole_is_turned_round(tmp_path, others):
    reading = read_network(folder(tmp_path, sites="id,lon,lat\nSEA,47.6,-122.3\n" + others))
    assert [site.lon for site in reading.network.sites.values()] == [-105, -74, -122.3]
    assert "swapped" in said(reading, "warning")


def test_a_mistyped_latitude_is_not_taken_for_a_swap(tmp_path):
    [finding] = refusal(folder(tmp_path, sites="id,lon,lat\nA,10,95\nB,8,50\nC,9,51\n")).findings
    assert finding.row == 2
