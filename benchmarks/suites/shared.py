"""Shared backup: germany50 against 1+1, and `auto` against successive rerouting and the ILP."""

from collections.abc import Iterator

from benchmarks.harness import Row, Table, run_command
from benchmarks.suites.one_plus_one_instances import FIGURES, GERMANY50, classic, figures, with_connections
from sparepath.api.solving import solve
from sparepath.formats.source import read_source
from sparepath.model import Network


def run(quick: bool) -> Iterator[Row | Table]:
    germany50 = read_source(GERMANY50).network
    yield _against_one_plus_one(germany50, 6 if quick else 60)
    trials = [("COST 239, 6 demands", with_connections(classic("cost239"), 6), ("reroute", "ilp", "auto"), 3)]
    if not quick:
        trials.append(
            ("NSFNET, all pairs", with_connections(classic("nsfnet"), 91), ("reroute", "ilp", "auto"), 10)
        )
        trials.append(("germany50", germany50, ("reroute",), 10))
    rows = [
        (name, limit, *figures(solve(network, "shared", method=method, time_limit=limit)))
        for name, network, methods, limit in trials
        for method in methods
    ]
    yield Table(
        "Methods",
        ("network", "time limit", *FIGURES),
        rows,
        "`ilp` has four working routes a demand with four backups each, and starts from `reroute`. "
        "Every gap is to a bound over all routes; `reroute` computes only a simple one.",
    )


def _against_one_plus_one(network: Network, limit: int) -> Row:
    dedicated = solve(network, "one-plus-one")
    done = run_command("solve", "shared", "--input", GERMANY50, "--time-limit", limit)
    plan = done.document
    saved = 1 - plan["stats"]["spare_cost"] / dedicated.stats["spare_cost"]
    backups = sum(pair["units"] * len(pair["backup"]) for pair in (dedicated.design or {})["demands"])
    channels_saved = 1 - sum(plan["design"]["spare"].values()) / backups
    return Row(
        "germany50",
        plan["method"],
        f"30% less spare than 1+1 in {limit} s",
        min(saved, channels_saved) >= 0.3 and not plan["unprotected"] and done.seconds <= limit,
        plan["cost"],
        dedicated.cost,
        plan["bound"],
        done.seconds,
        done.peak_mb,
        f"{saved:.1%} less spare by cost, {channels_saved:.1%} by channels. The reference is 1+1.",
    )
