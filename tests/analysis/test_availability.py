"""Availability beside closed forms and a Monte Carlo run."""

import math
import random
from collections import Counter
from dataclasses import replace

import pytest

from sparepath.api.failures import Rates, availability, simulator_of
from sparepath.model import Demand, InputError, Network, PCycle, Plan, Span, Srlg
from tests.networks import spans_of

SPANS = spans_of("A-B B-C C-D D-A", length_km=1000.0)
RING = Network.of(spans=SPANS, demands=[Demand("d", "A", "C", 2, ("s1", "s2"))])
PAIR = Plan(
    "one-plus-one",
    "given",
    "feasible",
    design={"demands": [{"id": "d", "working": ["s1", "s2"], "backup": ["s4", "s3"]}]},
)
UP = 8760 / (8760 + 3 * 12)


def only(network, plans=(), *rates, **settings):
    [service] = availability(simulator_of(network, plans), *rates, **settings).services
    return service


def exactly(value):
    return pytest.approx((value, value), abs=1e-12)


def test_spans_in_series():
    service = only(RING)
    assert (service.lower, service.upper) == exactly(UP**2)
    assert service.to_json()["minutes_down"] == pytest.approx((1 - UP**2) * 525_600)


def test_a_span_s_own_columns_override_the_defaults():
    spans = [replace(SPANS[0], cuts_per_1000km=0.0), replace(SPANS[1], repair_hours=100.0), *SPANS[2:]]
    service = only(Network.of(spans=spans, demands=RING.demands.values()), (), Rates(cuts_per_1000km=5))
    assert (service.lower, service.upper) == exactly(8760 / (8760 + 500))


def test_routes_in_parallel():
    service = only(RING, [PAIR])
    assert (service.lower, service.upper) == exactly(1 - (1 - UP**2) ** 2)


def test_a_ring_survives_any_one_cut():
    service = only(replace(RING, pcycles={"r": PCycle("r", ("s1", "s2", "s3", "s4"), 2)}))
    assert (service.lower, service.upper) == exactly(UP**2 + 2 * (1 - UP) * UP**3)


def test_an_srlg_cuts_both_routes():
    network = replace(RING, srlgs={"g": Srlg("g", ("s1", "s4"))})
    service = only(network, [PAIR], Rates(srlg_cuts=2))
    assert (service.lower, service.upper) == exactly((1 - (1 - UP**2) ** 2) * 8760 / (8760 + 24))


@pytest.mark.parametrize("cuts", [3, 300, 3000])
def test_bounds_hold_the_truth_and_close_in(cuts):
    up = 8760 / (8760 + cuts * 12)
    truth, width = 1 - (1 - up**2) ** 2, 1.0
    for states in range(1, 17):
        result = availability(simulator_of(RING, [PAIR]), Rates(cuts), states=states)
        [service] = result.services
        assert service.lower - 1e-12 <= truth <= service.upper + 1e-12
        assert service.upper - service.lower <= min(width, result.unenumerated) + 1e-12
        width = service.upper - service.lower
    assert (result.states, result.unenumerated) == (16, 0)


def test_a_monte_carlo_run_agrees():
    rng = random.Random(1)
    spans = [replace(s, length_km=rng.uniform(200, 900)) for s in spans_of("A-B B-C C-D D-A A-C B-D C-E D-E")]
    routes = {
        "AC": (["s5"], ["s1", "s2"]),
        "BE": (["s2", "s7"], ["s6", "s8"]),
        "AE": (["s4", "s8"], ["s5", "s7"]),
    }
    pairs = [{"id": key, "working": working, "backup": backup} for key, (working, backup) in routes.items()]
    network = Network.of(spans=spans, demands=[Demand(key, *key) for key in routes])
    simulator = simulator_of(network, [replace(PAIR, design={"demands": pairs})])
    result = availability(simulator, Rates(100, 24), states=150)

    # Each span alternates between random times up and a day under repair, and is looked at once a week.
    weeks, cut = 20_000, {}
    for span in spans:
        hour = 0.0
        while (hour := hour + rng.expovariate(100 * span.length_km / 1000 / 8760) + 24) < 168 * weeks:
            if hour % 168 < 24:
                cut.setdefault(hour // 168, set()).add(span.id)
    down = Counter(
        key for gone in cut.values() for key, both in routes.items() if all(gone & set(r) for r in both)
    )
    for service in result.services:
        seen = 1 - down[service.id] / weeks
        noise = 4 * math.sqrt(seen * (1 - seen) / weeks)
        assert service.lower - noise <= seen <= service.upper + noise
        assert service.upper - service.lower < noise < 1 - seen


def test_a_demand_without_fibre_is_never_available():
    network = Network.of(spans=spans_of("A-B C-D", length_km=1.0), demands=[Demand("d", "A", "D")])
    assert only(network).upper == 0


def test_bad_input_is_explained():
    with pytest.raises(InputError, match=r"length.*s9"):
        only(Network.of(spans=[Span("s9", "A", "B")], demands=[Demand("d", "A", "B")]))
    with pytest.raises(InputError, match="--repair-hours"):
        Rates(repair_hours=float("nan"))
