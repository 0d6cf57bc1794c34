"""A writer that is killed at its worst moment: everything written, nothing committed."""

import subprocess
import sys

import pytest

from sparepath.api.inventory import load_network, save_network
from sparepath.api.plans import list_plans, solve_stored
from sparepath.model import Network
from tests.networks import spans_of
from tests.store.graph import count

VICTIM = """
import os, signal, sys
from sparepath.api.connection import connect
from sparepath.api.inventory import save_network
from sparepath.api.plans import solve_stored
from sparepath.model import Demand, Network, Span
from sparepath.store import writer

name, limit, work = sys.argv[1:]
writer.ONE_TRANSACTION_LIMIT = int(limit)
publish = writer.Writer.publish
writer.Writer.publish = lambda self: (publish(self), os.kill(os.getpid(), signal.SIGKILL))
with connect() as store:
    if work == "import":
        save_network(store, name, Network.of(spans=[Span("x", "A", "Z")], demands=[Demand("d", "A", "Z")]))
    else:
        solve_stored(store, name, "pcycle")
"""


@pytest.mark.parametrize(("work", "limit"), [("import", 0), ("import", 10**6), ("plan", 0)])
def test_a_killed_write_is_invisible_and_the_next_one_clears_it(store, name, cli, work, limit):
    network = Network.of(spans=spans_of("A-B B-C C-A", working=1))
    save_network(store, name, network)

    victim = subprocess.run([sys.executable, "-c", VICTIM, name, str(limit), work], env=cli.environment)

    assert victim.returncode == -9
    assert load_network(store, name) == network
    assert list_plans(store, name) == []
    assert [count(store, name, label) for label in ("Span", "Demand", "PCycle", "Revision")] == [3, 0, 0, 1]
    assert (count(store, name, "SparepathStaged") > 0) == (limit == 0)
    assert not save_network(store, name, network).changed
    assert count(store, name, "SparepathStaged") == 0
    assert solve_stored(store, name, "pcycle").version == 1
