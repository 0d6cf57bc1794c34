"""Results as the sections of docs/benchmarks.md."""

import os
import platform
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import psutil

from benchmarks.harness import Row, Table
from sparepath.mip import scip_version

PAGE = Path(__file__).parents[1] / "docs" / "benchmarks.md"

_INTRODUCTION = """# Benchmarks

`make bench` writes this page, and `python -m benchmarks SUITE` one section of it. `make bench-quick`
runs small instances and only prints. Run them on an idle machine.

A row with a peak memory times the whole command, from the start of Python to its exit. Each figure is
from one run unless its note says otherwise. `reference` is the optimum or the best known cost, and
`bound` is our proven lower bound. [benchmarks/cases](../benchmarks/cases/README.md) credits the instances.
"""


def section(title: str, suite: str, results: Sequence[Row | Table], seconds: float, stolen: float) -> str:
    """`stolen` is the share of the CPU time asked for that a virtual machine's host withheld."""
    memory = psutil.virtual_memory().total / 2**30
    shared = f" The virtual machine's host withheld {stolen:.0%} of the CPU time." if stolen >= 0.02 else ""
    parts = [
        f"## {title}",
        f"`python -m benchmarks {suite}` takes {seconds:.0f} s on {os.cpu_count()} cores of "
        f"{_processor()} with {memory:.0f} GB, Python {platform.python_version()} and SCIP {scip_version()}."
        + shared,
    ]
    if rows := [result for result in results if isinstance(result, Row)]:
        parts.append(_targets(rows))
    for table in (result for result in results if isinstance(result, Table)):
        parts += filter(None, (f"### {table.title}", _grid(table.columns, table.rows), table.note))
    return "\n\n".join(parts) + "\n"


def update_page(page: Path, text: str, order: Sequence[str]) -> None:
    """Replace one section, keep the others, and count the targets met."""
    earlier = re.split(r"^(?=## )", page.read_text(), flags=re.MULTILINE)[1:] if page.exists() else []
    by_title = {part.partition("\n")[0].removeprefix("## "): part.strip() for part in [*earlier, text]}
    sections = {title: by_title[title] for title in order if title in by_title}
    tally = [
        (f"[{title}](#{_anchor(title)})", part.count("| met |"), part.count("| **missed** |"))
        for title, part in sections.items()
    ]
    summary = _grid(("suite", "targets met", "targets missed"), tally)
    page.write_text("\n\n".join([_INTRODUCTION.strip(), summary, *sections.values()]) + "\n")


def _targets(rows: Sequence[Row]) -> str:
    columns = {
        "instance": [row.instance for row in rows],
        "method": [row.method for row in rows],
        "cost": [row.cost for row in rows],
        "reference": [row.reference for row in rows],
        "bound": [row.bound for row in rows],
        "time (s)": [row.seconds and float(f"{row.seconds:.3g}") for row in rows],
        "peak (MB)": [row.peak_mb and round(row.peak_mb) for row in rows],
        "target": [row.target for row in rows],
        "result": ["met" if row.met else "**missed**" for row in rows],
        "note": [row.note or None for row in rows],
    }
    used = {name: cells for name, cells in columns.items() if any(cell is not None for cell in cells)}
    return _grid(list(used), zip(*used.values(), strict=True))


def _grid(columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    lines = [columns, ["---"] * len(columns), *rows]
    return "\n".join("| " + " | ".join(map(_cell, line)) + " |" for line in lines)


def _cell(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float) and abs(value) < 1:
        return f"{value:.3g}"
    if isinstance(value, int | float):
        return f"{value:,.3f}".rstrip("0").rstrip(".")
    return str(value).replace("|", "\\|")


def _anchor(title: str) -> str:
    return re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-")


def _processor() -> str:
    details = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.*)", details.read_text()) if details.exists() else None
    return named[1] if named else platform.processor() or platform.machine()
