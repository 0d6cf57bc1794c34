import json

import pytest

from sparepath.api.failures import impact, load_simulator
from sparepath.api.importing import import_network
from sparepath.api.lifecycle import deploy_plan
from sparepath.api.plans import solve_stored
from sparepath.model import InputError
from sparepath.resources import bundled

METRO = bundled("examples") / "metro"


def test_impact_follows_the_deployed_plan_or_the_one_named(cli, store, name, tmp_path):
    import_network(store, str(METRO), name)
    plan = solve_stored(store, name, "pcycle", time_limit=5)
    before = cli.json("impact", "--network", name, "--span", "s13")
    assert [hit["id"] for hit in before["lightpaths"] + before["demands"]] == ["ip1", "ip7", "d1", "d3"]
    assert (before["plans"], before["units_lost"]) == (["imported p-cycles"], 7)

    file = tmp_path / "plan.json"
    file.write_text(json.dumps(plan.to_json()))
    for named in ("pcycle", "pcycle:1", str(file)):
        assert impact(load_simulator(store, name, [named]), spans=["s13"]).units_lost == 0
    for named, message in (("pcycle:2", "no version 2"), ("pcylce", "Did you mean"), ("a.json", "No plan")):
        with pytest.raises(InputError, match=message):
            load_simulator(store, name, [named])

    deploy_plan(store, name, "pcycle")
    shown = cli("impact", "--network", name, "--span", "s13").stdout
    assert "7 units hit, 7 restored, 0 down" in shown
    assert "pcycle version 1" in shown


def test_impact_near_a_place(offline_cli):
    found = offline_cli.json("impact", "--input", METRO, "--near", "7.01,51.455", "--radius", 2)
    assert (found["failure"]["sites"], found["failure"]["spans"]) == (["ESS"], ["s2", "s3", "s13", "s17"])
    assert "LON,LAT" in offline_cli("impact", "--input", METRO, "--near", "7", "--radius", 2, status=2).stderr


def test_sweep_ranks_pairs(offline_cli):
    found = offline_cli.json("sweep", "--input", METRO, "--dual", "--top", 3)
    assert (found["tried"], len(found["failures"]), len(found["failures"][0]["parts"])) == (190, 3, 2)


def test_availability_states_its_assumptions(offline_cli):
    shown = offline_cli("availability", "--input", METRO, "--repair-hours", 6).stdout
    assert "3 cuts a year per 1,000 km, and takes 6 hours" in shown
    assert "demand d3" in shown


def test_compare_tabulates_the_schemes_asked_for(offline_cli):
    shown = offline_cli("compare", "--input", METRO, "--scheme", "one-plus-one").stdout
    assert "one-plus-one" in shown
    assert "dual failures survived" in shown
