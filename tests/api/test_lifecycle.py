from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest

from sparepath.api.inventory import load_network, save_network
from sparepath.api.lifecycle import (
    DeploymentRefused,
    deploy_plan,
    deployment_history,
    diff_plans,
    rollback_plan,
    verify_plan,
    withdraw_plan,
)
from sparepath.api.plans import list_plans, load_standing, solve_stored
from sparepath.api.provisioning import add_connection, remove_connection
from sparepath.model import Demand, InputError, Lightpath, Network, PCycle
from tests.networks import spans_of

RING = "A-B B-C C-D D-A"


def ring(working, **tables):
    return Network.of(spans=spans_of(RING, working=working), **tables)


def states(store, name, scheme="pcycle"):
    return [plan.state for plan in list_plans(store, name, scheme)]


def test_deploy_roll_back_and_withdraw(store, name):
    save_network(store, name, ring(1))
    for _ in range(3):
        solve_stored(store, name, "pcycle")
    first = deploy_plan(store, name, "pcycle", 1, by="night shift")
    assert deploy_plan(store, name, "pcycle", 1) == first
    deploy_plan(store, name, "pcycle")
    assert states(store, name) == ["retired", "proposed", "deployed"]
    withdraw_plan(store, name, "pcycle")
    assert [rollback_plan(store, name, "pcycle").version for _ in range(3)] == [3, 1, None]
    assert "deployed" not in states(store, name)
    for undo in (rollback_plan, withdraw_plan):
        with pytest.raises(InputError, match="has no"):
            undo(store, name, "pcycle")
    history = deployment_history(store, name)
    assert [event.action for event in history] == ["deploy", "deploy", "withdraw", *["rollback"] * 3]
    assert history[0].by == "night shift"


def test_an_import_names_the_plan_that_it_breaks_and_that_plan_is_refused(store, name):
    save_network(store, name, ring(1))
    old = solve_stored(store, name, "pcycle")
    deploy_plan(store, name, "pcycle")
    grown = replace(ring(1), spans={**ring(1).spans, "s2": ring(3).spans["s2"]})

    [broken] = save_network(store, name, grown).broken_plans

    assert (broken.scheme, broken.version, broken.failures) == ("pcycle", 1, ["span s2"])
    assert verify_plan(store, name, old).failures == ["span s2"]
    solve_stored(store, name, "pcycle")
    order = diff_plans(store, name, "pcycle")
    assert ([item.quantity for item in order.build], order.tear_down, order.cost_change) == ([2], [], 8)
    deploy_plan(store, name, "pcycle")
    with pytest.raises(DeploymentRefused):
        rollback_plan(store, name, "pcycle")
    assert states(store, name) == ["retired", "deployed"]


def test_a_plan_must_fit_beside_the_other_deployed_plans(store, name):
    save_network(
        store, name, Network.of(spans=spans_of(RING, capacity=3), demands=[Demand("d", "A", "B", 2)])
    )
    solve_stored(store, name, "one-plus-one")
    solve_stored(store, name, "shared")
    deploy_plan(store, name, "one-plus-one")
    with pytest.raises(DeploymentRefused) as refused:
        deploy_plan(store, name, "shared")
    assert "would hold 4 channels and has 3" in refused.value.findings[0].message
    withdraw_plan(store, name, "one-plus-one")
    assert deploy_plan(store, name, "shared").version == 1


def test_a_plan_must_fit_beside_the_live_connections(store, name):
    save_network(store, name, Network.of(spans=spans_of(RING, working=1, capacity=3)))
    solve_stored(store, name, "pcycle")
    assert add_connection(store, name, "A", "B", connection_id="live").accepted
    with pytest.raises(DeploymentRefused):
        deploy_plan(store, name, "pcycle")
    remove_connection(store, name, "live")
    assert deploy_plan(store, name, "pcycle").version == 1


def test_two_deployments_at_once_leave_one_plan_deployed(store, name):
    save_network(store, name, ring(1))
    versions = [solve_stored(store, name, "pcycle").version for _ in range(3)]
    with ThreadPoolExecutor(3) as pool:
        events = list(pool.map(lambda version: deploy_plan(store, name, "pcycle", version), versions))
    assert sorted(event.number for event in events) == [1, 2, 3]
    assert sorted(states(store, name)) == ["deployed", "retired", "retired"]


def test_a_deployed_plan_stands_in_for_the_imported_pcycles(store, name):
    save_network(store, name, ring(2, pcycles=[PCycle("old", ("s1", "s2", "s3", "s4"), 5)]))
    solve_stored(store, name, "pcycle")
    deploy_plan(store, name, "pcycle")
    assert [cycle.copies for cycle in load_standing(store, name).network.pcycles.values()] == [2]
    assert load_network(store, name).pcycles["old"].copies == 5


def test_a_deployed_mapping_routes_the_lightpaths_until_it_is_rolled_back(store, name):
    chain = [Lightpath("ab", "A", "B"), Lightpath("bc", "B", "C"), Lightpath("cd", "C", "D")]
    inventory = Network.of(spans=spans_of(RING), lightpaths=chain)
    save_network(store, name, inventory)
    for _ in range(2):
        solve_stored(store, name, "mapping", options={"augment": True})

    assert deploy_plan(store, name, "mapping", 1).made_revision
    routed = load_network(store, name)
    assert sorted(path.route for path in routed.lightpaths.values()) == [("s1",), ("s2",), ("s3",), ("s4",)]
    again = save_network(store, name, inventory)
    assert (again.changed, again.broken_plans) == (False, ())

    deploy_plan(store, name, "mapping", 2)
    assert load_network(store, name) == routed
    rollback_plan(store, name, "mapping")
    rollback_plan(store, name, "mapping")
    assert load_network(store, name) == inventory


@pytest.mark.parametrize(
    "spans", [spans_of("A-B B-C A-C", working=1), spans_of(f"{RING} A-C", working=1, capacity=3)]
)
def test_a_network_that_has_outgrown_its_deployed_rings_can_be_solved_again(store, name, spans):
    save_network(store, name, ring(3))
    solve_stored(store, name, "pcycle")
    deploy_plan(store, name, "pcycle")
    assert save_network(store, name, Network.of(spans=spans)).broken_plans
    assert solve_stored(store, name, "pcycle").status == "optimal"
    assert deploy_plan(store, name, "pcycle").version == 2
