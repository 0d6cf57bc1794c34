"""Data that the first release stored opens whole."""

import json
from pathlib import Path

import pytest

from sparepath import api, jobs
from sparepath.graphs.routing import route_demands
from sparepath.model.costs import price_spans

FIXTURES = Path(__file__).parent / "fixtures" / "format-1"
SCHEMES = ["pcycle", "mapping", "paths", "one-plus-one", "shared", "one-plus-n", "trees", "access"]


def network_name(scheme):
    return "access" if scheme == "access" else "metro"


def inventory(name):
    network = api.read_network(FIXTURES / name).network
    return route_demands(network, price_spans(network).costs)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_plan_file_opens_and_still_holds(scheme):
    path = FIXTURES / "plans" / f"{scheme}.json"
    plan = api.read_plan_file(path)
    stored = json.loads(path.read_text())
    assert {key: plan.to_json()[key] for key in stored} == stored
    verdict = api.verify(inventory(network_name(scheme)), plan)
    assert (verdict.violations, verdict.cost) == ([], pytest.approx(stored["cost"]))


def test_the_backup_restores_whole(own_server, tmp_path):
    with api.connect(own_server.server) as store, jobs.Ledger(f"sqlite:///{tmp_path}/ledger") as ledger:
        for revision in api.list_networks(store):
            api.delete_network(store, revision.network)

        jobs.restore_backup(store, ledger, FIXTURES / "backup.zip")

        for name in ("metro", "access"):
            assert api.load_network(store, name, 1) == inventory(name)
        current = api.load_network(store, "metro")
        assert (current.spans["s1"].capacity, "ip8" in current.lightpaths) == (120, False)
        for scheme in SCHEMES:
            expected = api.read_plan_file(FIXTURES / "plans" / f"{scheme}.json")
            assert api.load_plan(store, network_name(scheme), scheme, 1).design == expected.design
        assert [(event.scheme, event.by) for event in api.deployment_history(store, "metro")] == [
            ("pcycle", "planning")
        ]
        assert api.run_query(store, "what-restores", {"network": "metro", "span": "s13"})
        live = api.list_connections(store, "metro")
        assert ([connection.id for connection in live.connections], live.problems) == (["live"], {})
        assert [(job.name, job.cron) for job in jobs.list_jobs(ledger)] == [("nightly", "30 2 * * *")]
        assert len(jobs.job_history(ledger, "nightly")) == 1
        for name in ("metro", "access"):
            api.delete_network(store, name)
