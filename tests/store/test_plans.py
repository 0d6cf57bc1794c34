from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest

from sparepath.api.inventory import save_network
from sparepath.api.plans import list_plans, load_plan, load_standing, rerun_plan, save_plan, solve_stored
from sparepath.api.solving import solve
from sparepath.model import Demand, Network, NotFoundError, VerificationError
from tests.networks import spans_of

TRIANGLE = Network.of(spans=spans_of("A-B B-C C-A", working=2))

RING_OF_PLAN = """
MATCH (:Plan {network: $name, version: 1})-[:CONTAINS]->(c:PCycle)-[:OVER]->(s)-[:ENDS_AT]->(site)
WITH c, s, site ORDER BY site.id
RETURN s.id AS id, s:Span AS current, c.copies AS copies, collect(site.id) AS ends ORDER BY id
"""


def ring(store, name):
    return [
        (row["id"], row["current"], row["copies"], "".join(row["ends"]))
        for row in store.read(RING_OF_PLAN, name=name)
    ]


def test_a_plan_reads_back_whole_and_can_be_run_again(store, name):
    save_network(store, name, TRIANGLE)
    plan = solve_stored(store, name, "pcycle", seed=7, cost="hops")
    assert (plan.version, plan.revision, plan.state, plan.cost, plan.status) == (
        1,
        1,
        "proposed",
        6,
        "optimal",
    )
    assert load_plan(store, name, "pcycle") == plan

    save_network(store, name, Network.of(spans=spans_of("A-B A-B", working=1)))
    again = rerun_plan(store, name, "pcycle", 1)
    assert (again.version, again.revision, again.seed, again.design) == (2, 1, 7, plan.design)
    with pytest.raises(NotFoundError, match="no version 3"):
        load_plan(store, name, "pcycle", 3)


def test_an_old_plan_stays_whole_when_its_spans_leave_and_return(store, name):
    save_network(store, name, TRIANGLE)
    solved_on = load_standing(store, name)
    plan = solve(solved_on.network, "pcycle")
    # The import lands during the solve: s2 gets other ends, and s3 goes.
    save_network(store, name, Network.of(spans=spans_of("A-B B-Z", working=2)))
    assert save_plan(store, solved_on, plan).revision == 1
    assert ring(store, name) == [("s1", True, 2, "AB"), ("s2", False, 2, "BC"), ("s3", False, 2, "AC")]

    save_network(store, name, TRIANGLE)
    assert ring(store, name)[2] == ("s3", True, 2, "AC")


def test_concurrent_solves_get_distinct_versions_in_one_chain(store, name):
    save_network(store, name, TRIANGLE)
    solved_on = load_standing(store, name)
    plan = solve(TRIANGLE, "pcycle")
    keys = ["a", "b", "c", None, "a", "a"]
    with ThreadPoolExecutor(6) as pool:
        versions = list(pool.map(lambda key: save_plan(store, solved_on, plan, run_key=key).version, keys))
    assert sorted(versions[:4]) == [1, 2, 3, 4]
    assert versions[4:] == [versions[0]] * 2
    chain = store.read(
        "MATCH (p:Plan {network: $name})-[:SUPERSEDES]->(q)-[:SOLVED_ON]->(:Revision {number: 1}) "
        "RETURN [p.version, q.version] AS pair ORDER BY pair",
        name=name,
    )
    assert [row["pair"] for row in chain] == [[2, 1], [3, 2], [4, 3]]


def test_a_plan_that_fails_verification_is_never_stored(store, name):
    save_network(store, name, TRIANGLE)
    plan = solve(TRIANGLE, "pcycle")
    thin = replace(plan, design={"cycles": [{"spans": ["s1", "s2", "s3"], "copies": 1}]})
    with pytest.raises(VerificationError):
        save_plan(store, load_standing(store, name), thin)
    assert list_plans(store, name) == []


def test_other_prices_never_move_the_stored_routes_that_a_plan_protects(store, name):
    network = Network.of(spans=spans_of("A-B:1 B-C:1 C-A:9 C-A:9"), demands=[Demand("d", "A", "C")])
    save_network(store, name, network)
    assert solve(network, "pcycle", cost="hops").cost == 2
    [cycle] = solve_stored(store, name, "pcycle", cost="hops").design["cycles"]
    assert {"s1", "s2"} < set(cycle["spans"])
