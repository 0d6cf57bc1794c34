"""The verifier, the responder and the views."""

import pytest
from hypothesis import given, settings, strategies as st

from sparepath.api.solving import solve, verify
from sparepath.model import Network, Plan, Unprotected
from sparepath.model.failures import failure_of
from sparepath.schemes.solving import BoundPlan
from tests.networks import multigraphs, spans_of

RING = Network.of(spans=spans_of("R-A A-B B-R"))
BOW_TIE = Network.of(spans=spans_of("R-A R-A A-B A-B B-R"))


def plan_of(blue, red, unprotected="", survive="spans", root="R"):
    trees = [dict(word.split(":") for word in tree.split()) for tree in (blue, red)]
    return Plan(
        "trees",
        "any",
        "feasible",
        design={"root": root, "blue": trees[0], "red": trees[1]},
        unprotected=tuple(Unprotected(site, "") for site in unprotected),
        options={"root": "R", "survive": survive},
    )


ROUND_THE_RING = plan_of("A:s1 B:s2", "A:s2 B:s3")


@pytest.mark.parametrize(
    ("network", "plan", "fault"),
    [
        (RING, plan_of("A:s1 B:s2", "A:s1 B:s3"), "span s1: both trees fail A"),
        (RING, plan_of("A:s1 B:s2", "A:s1 B:s3", "A"), "the network has another way"),
        (RING, plan_of("A:s2 B:s2", "A:s2 B:s3"), "the blue tree does not lead to the root from A, B"),
        (RING, plan_of("A:s1 B:s2", "B:s3"), "the red tree does not lead to the root from A"),
        (RING, plan_of("A:s1 B:s1", "A:s2 B:s3"), "does not end there"),
        (RING, plan_of("A:s1 B:s9", "A:s2 B:s3"), "not in the inventory"),
        (RING, plan_of("A:s1 B:s2 R:s3", "A:s2 B:s3"), "gives the root a span"),
        (RING, plan_of("R:s1 B:s3", "R:s3 B:s2", root="A"), "the root is A, not R"),
        (RING, plan_of("A:s1 B:s2", "A:s2 B:s3", "B"), "not exposed: B"),
        (BOW_TIE, plan_of("A:s1 B:s3", "A:s2 B:s4", survive="sites"), "site A: both trees fail B"),
        (Network.of(spans=spans_of("R-A")), plan_of("A:s1", "A:s1"), "not listed as unprotected: A"),
        (Network.of(spans=spans_of("R-A A-B B-R X-Y")), ROUND_THE_RING, "not listed as unprotected: X, Y"),
    ],
)
def test_broken_plans_are_rejected(network, plan, fault):
    assert fault in " ".join(map(str, verify(network, plan).violations))


def test_a_span_in_both_trees_is_paid_for_once():
    verdict = verify(RING, ROUND_THE_RING)
    assert (verdict.holds, verdict.cost) == (True, 3)
    assert verify(BOW_TIE, plan_of("A:s1 B:s3", "A:s2 B:s4")).holds


@pytest.mark.parametrize("today", ["R-A A-B", "R-A A-C B-R", "X-Y", "R-A A-B B-R B-C"])
def test_a_design_older_than_the_inventory_is_reported_and_still_responds(today):
    network = Network.of(spans=spans_of(today))
    bound = BoundPlan.of(ROUND_THE_RING, network)
    assert not bound.verify().holds
    responder = bound.responder()
    assert all(network.is_path(s.a, s.b, s.route) for s in responder.services())
    assert all(network.is_path(r.id, "R", r.route) for r in responder.respond(failure_of(network, ["s1"])))


@settings(max_examples=80)
@given(multigraphs(max_sites=7, max_spans=11), st.data())
def test_sites_switch_exactly_when_blue_fails_and_red_does_not(network, data):
    plan = solve(network, "trees", options={"root": "n0", "survive": "sites"}, method="ears")
    spans = data.draw(st.lists(st.sampled_from(list(network.spans)), min_size=1, max_size=2))
    failure = failure_of(
        network, spans, (), data.draw(st.lists(st.sampled_from(list(network.sites)), max_size=1))
    )

    def path(colour, site):
        span = plan.design[colour].get(site)
        return (span, *path(colour, network.spans[span].other(site))) if span else ()

    responder = BoundPlan.of(plan, network).responder()
    sites = list(plan.design["blue"])
    assert [(s.kind, s.id, s.a, s.b, s.route) for s in responder.services()] == [
        ("site", site, site, "n0", path("blue", site)) for site in sites
    ]
    assert {r.id: (r.route, r.via) for r in responder.respond(failure)} == {
        site: (path("red", site), "red tree")
        for site in sites
        if failure.spans.intersection(path("blue", site)) and failure.spans.isdisjoint(path("red", site))
    }


def test_views():
    bound = BoundPlan.of(ROUND_THE_RING, RING)
    assert [(layer.role, layer.shapes[0].spans) for layer in bound.layers()] == [
        ("blue", ("s1", "s2")),
        ("red", ("s2", "s3")),
    ]
    assert bound.capacity_use().spare == {"s1": 1, "s2": 1, "s3": 1}
    assert ("red tree branch", "B", ("s3",)) in [(i.kind, i.name, i.spans) for i in bound.work_items()]
    services = bound.responder().services()
    assert (len(services), services[-1].id, [s.id for s in services[:1]]) == (2, "B", ["A"])


def test_a_plan_without_a_named_root_keeps_its_root_when_solved_again():
    standing = solve(RING, "trees", options={"root": "B"})
    assert solve(RING, "trees", incumbent=standing).design["root"] == "B"
