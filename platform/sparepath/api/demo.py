"""The whole job on one real network."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sparepath.api.importing import import_network
from sparepath.api.inventory import ImportResult
from sparepath.api.lifecycle import deploy_plan
from sparepath.api.plans import deployed_plans, list_plans, solve_stored
from sparepath.api.queries import run_query
from sparepath.api.reporting import write_report
from sparepath.model import InputError, Plan, SolverError
from sparepath.model.errors import not_found
from sparepath.store.connection import Store
from sparepath.store.networks import find_head, revisions_of

SOURCE = "topohub:sndlib/nobel-eu"
SCHEME = "pcycle"


@dataclass(frozen=True)
class Demo:
    imported: ImportResult
    plan: Plan
    span: dict[str, Any]
    """The span that is cut: its id, ends and working channels."""
    hit: list[dict[str, Any]]
    restored_by: list[dict[str, Any]]
    report: Path


def run_demo(store: Store, name: str, report: Path, span: str | None = None) -> Demo:
    """Import nobel-eu, deploy the cheapest p-cycles, cut a span in Cypher, and write a report.

    The busiest span is cut unless `span` names another. A second run reuses what the first one stored.
    """
    if find_head(store, name) and any(r.source != SOURCE for r in revisions_of(store, name)):
        raise InputError(
            f"The network {name!r} holds more than the demo's data. Choose another with --network."
        )
    imported = import_network(store, SOURCE, name)
    cut = _chosen_span(store, name, span)
    if not deployed_plans(store, name, SCHEME):
        if not list_plans(store, name, SCHEME) and solve_stored(store, name, SCHEME).design is None:
            raise SolverError("The solve ended without a design.")
        deploy_plan(store, name, SCHEME)
    [plan] = deployed_plans(store, name, SCHEME)
    parameters = {"network": name, "span": cut["id"]}
    hit, restored_by = (run_query(store, query, parameters) for query in ("span-impact", "what-restores"))
    write_report(store, name, report)
    return Demo(imported, plan, cut, hit, restored_by, report)


def _chosen_span(store: Store, name: str, wanted: str | None) -> dict[str, Any]:
    spans = run_query(
        store,
        "MATCH (s:Span {network: $network}) "
        "RETURN s.id AS id, s.a AS a, s.b AS b, s.working AS working ORDER BY working DESC, id",
        {"network": name},
    )
    by_id = {row["id"]: row for row in spans}
    if wanted is not None and wanted not in by_id:
        raise not_found("span", wanted, by_id)
    return spans[0] if wanted is None else by_id[wanted]
