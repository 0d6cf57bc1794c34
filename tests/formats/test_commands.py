import json

import pytest

from sparepath.api.importing import import_network
from sparepath.api.inventory import list_revisions, load_network
from sparepath.api.plans import solve_stored
from sparepath.api.reading import read_network
from sparepath.model import InputError
from tests.formats.files import GNPY_SERVICES, METRO, folder, said, write

COUNTS = {"sites": 10, "spans": 17, "srlgs": 3, "demands": 8, "lightpaths": 8, "pcycles": 2}


def test_inspect_and_a_dry_run_need_no_database(offline_cli, tmp_path):
    assert offline_cli.json("inspect", METRO).items() >= (COUNTS | {"format": "csv"}).items()
    path = write(tmp_path / "s.csv", "Von,To,km\nA,B,1\nB,C,-2\n")
    [finding] = offline_cli.json("import", path, "--dry-run", "--column", "a=Von", status=1)["findings"]
    assert (finding["file"], finding["row"]) == (str(path), 3)
    done = offline_cli("inspect", path, "--column", "a=Von", "--skip-invalid")
    assert "2 sites, 1 span" in done.stdout
    assert "row 3: left out" in done.stderr
    assert not (tmp_path / "home").exists()


def test_import_export_and_import_again_changes_nothing(cli, store, name, tmp_path):
    assert cli.json("import", METRO, "--network", name).items() >= (COUNTS | {"revision": 1}).items()
    cli("export", "--network", name, "--output", tmp_path / "metro.xlsx")
    assert not import_network(store, tmp_path / "metro.xlsx", name).changed

    plan = solve_stored(store, name, "trees", options={"root": "DUS"}, time_limit=5)
    cli("export", "--network", name, "--scheme", "trees", "--output", tmp_path / "plan.json")
    assert json.loads((tmp_path / "plan.json").read_text())["cost"] == plan.cost


def test_merge_replaces_only_the_tables_given(cli, store, name, tmp_path):
    traffic = write(tmp_path / "next year.csv", "From,To,Gbit/s\nKöln,ESS,450\n")
    with pytest.raises(InputError, match="without --merge first"):
        import_network(store, traffic, name, merge=True)
    import_network(store, METRO, name)
    result = cli.json("import", traffic, "--network", name, "--merge", "--channel-rate", 200)
    assert result.items() >= (COUNTS | {"demands": 1, "revision": 2}).items()
    assert list(result["changes"]) == ["demands"]
    assert load_network(store, name).demands["CGN-ESS"].units == 3


def test_a_merge_is_checked_against_the_stored_tables(store, name, tmp_path):
    folder(tmp_path, spans="id,a,b\ns1,A,B\ns2,B,C\n", srlgs="srlg,span\ng,s2\n", demands="a,b\nA,B\n")
    import_network(store, tmp_path, name)
    with pytest.raises(InputError) as caught:
        import_network(store, write(tmp_path / "spans.csv", "id,a,b\ns1,A,B\n"), name, merge=True)
    assert "the stored network: SRLG 'g' names unknown span 's2'" in said(caught.value)
    assert len(list_revisions(store, name)) == 1

    import_network(store, write(tmp_path / "spans.csv", "id,a,b\ns2,B,D\ns3,D,A\n"), name, merge=True)
    assert load_network(store, name).demands["A-B"].route == ("s3", "s2")


def test_traffic_alone_never_replaces_a_network(store, name, tmp_path):
    services = write(tmp_path / "services.json", GNPY_SERVICES)
    assert len(read_network(services).network.demands) == 1
    with pytest.raises(InputError, match="--merge"):
        import_network(store, services, name)


def test_discovered_srlgs_are_applied_once(cli, store, name):
    import_network(store, METRO, name)
    found = cli.json("srlg", "discover", "--network", name, "--apply")
    new = {p["id"]: tuple(p["spans"]) for p in found["srlgs"] if not p["covered_by"]}
    assert ("s11", "s12") in new.values()
    assert new.items() <= {(srlg.id, srlg.spans) for srlg in load_network(store, name).srlgs.values()}
    assert "stays at revision 2" in cli("srlg", "discover", "--network", name, "--apply").stdout
