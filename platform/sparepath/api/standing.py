"""What deployed plans mean for an inventory."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

from sparepath.model import InputError, Network, Plan
from sparepath.schemes.base import Violation
from sparepath.schemes.codec import parse_design
from sparepath.schemes.registry import scheme_named
from sparepath.schemes.solving import BoundPlan


@dataclass(frozen=True)
class PlanCheck:
    """A plan replayed against an inventory."""

    scheme: str
    version: int | None
    revision: int | None
    cost: float | None
    """At that inventory's prices."""
    violations: Sequence[Violation] = ()

    @property
    def holds(self) -> bool:
        return not self.violations

    @property
    def failures(self) -> list[str]:
        """The failures that the plan does not survive."""
        return list(dict.fromkeys(v.failure for v in self.violations if v.failure))

    def to_json(self) -> dict[str, Any]:
        return asdict(self) | {"holds": self.holds, "failures": self.failures}


def check_plan(plan: Plan, network: Network, revision: int | None = None) -> PlanCheck:
    try:
        verdict = BoundPlan.of(plan, network).verify()
    except InputError as error:  # the plan's options do not fit this inventory
        return PlanCheck(plan.scheme, plan.version, revision, None, [Violation(str(error))])
    return PlanCheck(plan.scheme, plan.version, revision, verdict.cost, verdict.violations)


def standing_network(network: Network, deployed: Iterable[Plan]) -> Network:
    """The inventory as solvers see it: a deployed plan's p-cycles stand in for the imported ones."""
    for plan in deployed:
        network = scheme_named(plan.scheme).standing_inventory(
            network, parse_design(plan.scheme, plan.design)
        )
    whole = {key: ring for key, ring in network.pcycles.items() if network.ring_sites(ring.spans)}
    return replace(network, pcycles=whole)  # a later import may have taken a span out of a ring


def deployed_network(network: Network, plan: Plan) -> Network:
    """The inventory with the routes that deploying a plan sets."""
    return scheme_named(plan.scheme).deployed_inventory(network, parse_design(plan.scheme, plan.design))


def with_deployed_routes(network: Network, deployed: Iterable[Plan]) -> Network:
    """Fill the routes that an import leaves blank from the deployed plans, where these still fit.

    Otherwise importing the same file again would undo a deployment. A route in the file always wins.
    """
    for plan in deployed:
        planned = deployed_network(network, plan)
        tables: dict[str, Any] = {}
        for name in ("demands", "lightpaths"):
            records = tables[name] = dict(network.table(name))
            for key, record in planned.table(name).items():
                given = records.get(key)
                blank = given is None or not given.route or getattr(given, "auto_routed", False)
                if blank and record is not given and network.is_path(record.a, record.b, record.route):
                    records[key] = record
        network = replace(network, **tables)
    return network
