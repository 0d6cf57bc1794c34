"""Scheduled jobs on one real Dask worker and on two."""

import tempfile
import threading
import time
from collections.abc import Iterator
from dataclasses import replace

from benchmarks.cluster import dask_cluster
from benchmarks.database import environment_of, scratch_server
from benchmarks.harness import Row
from benchmarks.suites.pcycle_instances import case, with_ducts
from sparepath.api.connection import connect
from sparepath.api.inventory import save_network
from sparepath.api.plans import list_plans
from sparepath.jobs.definitions import add_job, define_job
from sparepath.jobs.executors import dask_client
from sparepath.jobs.ledger import Ledger
from sparepath.jobs.scheduler import run_scheduler
from sparepath.model import Network
from sparepath.store.connection import Store

SPEED_UP = 1.7


def run(quick: bool) -> Iterator[Row]:
    """A short solve is mostly process start and database work, so a longer one is measured too."""
    count = 2 if quick else 40
    workloads = {"cost266": case("cost266")}
    if not quick:
        workloads["cost239 with 8 ducts"] = with_ducts(case("cost239"), 8, adjacent=True)
    with scratch_server() as server, connect(server) as store:
        if not quick:  # Java compiles as it runs, and the first round would pay for that
            _round(store, "warm", workloads["cost266"], count, 2)
        for title, network in workloads.items():
            instance, seconds = f"{count} p-cycle jobs on {title}", {}
            for workers in (2, 1):
                seconds[workers], once = _round(store, f"{title} on {workers}", network, count, workers)
                target, note = "each plan optimal, and written once", f"{once} of {count}"
                yield Row(
                    instance,
                    f"Dask workers: {workers}",
                    target,
                    once == count,
                    seconds=seconds[workers],
                    note=note,
                )
            if not quick:
                ratio = seconds[1] / seconds[2]
                note = f"{ratio:.2f} times, with Neo4j and both schedulers on the same cores"
                yield Row(
                    instance,
                    "two workers against one",
                    f"at least {SPEED_UP} times faster",
                    ratio >= SPEED_UP,
                    note=note,
                )


def _round(store: Store, prefix: str, network: Network, count: int, workers: int) -> tuple[float, int]:
    """The seconds until all jobs are done, and how many networks then have exactly one plan.

    Each solve ends in a proof and not at its time limit, so both rounds do the same work.
    """
    names = [f"{prefix}-{number}" for number in range(count)]
    with tempfile.TemporaryDirectory() as folder, Ledger(f"sqlite:///{folder}/ledger.sqlite") as ledger:
        for name in names:
            save_network(store, name, network)
            job = define_job(name, name, "pcycle", "@yearly", timezone="UTC")
            add_job(ledger, store, replace(job, due_at=job.due_at.replace(year=job.due_at.year - 1)))
        with dask_cluster(workers, environment_of(store.server)) as (address, _):
            with dask_client(address) as client:
                client.wait_for_workers(workers, timeout=60)
            started = time.perf_counter()
            run_scheduler(ledger, threading.Event(), cluster=address, once=True)
            seconds = time.perf_counter() - started
    return seconds, sum([plan.status for plan in list_plans(store, name)] == ["optimal"] for name in names)
