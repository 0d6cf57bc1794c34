"""Failure analysis on large networks, and the single-failure sweep beside NetGraph."""

import json
import random
import statistics
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.database import environment_of, scratch_server
from benchmarks.harness import Row, Table, run_command
from benchmarks.suites.analysis_peer import peer_rows
from benchmarks.synthetic import large_network
from sparepath.api.connection import connect
from sparepath.api.inventory import save_network
from sparepath.api.queries import library_query, run_query
from sparepath.model import Network
from sparepath.store.connection import Store

GERMANY50 = "topohub:sndlib/germany50"


def run(quick: bool) -> Iterator[Row | Table]:
    yield from _dual_rows(quick)
    yield from peer_rows(GERMANY50, quick)
    network = large_network(200 if quick else 10_000)
    size = f"{len(network.sites):,} sites, {len(network.demands):,} demands"
    with scratch_server() as server, connect(server) as store:
        save_network(store, "large", network)
        yield _query_row(store, network, size, 30 if quick else 300)
        done = run_command("sweep", "--network", "large", environment=environment_of(server))
    load = sum(len(demand.route) * demand.units for demand in network.demands.values())
    right = sum(row["units_hit"] for row in done.document["failures"]) == load
    note = f"{done.document['tried']:,} failures; the whole command, with reading Neo4j"
    met = right and done.seconds < 10
    yield Row(size, "sweep", "under 10 s", met, seconds=done.seconds, peak_mb=done.peak_mb, note=note)


def _query_row(store: Store, network: Network, size: str, samples: int) -> Row:
    """The first half of the spans warm the server up, and the second half are timed."""
    times, right = [], True
    for span in random.Random(0).sample(list(network.spans), 2 * samples):
        started = time.perf_counter()
        rows = run_query(store, "span-impact", {"network": "large", "span": span})
        times.append(time.perf_counter() - started)
        right &= all(span in network.demands[row["id"]].route for row in rows)
    with store.session() as session:
        cypher = "EXPLAIN " + library_query("span-impact").cypher
        plan = str(session.run(cypher, network="large", span=span).consume().plan)
    indexed = "NodeIndexSeek" in plan and "AllNodesScan" not in plan and "NodeByLabelScan" not in plan
    median = statistics.median(times[samples:])
    note = f"median {1000 * median:.1f} ms; {'uses indexes' if indexed else 'scans'}"
    met = right and indexed and median < 0.025
    return Row(size, "query span-impact", "indexed, warm median under 25 ms", met, seconds=median, note=note)


def _dual_rows(quick: bool) -> Iterator[Row]:
    yield _dual_row("no plan")
    for scheme in () if quick else ("pcycle", "shared"):
        plan = run_command("solve", scheme, "--input", GERMANY50, "--time-limit", 10).document
        with tempfile.TemporaryDirectory() as folder:
            file = Path(folder) / "plan.json"
            file.write_text(json.dumps(plan))
            yield _dual_row(f"a {scheme} plan", "--plan", file)


def _dual_row(title: str, *arguments: object) -> Row:
    done = run_command("sweep", "--input", GERMANY50, "--dual", *arguments)
    note = f"{done.document['tried']:,} pairs; the whole command"
    met = done.seconds < 5
    return Row(
        f"germany50, {title}",
        "sweep --dual",
        "under 5 s",
        met,
        seconds=done.seconds,
        peak_mb=done.peak_mb,
        note=note,
    )
