from dataclasses import replace

import pytest

from benchmarks.harness import CASES
from sparepath.api.inventory import save_network
from sparepath.api.plans import solve_stored
from sparepath.api.solving import solve, verify
from sparepath.model import Demand, Network, Srlg, Unprotected
from sparepath.model.failures import failure_of
from sparepath.schemes.solving import BoundPlan
from tests.networks import case, spans_of

NETWORK = Network.of(
    spans=spans_of("A-M A-M:2 M-B M-B:2 B-T"), demands=[Demand("d", "A", "B", 2), Demand("tail", "M", "T")]
)
GOOD = {"id": "d", "working": ["s1", "s3"], "backup": ["s2", "s4"]}


def plan_of(*pairs, **changes):
    return replace(solve(NETWORK, "one-plus-one"), design={"demands": list(pairs)}, **changes)


def faults(plan, network=NETWORK):
    return "; ".join(map(str, verify(network, plan).violations))


def test_the_contract_s_fields_alone_make_a_design():
    verdict = verify(NETWORK, plan_of(GOOD))
    assert (verdict.holds, verdict.cost) == (True, 12)


@pytest.mark.parametrize(
    ("pairs", "fault"),
    [
        ([GOOD | {"backup": ["s2", "s3"]}], "span s3: demand d loses both its routes"),
        ([GOOD | {"backup": ["s2"]}], "backup route of demand d is no path"),
        ([GOOD | {"working": []}], "working route of demand d is no path"),
        ([GOOD | {"working": ["s1", "gone"]}], "unknown span gone"),
        ([GOOD | {"units": 1}], "has 2 units, not 1"),
        ([GOOD | {"shared_risks": ["span s1"]}], "do not share span s1"),
        ([GOOD | {"backup": ["s2", "s3"], "shared_risks": ["span s3"]}], "neither protected nor listed"),
        ([GOOD, GOOD], "in the design twice"),
        ([GOOD, GOOD | {"id": "ghost"}], "ghost is not in the inventory"),
        ([], "d is neither protected nor listed"),
    ],
)
def test_the_verifier_rejects_a_broken_design(pairs, fault):
    assert fault in faults(plan_of(*pairs))


def test_the_verifier_replays_srlgs_sites_capacities_and_kept_routes():
    assert "srlg g: demand d" in faults(plan_of(GOOD), replace(NETWORK, srlgs={"g": Srlg("g", ("s1", "s4"))}))
    assert "site M: demand d" in faults(plan_of(GOOD, options={"survive": "sites"}))
    tight = replace(NETWORK, spans={**NETWORK.spans, "s3": replace(NETWORK.spans["s3"], capacity=2)})
    assert "span s3 would carry 3 channels, and has room for 2" in faults(plan_of(GOOD), tight)
    given = replace(NETWORK, demands={**NETWORK.demands, "d": Demand("d", "A", "B", 2, ("s2", "s4"))})
    assert "leaves the working route" in faults(plan_of(GOOD, options={"keep_routes": True}), given)


@pytest.mark.parametrize("srlgs", [{}, {"g": Srlg("g", ("s1", "s3"))}])
def test_the_verifier_rejects_giving_up_on_a_protectable_demand(srlgs):
    plan = plan_of(unprotected=(Unprotected("d", "too hard"), Unprotected("tail", "a bridge")))
    assert (
        faults(plan, replace(NETWORK, srlgs=srlgs))
        == "demand d is listed as unprotected, but has a diverse pair"
    )


def test_the_backup_takes_over_unless_it_is_hit_too():
    responder = BoundPlan.of(plan_of(GOOD), NETWORK).responder()
    assert [(service.id, service.route, service.units) for service in responder.services()] == [
        ("d", ("s1", "s3"), 2)
    ]
    (reroute,) = responder.respond(failure_of(NETWORK, spans=["s1", "s3"]))
    assert (reroute.kind, reroute.id, reroute.units, reroute.route) == ("demand", "d", 2, ("s2", "s4"))
    for failure in ({"spans": ["s1", "s4"]}, {"spans": ["s2"]}, {"sites": ["M"]}, {"sites": ["A"]}):
        assert not responder.respond(failure_of(NETWORK, **failure))


def test_an_old_design_restores_only_what_it_still_can():
    plan, cut = solve(NETWORK, "one-plus-one"), failure_of(NETWORK, spans=["s1", "s3"])
    grown = replace(NETWORK, demands={"d": Demand("d", "A", "B", 5)})
    assert [reroute.units for reroute in BoundPlan.of(plan, grown).responder().respond(cut)] == [2]
    shrunk = replace(NETWORK, spans={key: span for key, span in NETWORK.spans.items() if key != "s2"})
    for network in (
        shrunk,
        replace(NETWORK, demands={}),
        replace(NETWORK, demands={"d": Demand("d", "A", "M", 2)}),
    ):
        assert faults(plan, network)
        assert not BoundPlan.of(plan, network).responder().respond(cut)


def test_views_count_unprotected_demands_on_their_inventory_routes():
    bound = BoundPlan.of(plan_of(GOOD), NETWORK)
    assert bound.capacity_use().demands == {"s1": 2, "s3": 3, "s5": 1}
    assert bound.capacity_use().spare == {"s2": 2, "s4": 2}
    assert [(item.kind, item.quantity) for item in bound.work_items()] == [
        ("working path", 2),
        ("backup path", 2),
    ]
    assert [layer.shapes[0].spans for layer in bound.layers()] == [("s1", "s3"), ("s2", "s4")]


def test_cypher_finds_each_demand_s_backup(store, name):
    save_network(store, name, case("one-plus-one-trap"))
    solve_stored(store, name, "one-plus-one", options={"best_effort": True})
    rows = store.read(
        """
        MATCH (demand:Demand {network: $network})<-[:CARRIES]-(working:WorkingRoute)
        MATCH (working)<-[:BACKS_UP]-(backup:BackupRoute)-[over:OVER]->(span:Span)
        WITH * ORDER BY demand.id, over.seq
        RETURN demand.id AS id, collect(span.id) AS spans, backup.shared_risks AS risks,
               EXISTS { (backup)-[:PROTECTS]->(demand) } AS protected
        """,
        network=name,
    )
    assert [(row["id"], len(row["spans"]), row["risks"], row["protected"]) for row in rows] == [
        ("d1", 2, None, True),
        ("d2", 3, ["span s6"], False),
    ]


def test_the_command_takes_the_scheme_s_flags(offline_cli):
    flags = ("--survive", "sites", "--best-effort", "--keep-routes")
    plan = offline_cli.json("solve", "one-plus-one", "--input", CASES / "one-plus-one-trap", *flags)
    assert (plan["status"], plan["cost"]) == ("optimal", 24)
    assert plan["design"]["demands"][1]["shared_risks"] == ["span s6", "site T"]
