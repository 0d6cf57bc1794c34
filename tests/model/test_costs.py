import pytest

from sparepath.model import Demand, InputError, Lightpath, Network, Site, Span
from sparepath.model.costs import background_channels, price_spans, working_channels


def test_cost_then_length_then_distance():
    network = Network.of(
        sites=[Site("A", lon=0, lat=0), Site("B", lon=1, lat=0)],
        spans=[Span("priced", "A", "B", 50, 7), Span("measured", "A", "B", 50), Span("bare", "A", "B")],
    )
    pricing = price_spans(network)
    assert pricing.costs == {"priced": 7, "measured": 50, "bare": pytest.approx(111.195)}
    assert "their length in km stands in" in pricing.warnings[0]
    assert price_spans(network, "km").costs["priced"] == 50
    assert set(price_spans(network, "hops").costs.values()) == {1}


def test_kilometres_and_ones_never_mix():
    network = Network.of(spans=[Span("long", "A", "B", 900), Span("unknown", "A", "B")])
    pricing = price_spans(network)
    assert pricing.costs == {"long": 1, "unknown": 1}
    assert "unknown" in pricing.warnings[0]
    with pytest.raises(InputError, match="these have none: unknown"):
        price_spans(network, "km")
    assert price_spans(Network.of(spans=[Span("s", "A", "B")])).warnings == ()


def test_working_channels_come_from_the_column_or_the_routes():
    network = Network.of(
        spans=[Span("s1", "A", "B"), Span("s2", "B", "C", working=9)],
        demands=[Demand("d", "A", "C", 3, ("s1", "s2"))],
        lightpaths=[Lightpath("l", "A", "B", ("s1",))],
    )
    assert working_channels(network) == {"s1": 4, "s2": 9}
    assert background_channels(network) == {"s1": 0, "s2": 6}
