import copy
from dataclasses import replace
from itertools import combinations

import pytest

from sparepath.api.inventory import save_network
from sparepath.api.plans import solve_stored
from sparepath.api.solving import solve, verify
from sparepath.model import Demand, Network, Srlg
from sparepath.model.failures import combine, failure_of, single_failures, site_failures
from sparepath.schemes.solving import BoundPlan
from tests.networks import spans_of
from tests.schemes.one_plus_one.oracle import small_mesh

NETWORK = Network.of(
    spans=spans_of("A-B C-D A-X B-X C-X D-X"), demands=[Demand("ab", "A", "B", 2), Demand("cd", "C", "D", 2)]
)
STAR = {
    "connections": [{"demand": "ab", "spans": ["s1"]}, {"demand": "cd", "spans": ["s2"]}],
    "tree": ["s3", "s4", "s5", "s6"],
    "copies": 2,
    "root": "X",
    "coding": [
        {"site": "A", "local": [0], "inputs": [], "output": "s3"},
        {"site": "B", "local": [0], "inputs": [], "output": "s4"},
        {"site": "C", "local": [1], "inputs": [], "output": "s5"},
        {"site": "D", "local": [1], "inputs": [], "output": "s6"},
        {"site": "X", "local": [], "inputs": ["s3", "s4", "s5", "s6"]},
    ],
}


def plan_of(group):
    return replace(solve(NETWORK, "one-plus-n", method="greedy"), design={"groups": [group]})


def faults(group, network=NETWORK):
    return "; ".join(map(str, verify(network, plan_of(group)).violations))


def test_a_star_protects_both_connections():
    verdict = verify(NETWORK, plan_of(STAR))
    assert (verdict.holds, verdict.cost) == (True, 12)


@pytest.mark.parametrize(
    ("place", "value", "fault"),
    [
        (("coding", 0, "local"), [], "span s2: group 1: an end of demand cd does not recover"),
        (("coding", 0, "local"), [0, 0], "span s1: group 1: an end of demand ab does not recover"),
        (("coding", 0, "local"), [1], "does not recover"),
        (("coding", 4, "local"), [0], "does not recover"),
        (("coding", 0, "local"), [7], "not in the group"),
        (("coding", 4, "inputs"), ["s3", "s4", "s5"], "does not XOR exactly"),
        (("coding", 0, "site"), "Q", "does not end there"),
        (("coding", 0, "output"), "s4", "each span of its tree once"),
        (("coding",), STAR["coding"][::-1], "end at the root"),
        (("coding",), [], "end at the root"),
        (("root",), "A", "end at the root"),
        (("tree",), ["s3", "s4", "s5", "gone"], "unknown span gone"),
        (("copies",), 1, "has 2 units, and the groups carry 1"),
        (("copies",), 0, "at least one copy"),
        (("connections", 0, "spans"), ["s3", "s4"], "span s3: group 1: it loses demand ab and the tree"),
        (("connections", 0, "spans"), ["s2"], "is no path"),
        (("connections", 0, "demand"), "ghost", "ghost is not in the inventory"),
    ],
)
def test_the_verifier_rejects_a_broken_group(place, value, fault):
    group = part = copy.deepcopy(STAR)
    for key in place[:-1]:
        part = part[key]
    part[place[-1]] = value
    assert fault in faults(group)


def test_the_verifier_rejects_a_tree_that_misses_an_end():
    coding = [*STAR["coding"][:3], {"site": "X", "local": [], "inputs": ["s3", "s4", "s5"]}]
    assert "demand cd does not recover" in faults(STAR | {"tree": ["s3", "s4", "s5"], "coding": coding})


@pytest.mark.parametrize(("spans", "lost"), [(("s1", "s2"), "demand cd"), (("s1", "s6"), "the tree")])
def test_an_srlg_may_hit_only_one_part_of_a_group(spans, lost):
    network = replace(NETWORK, srlgs={"g": Srlg("g", spans)})
    assert faults(STAR, network) == f"srlg g: group 1: it loses demand ab and {lost} at once"


@pytest.mark.parametrize(
    ("failure", "restored"),
    [
        ({"spans": ["s1"]}, [("ab", 2, ("s3", "s4"))]),
        ({"spans": ["s3"]}, []),
        ({"spans": ["s1", "s2"]}, []),
        ({"spans": ["s1", "s3"]}, []),
        ({"spans": ["s1", "s5"]}, []),  # D's packets no longer cancel C's
        ({"spans": ["s1", "s5", "s6"]}, [("ab", 2, ("s3", "s4"))]),
        ({"spans": ["s1"], "sites": ["C"]}, []),
        ({"spans": ["s1"], "sites": ["X"]}, []),
        ({"sites": ["A"]}, []),
    ],
)
def test_the_tree_recovers_a_connection_only_when_all_others_cancel(failure, restored):
    reroutes = BoundPlan.of(plan_of(STAR), NETWORK).responder().respond(failure_of(NETWORK, **failure))
    assert [(reroute.id, reroute.units, reroute.route) for reroute in reroutes] == restored


@pytest.mark.parametrize("seed", range(4))
def test_one_failure_is_always_restored_and_two_never_overdraw(seed):
    network = small_mesh(seed, sites=7, spans=15, demands=8, units=3, srlgs=2)
    bound = BoundPlan.of(solve(network, "one-plus-n", method="greedy"), network)
    responder, spare = bound.responder(), bound.capacity_use().spare
    for failure in single_failures(network):
        hit = [s.id for s in responder.services() if failure.spans & set(s.route) for _ in range(s.units)]
        assert sorted(r.id for r in responder.respond(failure) for _ in range(r.units)) == sorted(hit)
    for failure in map(combine, combinations(single_failures(network) + site_failures(network), 2)):
        reroutes = responder.respond(failure)
        used = [span for reroute in reroutes for span in reroute.route * reroute.units]
        assert all(used.count(span) <= spare[span] and span not in failure.spans for span in used)
        assert all(
            network.is_path(network.demands[r.id].a, network.demands[r.id].b, r.route) for r in reroutes
        )


def test_an_old_design_restores_only_what_it_still_can():
    plan, cut = plan_of(STAR), failure_of(NETWORK, spans=["s1"])
    grown = BoundPlan.of(plan, replace(NETWORK, demands={"ab": Demand("ab", "A", "B", 5)}))
    assert sum(service.units for service in grown.responder().services()) == 5
    assert [reroute.units for reroute in grown.responder().respond(cut)] == [2]
    for gone in ("s2", "s4"):
        bound = BoundPlan.of(
            plan, replace(NETWORK, spans={k: s for k, s in NETWORK.spans.items() if k != gone})
        )
        assert not bound.verify().holds
        assert not bound.responder().respond(cut)


def test_views_count_every_copy():
    bound = BoundPlan.of(plan_of(STAR), NETWORK)
    assert bound.capacity_use().demands == {"s1": 2, "s2": 2}
    assert bound.capacity_use().spare == dict.fromkeys(STAR["tree"], 2)
    assert [(item.name, item.quantity) for item in bound.work_items()] == [
        ("ab, cd", 2),
        ("ab", 2),
        ("cd", 2),
    ]
    assert [len(layer.shapes) for layer in bound.layers()] == [2, 1]


def test_cypher_finds_what_each_site_codes(store, name):
    spans = spans_of("A-B B-C A-C A-B B-C")
    save_network(store, name, Network.of(spans=spans, demands=[Demand(d, *d) for d in ("AB", "BC", "AC")]))
    solve_stored(store, name, "one-plus-n")
    rows = store.read(
        """
        MATCH (:Demand {network: $network, id: 'AC'})<-[:CARRIES]-(route:WorkingRoute)
        MATCH (route)-[:CODED_ON]->(tree:CodedTree)-[coding:CODES_AT]->(site:Site)
        RETURN site.id AS site, coding.demands AS demands, size(coding.inputs) AS inputs,
               EXISTS { (tree)-[:ROOTED_AT]->(site) } AS root ORDER BY site
        """,
        network=name,
    )
    assert [(row["site"], row["demands"], row["inputs"], row["root"]) for row in rows] == [
        ("A", ["AB", "AC"], 0, False),
        ("B", ["AB", "BC"], 2, True),
        ("C", ["AC", "BC"], 0, False),
    ]
