"""Inventory records as node properties, and back."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

from sparepath.model.costs import price_spans, span_length, working_channels
from sparepath.model.network import Demand, Lightpath, Network, PCycle, Record, Site, Span, Srlg

FORMER = "FormerRecord"
"""Earlier values of a site or span whose node was updated in place."""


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

    def record(self, properties: Mapping[str, Any]) -> Any:
        derived = properties.get("derived", ())
        values = {
            name: tuple(value) if type(value) is list else value
            for name in self.columns
            if (value := properties.get(name)) is not None and name not in derived
        }
        if numbers := values.get("geometry"):
            values["geometry"] = tuple(zip(numbers[::2], numbers[1::2], strict=True))
        return self.record_type(**values)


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
