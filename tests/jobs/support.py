"""What the job tests share. Only processes that a test started are ever signalled."""

import time
from contextlib import contextmanager, suppress
from dataclasses import replace
from datetime import timedelta

import psutil

from sparepath.jobs.definitions import add_job, define_job
from sparepath.jobs.ledger import now
from sparepath.jobs.records import JobSettings
from sparepath.jobs.runs import job_history
from sparepath.model import Network
from tests.networks import spans_of

YEARLY = "0 0 1 1 *"


def square(dear=5, extra=""):
    """Its cheapest ring is the rim, which costs `dear` + 3. The other ring through all four costs 22."""
    return Network.of(spans=spans_of(f"A-B:{dear} B-C C-D D-A A-C:10 B-D:10 {extra}", working=1))


def add(ledger, store, network, *, name="nightly", scheme="pcycle", due=False, **settings):
    job = define_job(name, network, scheme, YEARLY, timezone="UTC", settings=JobSettings(**settings))
    if due:
        job = replace(job, due_at=job.due_at.replace(year=(now() - timedelta(days=800)).year))
    add_job(ledger, store, job)
    return job


def wait_for(condition, seconds=180):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.05)
    return found


def last_run(ledger):
    return next(iter(job_history(ledger)), None)


def finished_run(ledger):
    def finished():
        run = last_run(ledger)
        return run if run and run.result.outcome not in ("running", "interrupted") else None

    return wait_for(finished)


def worker_of(process):
    for child in process.children(recursive=True):
        with suppress(psutil.Error):
            if "sparepath.jobs.worker" in child.cmdline():
                return child
    return None


def frozen_solver(ledger, process):
    """The worker under `process`, suspended in the middle of its solve."""
    wait_for(lambda: (run := last_run(ledger)) and run.result.stage == "solving")
    worker = worker_of(process)
    worker.suspend()
    return worker


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@contextmanager
def _holding(store, query, network):
    with store.session() as session, session.begin_transaction() as transaction:
        transaction.run(query, n=network).consume()
        yield
        transaction.rollback()


@contextmanager
def write_held_up(store, network):
    """Hold the first plan's unique key, so that its transaction stops there. Gives a check that one has."""
    with _holding(
        store, "CREATE (:Plan {network: $n, scheme: 'pcycle', version: 1, sparepath: true})", network
    ):
        yield lambda: store.read(
            "SHOW TRANSACTIONS YIELD status, currentQuery, parameters WHERE status STARTS WITH 'Blocked' "
            "AND currentQuery CONTAINS 'CREATE' AND parameters.network = $n RETURN status",
            n=network,
        )


@contextmanager
def commit_held_up(store, network):
    """Lock the revision, which a plan's transaction needs only once it commits."""
    with _holding(store, "MATCH (r:Revision {network: $n}) SET r.held = true", network):
        yield lambda: store.read(
            "SHOW TRANSACTIONS YIELD statusDetails, elapsedTime "
            "WHERE statusDetails = 'Committing' AND elapsedTime.seconds >= 2 RETURN statusDetails"
        )


def plan_nodes(store, network):
    """Plans and documents, whole or not, staged or not."""
    [row] = store.read(
        "RETURN COUNT { (:Plan {network: $n}) } AS plans, "
        "COUNT { (:PlanDocument {network: $n}) } AS documents, "
        "COUNT { (:SparepathStaged {network: $n}) } AS staged",
        n=network,
    )
    return row["plans"], row["documents"], row["staged"]
