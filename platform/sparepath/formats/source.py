"""Reading a source into a network."""

import csv
from dataclasses import dataclass
from pathlib import Path

from sparepath.model import Demand, Finding, Lightpath, Network, PCycle, Site, Span, Srlg


@dataclass(frozen=True)
class Reading:
    network: Network
    format: str
    findings: tuple[Finding, ...] = ()
    """Warnings and notes. Errors are raised."""


def read_source(source: str | Path) -> Reading:
    folder = Path(source)

    def rows(table: str) -> list[dict[str, str]]:
        path = folder if folder.is_file() and table == "spans" else folder / f"{table}.csv"
        if not path.is_file():
            return []
        with path.open(newline="", encoding="utf-8-sig") as file:
            return [{key: value for key, value in row.items() if value} for row in csv.DictReader(file)]

    def real(row: dict[str, str], column: str) -> float | None:
        return float(row[column]) if column in row else None

    def whole(row: dict[str, str], column: str) -> int | None:
        return int(row[column]) if column in row else None

    def ids(row: dict[str, str], column: str) -> tuple[str, ...]:
        return tuple(row[column].split("|")) if column in row else ()

    members: dict[str, list[str]] = {}
    for row in rows("srlgs"):
        members.setdefault(row["srlg"], []).append(row["span"])
    network = Network.of(
        sites=[
            Site(
                r["id"],
                r.get("name"),
                real(r, "lon"),
                real(r, "lat"),
                real(r, "x"),
                real(r, "y"),
                r.get("parent"),
            )
            for r in rows("sites")
        ],
        spans=[
            Span(
                r.get("id", f"s{n}"),
                r["a"],
                r["b"],
                real(r, "length_km"),
                real(r, "cost"),
                whole(r, "capacity"),
                whole(r, "working"),
            )
            for n, r in enumerate(rows("spans"), 1)
        ],
        srlgs=[Srlg(name, tuple(spans)) for name, spans in members.items()],
        demands=[
            Demand(r["id"], r["a"], r["b"], int(r.get("units", 1)), ids(r, "route")) for r in rows("demands")
        ],
        lightpaths=[Lightpath(r["id"], r["a"], r["b"], ids(r, "route")) for r in rows("lightpaths")],
        pcycles=[PCycle(r["id"], ids(r, "spans"), int(r.get("copies", 1))) for r in rows("pcycles")],
    )
    return Reading(network, "csv")
