"""The verifier, the responder and the views."""

from dataclasses import replace

import networkx as nx
import pytest
from hypothesis import given, settings, strategies as st

from sparepath.api.solving import verify
from sparepath.model import Plan, Unprotected
from sparepath.model.failures import failure_of
from sparepath.schemes.solving import BoundPlan
from tests.schemes.access.inventories import access, backed_up, level_of, placed, trench_networks

VILLAGE = "CO@0,0 a<CO@10,0 b<CO@10,2 c<a@20,0 d<b@20,1"


def plan_of(links, junctions=(), unprotected=(), metric="euclidean"):
    design = {
        "junctions": [{"id": name, "x": x, "y": y} for name, x, y in junctions],
        "links": [dict(zip(("a", "b", "span"), link.split("-"), strict=False)) for link in links.split()],
    }
    exposed = tuple(Unprotected(site, "") for site in unprotected)
    return Plan("access", "any", "feasible", design=design, unprotected=exposed, options={"metric": metric})


@pytest.mark.parametrize(
    ("plan", "fault"),
    [
        (plan_of("a-b"), "uplink of c: no backup"),
        (plan_of("a-c c-d b-CO"), "uplink of a: no backup leads to a root, or to a terminal of level 1"),
        (plan_of("a-b c-c d-CO"), "uplink of c"),
        (plan_of("a-j c-j d-j b-CO", [("j", 15, 0)]), "uplink of a"),
        (plan_of("a-b c-d c-j"), "ends at j"),
        (plan_of("a-b c-d", [("a", 0, 0)]), "junction a has the id of a site"),
        (plan_of("a-b c-d", [("j", float("nan"), 0)]), "nowhere"),
        (plan_of("a-b d-b", unprotected="c"), "can have a backup: c"),
        (plan_of("a-b c-d", unprotected="c"), "can have a backup: c"),
        (plan_of("a-b-s9 c-d-s2", metric="spans"), "lies in no span"),
        (plan_of("a-b c-d-s2", metric="spans"), "lies in no span"),
        (plan_of("a-b-s2 c-d-s2", metric="spans"), "s2 does not join a and b"),
        (plan_of("c-d-s2", unprotected="ab", metric="spans"), "not listed: c, d"),
        (plan_of("a-b-s1", unprotected="cd", metric="spans"), "can have a backup: c, d"),
    ],
)
def test_broken_plans_are_rejected(plan, fault):
    assert fault in " ".join(map(str, verify(placed(VILLAGE, "a-b c-d"), plan).violations))


def test_the_cost_follows_the_metric():
    network, links, junctions = placed(VILLAGE), "a-j b-j c-d", [("j", 7, -4)]
    assert verify(network, plan_of(links, junctions)).cost == pytest.approx(5 + 45**0.5 + 1)
    assert verify(network, plan_of(links, junctions, metric="rectilinear")).cost == 7 + 9 + 1


@settings(max_examples=100)
@given(trench_networks(), st.data())
def test_the_verifier_agrees_with_a_full_replay(network, data):
    laid = [span for span in network.spans.values() if data.draw(st.integers(0, 3))]
    verdict = verify(network, plan_of(" ".join(f"{s.a}-{s.b}-{s.id}" for s in laid), metric="spans"))
    stranded = {site.id for site in network.sites.values() if site.parent} - backed_up(network, laid)
    assert {violation.failure for violation in verdict.violations} == {f"uplink of {s}" for s in stranded}


@pytest.mark.parametrize(
    "today", ["CO@0,0 a<CO@10,0", VILLAGE + " e<a@5,5", VILLAGE.replace("@20,1", ""), "CO a b", "a<b b<a"]
)
def test_a_design_older_than_the_inventory_is_reported_and_still_responds(today):
    network = placed(today)
    bound = BoundPlan.of(access(placed(VILLAGE)), network)
    assert not bound.verify().holds
    responder = bound.responder()
    assert {service.id for service in responder.services()} <= set(network.sites)
    assert all(r.id in network.sites for r in responder.respond(failure_of(network, sites=["a"])))


def test_a_cut_uplink_brings_the_whole_branch_onto_the_backup():
    network = placed(VILLAGE, "CO-a CO-b a-c")
    responder = BoundPlan.of(access(network), network).responder()
    services = {s.id: (s.kind, s.a, s.b, s.route, s.through) for s in responder.services()}
    assert services["c"] == ("site", "c", "CO", ("s3", "s1"), ("a",))
    assert services["d"] == ("site", "d", "CO", ("s2",), ("b",))

    def restored(**failed):
        return {r.id: (r.route, r.via) for r in responder.respond(failure_of(network, **failed))}

    assert restored(spans=["s1"]) == {
        "a": (("s2",), "backup through b"),
        "c": (("s3", "s2"), "backup through b"),
    }
    assert restored(sites=["a"]) == {"c": (("s2",), "backup through d")}
    assert restored(spans=["s1"], sites=["b"]) == restored(sites=["CO"]) == {}


@settings(max_examples=100)
@given(trench_networks(), st.data())
def test_the_responder_restores_exactly_what_the_levels_allow(network, data):
    plan = plan_of(" ".join(f"{s.a}-{s.b}-{s.id}" for s in network.spans.values()), metric="spans")
    sites = data.draw(st.lists(st.sampled_from(list(network.sites)), min_size=1, max_size=2))
    failure = failure_of(
        network, [span for span in network.spans if not data.draw(st.integers(0, 4))], (), sites
    )
    responder = BoundPlan.of(plan, network).responder()
    terminals = [site for site in network.sites.values() if site.parent]
    graph = nx.Graph([(t.id, t.parent) for t in terminals])
    graph.add_edges_from((s.a, s.b) for s in network.spans.values() if s.id not in failure.spans)

    def has_way(site):
        lower = {t.id for t in terminals if level_of(network, t.id) > level_of(network, site)}
        left = graph.subgraph(set(graph) - lower - failure.sites)
        return site in left and "CO" in left and nx.has_path(left, site, "CO")

    hit = {s.id for s in responder.services() if failure.sites.intersection((s.a, s.b, *s.through))}
    reroutes = responder.respond(failure)
    assert {r.id for r in reroutes} == set(filter(has_way, hit))
    assert all(failure.spans.isdisjoint(r.route) for r in reroutes)


def test_views_name_junctions_by_place():
    network = placed("CO@50,50 a<CO@0,0 b<CO@2,1 c<CO@1,2")
    plan = access(network, "rectilinear")
    bound = BoundPlan.of(plan, network)
    tree, cable = bound.layers()
    assert len(tree.shapes[0].lines) == 3
    assert {shape.lines for shape in cable.shapes} == {((site, (1, 1)),) for site in "abc"}
    renamed = plan_of("k-a k-b k-c", [("k", 1, 1)]).design
    assert set(bound.work_items()) == set(BoundPlan.of(replace(plan, design=renamed), network).work_items())
    assert len(bound.work_items()) == 4
    assert not bound.capacity_use().spare
