from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest
import sqlalchemy as sql
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext

from sparepath.jobs import definitions, runs
from sparepath.jobs.ledger import VERSION_TABLE, Ledger, now
from sparepath.jobs.records import Result
from sparepath.jobs.tables import METADATA
from sparepath.model.errors import InputError, SetupError
from tests.jobs.support import add

pytestmark = pytest.mark.parametrize("ledger_url", ["sqlite", "postgres"], indirect=True)

NAME = "x'); DROP TABLE sparepath_jobs; -- é"


@pytest.fixture
def job(ledger):
    return add(ledger, None, "metro", name=NAME, due=True, sources=("topohub:sndlib/polska",))


def test_the_migrations_make_the_declared_tables(ledger):
    with ledger.transaction() as connection:
        context = MigrationContext.configure(connection, opts={"version_table": VERSION_TABLE})
        assert compare_metadata(context, METADATA) == []


def test_a_newer_ledger_is_refused(ledger, ledger_url):
    with ledger.transaction() as connection:
        connection.execute(sql.text(f"UPDATE {VERSION_TABLE} SET version_num = '9999'"))
    with pytest.raises(SetupError, match="newer sparepath"):
        Ledger(ledger_url)


def test_a_job_is_read_back_and_its_name_is_taken(ledger, job):
    assert definitions.list_jobs(ledger) == [job]
    with pytest.raises(InputError, match="already"):
        definitions.add_job(ledger, None, job)


def test_missed_firings_are_one_run_that_one_of_many_schedulers_gets(ledger, job):
    with ThreadPoolExecutor(8) as pool:
        [claim] = filter(None, pool.map(lambda _: runs.claim_due(ledger, now()), range(8)))
    assert claim.run.scheduled_for.isoformat() == f"{now().year}-01-01T00:00:00+00:00"
    assert claim.release(Result("kept"))
    assert runs.claim_due(ledger, now()) is None


def test_a_job_never_overlaps_itself(ledger, job):
    manual = runs.claim_now(ledger, job)
    assert runs.claim_due(ledger, now()) is None
    with pytest.raises(InputError, match="running already"):
        runs.claim_now(ledger, job)
    manual.release(Result("kept"))
    assert runs.claim_due(ledger, now()).run.key != manual.run.key


def test_a_silent_holder_loses_its_run_to_another(ledger, job):
    silent = runs.claim_due(ledger, now())
    silent.record(held_until=now() - timedelta(seconds=1))
    [lost] = runs.job_history(ledger, NAME)
    assert lost.result.outcome == "interrupted" and "fell silent" in lost.result.error
    heir = runs.claim_due(ledger, now())
    assert heir.run.key == silent.run.key
    assert not silent.release(Result("proposed"))
    assert heir.release(Result("kept"))
    assert [run.result.outcome for run in runs.job_history(ledger)] == ["kept"]


def test_a_pause_drops_its_firings(ledger, job):
    definitions.pause_job(ledger, NAME)
    assert runs.claim_due(ledger, now()) is None
    assert definitions.resume_job(ledger, NAME).due_at > now()
    assert runs.claim_due(ledger, now()) is None
    assert runs.claim_due(ledger, now() + timedelta(days=366))


def test_history_outlives_its_job(ledger, job):
    runs.claim_now(ledger, job).release(Result("kept", revision=3))
    definitions.remove_job(ledger, NAME)
    assert [run.result.revision for run in runs.job_history(ledger, NAME)] == [3]
    with pytest.raises(InputError, match="No job 'other'"):
        runs.job_history(ledger, "other")
