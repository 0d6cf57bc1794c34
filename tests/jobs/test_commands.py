import pytest

from sparepath.api.inventory import save_network
from sparepath.jobs.definitions import define_job
from sparepath.jobs.ledger import Ledger
from sparepath.jobs.records import JobSettings
from sparepath.model.errors import InputError, SetupError
from tests.jobs.support import add, square


def test_a_job_from_add_to_remove(cli, store, name):
    save_network(store, name, square())
    adding = ("job", "add", "nightly", "--network", name, "--scheme", "trees", "--cron", "30 2 * * *")
    assert "--root" in cli(*adding, "--rot", "A", status=2).stderr
    job = cli.json(*adding, "--root", "B", "--option", "survive=sites", "--timezone", "Asia/Tokyo")
    assert (job["options"]["root"], job["options"]["survive"]) == ("B", "sites")
    assert job["next_run"].endswith("17:30:00+00:00")
    assert cli.json("job", "pause", "nightly")["next_run"] is None
    run = cli.json("job", "run", "nightly")
    assert (run["outcome"], run["revision"], run["version"], run["error"]) == ("proposed", 1, 1, None)
    assert cli.json("job", "resume", "nightly")["next_run"]
    assert "proposed" in cli("job", "list").stdout
    cli("job", "remove", "nightly")
    assert cli.json("job", "history", "nightly") == [run]


def test_the_network_must_exist(ledger, store, name):
    with pytest.raises(InputError, match="No network"):
        add(ledger, store, name)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"options": {"max_hop": 1}}, "max_hops"),
        ({"options": {"max_hops": "many"}}, "--max-hops"),
        ({"method": "exakt"}, "exact"),
        ({"time_limit": float("nan")}, "--time-limit"),
        ({"hard_time_limit": 10}, "above --time-limit"),
        ({"memory_limit_mb": 0}, "--memory-limit"),
        *(({"min_saving": text}, "--min-saving") for text in ("-1", "nan", "100%", "some")),
        ({"sources": ("/no/such/folder",)}, "no file or folder"),
        ({"merge": True}, "need a --source"),
        ({"webhook": "file:///tmp/hook"}, "http"),
        ({"webhook": "https://me:hunter2@127.0.0.1/"}, "env:NAME"),
        ({"webhook": "https://127.0.0.1/?token=hunter2"}, "env:NAME"),
        ({"webhook": "env:https://me:hunter2@127.0.0.1/"}, "not its value"),
        ({"sources": ("postgresql://me:hunter2/x@127.0.0.1/db",)}, "env:NAME"),
        ({"sources": ("postgresql://127.0.0.1/db?password=hunter2",)}, "env:NAME"),
    ],
)
def test_a_job_is_checked_when_it_is_defined(settings, cause):
    with pytest.raises(InputError, match=cause) as caught:
        define_job("j", "n", "pcycle", "@daily", settings=JobSettings(**settings))
    assert "hunter2" not in str(caught.value)


def test_paths_are_made_absolute_and_a_webhook_shows_only_its_host(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.csv").touch()
    settings = JobSettings(sources=("a.csv", "spans=a.csv"), webhook="https://127.0.0.1/T0/hunter2")
    shown = define_job("j", "n", "pcycle", "@daily", settings=settings).to_json()
    assert shown["sources"] == (f"{tmp_path}/a.csv", f"spans={tmp_path}/a.csv")
    assert shown["webhook"] == "https://127.0.0.1/..."


def test_ledger_errors_hide_the_password(postgres):
    place = postgres.rpartition("@")[2]
    for url in (
        f"postgresql://tests:hunter2@{place}/postgres",
        f"postgresql://tests:a@hunter2@{place}",
        "hunter2",
    ):
        with pytest.raises(SetupError) as caught:
            Ledger(url)
        assert "hunter2" not in str(caught.value)
