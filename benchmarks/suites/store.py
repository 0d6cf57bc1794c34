"""Importing, loading and re-importing a large inventory, and the command's start-up."""

import statistics
import subprocess
import sys
import tempfile
import time
import timeit
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

from benchmarks.database import environment_of, scratch_server
from benchmarks.harness import Row, Run, Table, run_command
from benchmarks.synthetic import large_network
from sparepath.api.connection import connect
from sparepath.api.exporting import export_network
from sparepath.api.inventory import load_network
from sparepath.model import Network
from sparepath.store.connection import Server


def run(quick: bool) -> Iterator[Row | Table]:
    yield from _help_rows()
    sites = 1_000 if quick else 10_000
    network = large_network(sites)
    size = f"{sites:,} sites, {len(network.spans):,} spans, {len(network.demands):,} routed demands"
    with scratch_server() as server, connect(server) as store:
        tenth = _import(server, large_network(sites // 10), "tenth")
        whole = _import(server, network, "whole")
        met = whole.seconds < 60 and whole.peak_mb < 1024
        target = "under 60 s and 1 GB, with a 1 GB server heap"
        yield Row(size, "import", target, met, seconds=whole.seconds, peak_mb=whole.peak_mb)
        ratio = whole.seconds / tenth.seconds
        note = f"{ratio:.1f} times; a tenth takes {tenth.seconds:.1f} s on a server that has just started"
        yield Row(size, "import", "at most 12 times a tenth of the data", ratio <= 12, note=note)

        started = time.perf_counter()
        loaded = load_network(store, "whole")
        seconds = time.perf_counter() - started
        yield Row(size, "load", "equal, in under 10 s", loaded == network and seconds < 10, seconds=seconds)

        span = next(iter(network.spans.values()))
        edited = replace(network, spans={**network.spans, span.id: replace(span, length_km=99.0)})
        again = _import(server, edited, "whole")
        met = again.seconds < 20 and again.document["changes"]["spans"]["changed"] == [span.id]
        yield Row(
            size, "import, one span changed", "under 20 s", met, seconds=again.seconds, peak_mb=again.peak_mb
        )


def _import(server: Server, network: Network, name: str) -> Run:
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder) / "inventory"
        export_network(network, source)
        return run_command("import", source, "--network", name, environment=environment_of(server))


def _help_rows() -> Iterator[Row]:
    for words in ([], ["solve", "pcycle"]):
        command = [sys.executable, "-m", "sparepath", *words, "--help"]
        runs = timeit.repeat(
            partial(subprocess.run, command, check=True, capture_output=True), number=1, repeat=5
        )
        seconds = statistics.median(runs)
        name = " ".join(["sparepath", *words])
        yield Row(name, "--help", "under 0.5 s", seconds < 0.5, seconds=seconds, note="median of five")
