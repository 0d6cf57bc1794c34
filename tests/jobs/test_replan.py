import uuid
from dataclasses import replace

import pytest

from sparepath.api.inventory import save_network
from sparepath.api.lifecycle import deploy_plan, deployment_history, rollback_plan
from sparepath.api.plans import list_plans, solve_stored
from sparepath.jobs.definitions import define_job
from sparepath.jobs.records import JobSettings, Order
from sparepath.jobs.replan import Replanning
from sparepath.model import Network
from sparepath.model.errors import SetupError
from tests.jobs.support import square
from tests.networks import spans_of

NEW_SITE = "A-E E-B"


@pytest.fixture
def replan(store, name):
    """Gives a run's result, and whether it solved."""

    def run(*, key=None, settled_on=None, scheme="pcycle", while_solving=None, **settings):
        job = define_job("j", name, scheme, "@daily", settings=JobSettings(**settings))
        order, stages = Order(key or uuid.uuid4().hex, 1, "j", name, scheme, job.settings, settled_on), []

        def report(result):
            stages.append(result.stage)
            if result.stage == "solving" and while_solving:
                while_solving()

        return Replanning(store, order, report).run(), "solving" in stages

    save_network(store, name, square())
    return run


@pytest.fixture
def deployed(replan, store, name):
    solve_stored(store, name, "pcycle")
    deploy_plan(store, name, "pcycle")


def states(store, name):
    return [plan.state for plan in list_plans(store, name)]


def test_a_first_plan_is_proposed_once_and_not_deployed(replan, store, name):
    result, _ = replan()
    assert (result.outcome, result.version, result.revision, result.cost) == ("proposed", 1, 1, 8)
    result, solved = replan()
    assert (result.outcome, result.version, solved) == ("waiting", 1, False)
    assert states(store, name) == ["proposed"]


def test_no_work_while_an_optimal_plan_stands(replan, deployed):
    result, solved = replan()
    assert (result.outcome, solved) == ("unchanged", False)


@pytest.mark.parametrize(
    ("needed", "outcome"), [("11", "kept"), ("10.9", "proposed"), ("34%", "kept"), ("33%", "proposed")]
)
def test_a_saving_must_pass_the_minimum(replan, deployed, store, name, needed, outcome):
    save_network(store, name, square(dear=30))  # the deployed ring now costs 33, and the best 22
    result, _ = replan(min_saving=needed)
    assert (result.outcome, result.saving) == (outcome, 11 if outcome == "proposed" else None)
    assert len(states(store, name)) == 1 + (outcome == "proposed")


def test_a_proof_that_nothing_is_gained_lasts_until_the_inventory_changes(replan, deployed, store, name):
    save_network(store, name, square(dear=6))
    kept, solved = replan()
    assert (kept.outcome, kept.cost, solved) == ("kept", 9, True)
    assert replan(settled_on=kept.settled_on)[1] is False
    save_network(store, name, square(dear=30))
    assert replan(settled_on=kept.settled_on)[0].outcome == "proposed"


def test_a_waiting_saving_is_not_proposed_again(replan, deployed, store, name):
    for dear, outcome in ((30, "proposed"), (31, "waiting")):
        save_network(store, name, square(dear=dear))
        result, solved = replan()
        assert (result.outcome, result.version, solved) == (outcome, 2, True)
    assert replan(auto_deploy=True)[0].outcome == "deployed"
    assert states(store, name) == ["retired", "deployed"]


def test_a_broken_plan_is_replaced_whatever_it_costs(replan, deployed, store, name):
    save_network(store, name, square(extra="A-E:9 E-B:9"))
    result, _ = replan(min_saving="50%", auto_deploy=True)
    assert result.outcome == "deployed" and result.cost > 8 and "no longer holds" in result.message
    assert deployment_history(store, name)[-1].by == "job j"


def test_the_deployed_plan_is_judged_by_the_options_of_the_job(replan, deployed):
    result, _ = replan(options={"max_hops": 2})
    assert result.outcome == "proposed" and "no longer holds" in result.message


def test_a_retry_finishes_its_plan_and_respects_a_rollback(replan, store, name):
    replan(key="firing")
    result, solved = replan(key="firing", auto_deploy=True)
    assert (result.outcome, result.version, solved) == ("deployed", 1, False)
    rollback_plan(store, name, "pcycle")
    replan(key="firing", auto_deploy=True)
    assert states(store, name) == ["retired"]


def test_a_plan_that_an_import_overtook_is_not_stored(replan, store, name):
    with pytest.raises(SetupError, match="changed during the solve"):
        replan(while_solving=lambda: save_network(store, name, square(extra=NEW_SITE)))
    assert states(store, name) == []


def test_no_design_is_an_outcome(replan, store, name):
    network = square()
    full = {key: replace(span, capacity=1) for key, span in network.spans.items()}
    save_network(store, name, replace(network, spans=full))
    result, _ = replan()
    assert result.outcome == "no-design" and states(store, name) == []


def test_a_source_is_imported_first(replan, store, name, tmp_path, monkeypatch):
    save_network(store, name, Network.of(spans=spans_of("A-B")))
    (tmp_path / "spans.csv").write_text("a,b,working\nA,B,1\nB,C,1\nC,A,1\n")
    monkeypatch.setenv("INVENTORY", str(tmp_path))
    result, _ = replan(sources=("env:INVENTORY",))
    assert (result.revision, result.cost) == (3, 3)
