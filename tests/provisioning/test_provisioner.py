"""Set-up and teardown in memory, against the thesis's example, brute force and a replay of every cut."""

import math
from collections import Counter
from dataclasses import replace
from itertools import combinations, combinations_with_replacement

import pytest
from hypothesis import given, settings, strategies as st

from sparepath.model import InputError, Network, Srlg
from sparepath.model.costs import price_spans
from sparepath.model.failures import combine, failure_of, single_failures, site_failures
from sparepath.provisioning.provisioner import Policy, Provisioner
from sparepath.provisioning.responder import LiveResponder
from tests.networks import multigraphs, spans_of

FIGURE_9_2 = Network.of(spans=spans_of("s-t s-u u-t s-v v-t"))


def provisioner_of(network, channels=None, **policy):
    free = {} if channels is None else dict.fromkeys(network.spans, channels)
    return Provisioner(network, price_spans(network).costs, free, Policy(**policy))


def responder_of(network, provisioner):
    return LiveResponder(network, provisioner.ledger.connections.values())


def replay(network, provisioner, failure):
    """The units restored by id, once the routes prove whole and within the booked channels."""
    connections = provisioner.ledger.connections
    load, restored = Counter(), Counter()
    for connection in connections.values():
        if failure.spans.isdisjoint(connection.route):
            load.update(dict.fromkeys(connection.route, connection.units))
    for reroute in responder_of(network, provisioner).respond(failure):
        connection = connections[reroute.id]
        assert failure.spans.isdisjoint(reroute.route)
        assert network.walk(connection.a, reroute.route)[-1] == connection.b
        restored[reroute.id] += reroute.units
        for span_id in reroute.route:
            load[span_id] += reroute.units
    assert load <= provisioner.ledger.booked
    return restored


def test_figure_9_2_costs_10_then_6_and_the_cycles_outlive_the_first_demand():
    provisioner = provisioner_of(FIGURE_9_2)
    first, second = (provisioner.add(key, "s", "t", 3) for key in ("r1", "r2"))
    assert (first.cost, first.working_cost, sorted(map(len, first.built))) == (10, 3, [3, 4])
    assert (second.cost, second.built) == (6, {})
    assert provisioner.ledger.remove("r1") == {}
    assert provisioner.ledger.remove("r2") == first.built


def test_span_cycles_or_one_path_cannot_reuse_them():
    for policy in ({"protection": "span"}, {"paths": 1}):
        provisioner = provisioner_of(FIGURE_9_2, **policy)
        provisioner.add("r1", "s", "t", 3)
        assert provisioner.add("r2", "s", "t", 3).cost > 6


@settings(max_examples=120)
@given(multigraphs(max_spans=9, max_srlgs=2), st.data())
def test_any_adds_and_removes_keep_every_connection_protected_within_capacity(network, data):
    channels = data.draw(st.integers(2, 9))
    policy = {"max_cycles": st.sampled_from([0, 2000]), "protection": st.sampled_from(["flow", "span"])}
    provisioner = provisioner_of(network, channels, **data.draw(st.fixed_dictionaries(policy)))
    ledger, failures = provisioner.ledger, single_failures(network)
    ends = st.permutations(list(network.sites)).map(lambda sites: sites[:2])
    for step in range(data.draw(st.integers(3, 10))):
        before = dict(ledger.booked)
        if ledger.connections and data.draw(st.integers(0, 2)) == 2:
            ledger.remove(data.draw(st.sampled_from(list(ledger.connections))))
        elif not provisioner.add(str(step), *data.draw(ends), data.draw(st.integers(1, 3))).connection:
            assert ledger.booked == before
        assert max(ledger.booked.values(), default=0) <= channels
        live = ledger.connections.values()
        for failure in failures:
            hit = {c.id: c.units for c in live if not failure.spans.isdisjoint(c.route)}
            assert replay(network, provisioner, failure) == hit
        held = [reservation for connection in live for reservation in connection.reservations]
        for ring, copies in ledger.copies.items():
            needs = (sum(r.copies for r in held if (r.ring, r.failed) == (ring, f.spans)) for f in failures)
            assert copies == max(needs)
    for failure in (*site_failures(network), *map(combine, combinations(failures, 2))):
        replay(network, provisioner, failure)
    for key in list(ledger.connections):
        ledger.remove(key)
    assert not ledger.booked
    assert not ledger.copies


def paths_between(network, a, b, passed=()):
    if a == b:
        yield ()
        return
    for span in network.spans.values():
        if a in (span.a, span.b) and span.other(a) not in passed:
            yield from ((span.id, *rest) for rest in paths_between(network, span.other(a), b, (*passed, a)))


def cycle_span_path(network, ring, sites, position, span_id):
    """The thesis's function, as printed."""
    on_ring = {end for key in ring for end in (network.spans[key].a, network.spans[key].b)}
    if on_ring.isdisjoint(sites[: position + 1]) or on_ring.isdisjoint(sites[position + 1 :]):
        return 0
    return 1 if span_id in ring else 2


def least_cost(network, ledger, channels, a, b, units):
    """Every path, with every choice of up to as many new copies as it could need."""
    costs = price_spans(network).costs
    rings = {
        frozenset((span.id, *path))
        for span in network.spans.values()
        for path in paths_between(network, span.a, span.b)
        if span.id not in path
    }
    least = math.inf
    for path in paths_between(network, a, b):
        sites = network.walk(a, path)
        for count in range(units * len(path) + 1):
            for new in combinations_with_replacement(rings, count):
                load = Counter(dict.fromkeys(path, units)) + Counter(key for ring in new for key in ring)
                cost = sum(costs[key] * used for key, used in load.items())
                if cost < least and all(used + ledger.booked[key] <= channels for key, used in load.items()):
                    idle = {
                        key: [
                            ring for ring in ledger.copies for _ in range(ledger.idle(ring, frozenset({key})))
                        ]
                        for key in path
                    }
                    if all(
                        sum(cycle_span_path(network, ring, sites, at, key) for ring in (*new, *idle[key]))
                        >= units
                        for at, key in enumerate(path)
                    ):
                        least = cost
    return least


@settings(max_examples=150)
@given(multigraphs(max_sites=4, max_spans=6), st.integers(2, 6), st.data())
def test_each_set_up_costs_what_brute_force_finds(network, channels, data):
    provisioner = provisioner_of(network, channels, paths=100)
    for step in range(4):
        a, b, *_ = data.draw(st.permutations(list(network.sites)))
        units = data.draw(st.integers(1, 2))
        expected = least_cost(network, provisioner.ledger, channels, a, b, units)
        decision = provisioner.add(str(step), a, b, units)
        assert (decision.cost if decision.connection else math.inf) == expected


def test_an_srlg_may_cut_a_route_on_both_sides_of_a_cut_site():
    network = Network.of(spans=spans_of("A-B B-C A-B:5 B-C:5"), srlgs=[Srlg("duct", ("s1", "s2"))])
    provisioner = provisioner_of(network, paths=1)
    assert provisioner.add("c", "A", "C").cost == 14
    [reroute] = responder_of(network, provisioner).respond(failure_of(network, srlgs=["duct"]))
    assert reroute.route == ("s3", "s4")


def test_large_requests_and_networks_with_too_many_cycles():
    grid = " ".join(f"{x}.{y}-{x + 1}.{y} {y}.{x}-{y}.{x + 1}" for x in range(11) for y in range(12))
    network = Network.of(spans=spans_of(grid))
    provisioner = provisioner_of(network)
    assert provisioner.rings is None
    assert provisioner.add("far", "0.0", "11.11", 1000).working_cost == 22_000
    assert responder_of(network, provisioner).problems() == {}


@pytest.mark.parametrize(
    ("spans", "srlg", "units", "reason"),
    [
        ("A-C B-D", (), 1, "no fibre joins A and B"),
        ("A-C C-B C-B", (), 1, "span s1 separates A from B"),
        ("A-B A-B", ("s1", "s2"), 1, "srlg g separates A from B"),
        ("A-B A-B", (), 5, "has 5 free"),
        ("A-B A-B", (), 3, "no candidate cycles within the free channels"),
    ],
)
def test_a_refusal_names_its_cause(spans, srlg, units, reason):
    network = Network.of(spans=spans_of(spans), srlgs=[Srlg("g", srlg)] if srlg else [])
    assert reason in provisioner_of(network, 4).add("c", "A", "B", units).reason


@pytest.mark.parametrize(
    ("arguments", "message"),
    [(("s", "T"), "Did you mean 't'"), (("s", "s"), "both ends"), (("s", "t", 0), "whole number")],
)
def test_bad_requests(arguments, message):
    with pytest.raises(InputError, match=message):
        provisioner_of(FIGURE_9_2).add("c", *arguments)


def test_a_new_srlg_that_the_cycles_survive_gets_a_reservation():
    network = Network.of(spans=spans_of("A-B B-C C-A C-D"))
    provisioner = provisioner_of(network)
    provisioner.add("c", "A", "B")
    responder = responder_of(replace(network, srlgs={"g": Srlg("g", ("s1", "s4"))}), provisioner)
    assert responder.problems() == {}
    [settled] = responder.settled()
    assert [sorted(r.failed) for r in settled.reservations] == [["s1"], ["s1", "s4"]]
