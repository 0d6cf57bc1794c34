"""Inventory records as node properties, and back."""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

from sparepath.model.costs import price_spans, span_length, working_channels
from sparepath.model.network import Demand, Lightpath, Network, PCycle, Record, Site, Span, Srlg

FORMER = "FormerRecord"
"""Earlier values of a site or span whose node was updated in place."""

_LISTS = ("route", "spans", "geometry")
_DERIVABLE = ("length_km", "cost", "working")


@dataclass(frozen=True)
class Table:
    name: str
    record_type: type[Any]
    label: str
    also: str | None = None

    @property
    def labels(self) -> str:
        return f"{self.label}:{self.also}" if self.also else self.label

    @property
    def retired(self) -> str:
        return f"Retired{self.record_type.__name__}"

    @cached_property
    def columns(self) -> list[str]:
        return [field.name for field in fields(self.record_type)]

    def properties(self, record: Record) -> dict[str, Any]:
        values = {name: value for name in self.columns if (value := getattr(record, name)) not in (None, ())}
        if "geometry" in values:  # Neo4j stores no nested lists
            values["geometry"] = [float(number) for point in values["geometry"] for number in point]
        return values

    @cached_property
    def row(self) -> str:
        """Cypher for the node `n` as the list that `record` takes. A list travels faster than a map."""
        cells = (
            f"CASE WHEN '{name}' IN n.derived THEN null ELSE n.{name} END"
            if name in _DERIVABLE
            else f"coalesce(n.{name}, [])"
            if name in _LISTS
            else f"n.{name}"
            for name in self.columns
        )
        return f"[{', '.join(cells)}]"

    def record(self, row: list[Any]) -> Any:
        for position, name in self._lists:
            items = row[position]
            row[position] = tuple(zip(items[::2], items[1::2], strict=True) if name == "geometry" else items)
        return self.record_type(*row)

    @cached_property
    def _lists(self) -> list[tuple[int, str]]:
        return [(position, name) for position, name in enumerate(self.columns) if name in _LISTS]


TABLES = {
    table.name: table
    for table in (
        Table("sites", Site, "Site"),
        Table("spans", Span, "Span"),
        Table("srlgs", Srlg, "Srlg"),
        Table("demands", Demand, "Demand"),
        Table("lightpaths", Lightpath, "Lightpath"),
        Table("pcycles", PCycle, "ImportedPCycle", also="PCycle"),
    )
}


def span_properties(network: Network) -> dict[str, dict[str, Any]]:
    """Each span's properties, with blank columns filled in for Cypher users and named under `derived`."""
    costs, working = price_spans(network).costs, working_channels(network)
    rows = {}
    for span in network.spans.values():
        given = TABLES["spans"].properties(span)
        effective = {
            "length_km": span_length(network, span),
            "cost": costs[span.id],
            "working": working[span.id],
        }
        derived = {
            name: value for name, value in effective.items() if name not in given and value is not None
        }
        rows[span.id] = given | derived | {"derived": list(derived)}
    return rows
