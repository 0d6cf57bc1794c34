import os
import subprocess

import psutil
import pytest

from benchmarks.cluster import dask_cluster
from sparepath.api.inventory import save_network
from sparepath.jobs.executors import open_executor
from sparepath.model.errors import SetupError, SolverError
from tests.database import environment_of
from tests.jobs.support import (
    add,
    finished_run,
    is_gone,
    last_run,
    plan_nodes,
    square,
    wait_for,
    worker_of,
    write_held_up,
)


@pytest.fixture(scope="module")
def tls_cluster(server, tmp_path_factory):
    folder = tmp_path_factory.mktemp("tls")
    request = "openssl req -x509 -newkey rsa:2048 -nodes -days 2 -subj /CN=tests -keyout key -out cert"
    subprocess.run(request.split(), cwd=folder, check=True, capture_output=True)
    cert, key = str(folder / "cert"), str(folder / "key")
    flags = ("--protocol", "tls", "--tls-ca-file", cert, "--tls-cert", cert, "--tls-key", key)
    with dask_cluster(2, environment_of(server), flags) as (address, workers):
        variables = {"SPAREPATH_TLS_CA_FILE": cert, "SPAREPATH_TLS_CERT": cert, "SPAREPATH_TLS_KEY": key}
        yield address, [psutil.Process(worker.pid) for worker in workers], variables


@pytest.fixture
def cluster(tls_cluster, cli, monkeypatch):
    address, workers, variables = tls_cluster
    cli.environment |= variables
    for key, value in variables.items():
        monkeypatch.setenv(key, value)
    return address, workers


def test_local_work_runs_in_other_processes_and_a_death_is_explained():
    with pytest.raises(SolverError, match="died"), open_executor(None, 1) as executor:
        assert executor.submit(os.getpid).result() != os.getpid()
        executor.submit(os._exit, 1).result()


def test_work_fans_out_over_tls(cluster):
    address, workers = cluster
    with open_executor(address, 1) as executor:
        assert executor.submit(os.getpid).result() in [worker.pid for worker in workers]


def test_certificates_are_never_silently_unused(cluster):
    with pytest.raises(SetupError, match="tls://"), open_executor(cluster[0].replace("tls", "tcp"), 1):
        pass


def test_a_run_survives_a_stop_and_the_death_of_its_dask_worker(cluster, ledger, store, name, start):
    address, workers = cluster
    save_network(store, name, square())
    add(ledger, store, name, due=True)
    with write_held_up(store, name) as writing:
        scheduler = start("scheduler", "--cluster", address)
        wait_for(writing)
        solver = next(filter(None, map(worker_of, workers)))
        scheduler.terminate()
        assert scheduler.wait(60) == 0 and last_run(ledger).result.outcome == "interrupted"
        wait_for(lambda: is_gone(solver))

        start("scheduler", "--cluster", address)
        wait_for(lambda: next(filter(worker_of, workers), None)).kill()
    assert finished_run(ledger).result.outcome == "proposed"
    assert plan_nodes(store, name) == (1, 1, 0)
