import json
import os
import subprocess
import sys
import uuid

import pytest
from hypothesis import HealthCheck, settings

from sparepath.api.connection import connect
from sparepath.store.connection import Server
from sparepath.store.local.server import USERNAME, LocalServer
from sparepath.store.networks import delete_network, network_names
from tests.database import environment_of, neo4j_server

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


class Command:
    """Runs `sparepath` in a process of its own, as a user does."""

    def __init__(self, environment):
        # The user's own job ledger is none of the tests' business.
        inherited = {key: value for key, value in os.environ.items() if key != "SPAREPATH_LEDGER_URL"}
        self.environment = inherited | environment

    def line(self, *arguments):
        return [sys.executable, "-m", "sparepath", *map(str, arguments)]

    def __call__(self, *arguments, status=0, cwd=None):
        done = subprocess.run(
            self.line(*arguments), env=self.environment, cwd=cwd, capture_output=True, text=True
        )
        assert done.returncode == status, done.stderr + done.stdout
        assert "Traceback" not in done.stderr, done.stderr
        return done

    def json(self, *arguments, status=0):
        return json.loads(self(*arguments, "--json", status=status).stdout)


@pytest.fixture
def offline_cli(tmp_path):
    """The command, in an empty home, for uses that need no database."""
    return Command({"SPAREPATH_HOME": str(tmp_path / "home"), "NEO4J_URI": ""})


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    with neo4j_server(tmp_path_factory.mktemp("server")) as running:
        yield running


@pytest.fixture(scope="session")
def store(server):
    with connect(server) as opened:
        yield opened


def _own_name(store):
    prefix = f"test-{uuid.uuid4().hex[:12]}"
    yield prefix
    for network in network_names(store):
        if network.startswith(prefix):
            delete_network(store, network)


@pytest.fixture
def name(store):
    """A network name of this test's own. Only networks that start with it are deleted afterwards."""
    yield from _own_name(store)


@pytest.fixture(scope="module")
def module_name(store):
    """The same, for a network that a module's tests share."""
    yield from _own_name(store)


@pytest.fixture
def cli(server, tmp_path):
    """The command, in an empty home, on the test server."""
    return Command({"SPAREPATH_HOME": str(tmp_path / "home"), **environment_of(server)})


class OwnServer(LocalServer):
    @property
    def server(self):
        return Server(self.start().uri, USERNAME, self.password())


@pytest.fixture(scope="session")
def own_server(tmp_path_factory):
    """A Neo4j that tests may restart and empty."""
    local = OwnServer(tmp_path_factory.mktemp("own"))
    yield local
    local.stop()
