"""What to build and tear down to get from one design to another."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from typing import Any

from sparepath.model.network import Route
from sparepath.model.views import WorkItem
from sparepath.schemes.solving import BoundPlan


@dataclass(frozen=True)
class WorkOrder:
    scheme: str
    from_version: int | None
    """None when there is no earlier plan."""
    to_version: int | None
    build: list[WorkItem]
    tear_down: list[WorkItem]
    keep: list[WorkItem]
    cost_before: float
    cost_after: float

    @property
    def cost_change(self) -> float:
        return round(self.cost_after - self.cost_before, 9)

    def to_json(self) -> dict[str, Any]:
        return asdict(self) | {"cost_change": self.cost_change}


def work_order(before: BoundPlan | None, after: BoundPlan) -> WorkOrder:
    old, new = _tally(before.work_items() if before else ()), _tally(after.work_items())
    return WorkOrder(
        scheme=after.plan.scheme,
        from_version=before.plan.version if before else None,
        to_version=after.plan.version,
        build=_items(new - old),
        tear_down=_items(old - new),
        keep=_items(old & new),
        cost_before=(before.plan.cost if before else 0) or 0,
        cost_after=after.plan.cost or 0,
    )


def _tally(items: Iterable[WorkItem]) -> Counter[tuple[str, str, Route]]:
    tally: Counter[tuple[str, str, Route]] = Counter()
    for item in items:
        tally[item.kind, item.name, item.spans] += item.quantity
    return tally


def _items(tally: Counter[tuple[str, str, Route]]) -> list[WorkItem]:
    return [WorkItem(*identity, quantity) for identity, quantity in tally.items()]
