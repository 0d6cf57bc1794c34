"""One run's work: import, check what stands, solve, and propose only what is worth a change.

Every step is safe to repeat, since any attempt may be cut short and tried again.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

from sparepath.api.importing import import_network
from sparepath.api.lifecycle import deploy_plan, deployment_history, verify_plan
from sparepath.api.plans import deployed_plans, list_plans, load_plan, load_standing, save_plan
from sparepath.api.solving import solve
from sparepath.jobs.records import Order, Outcome, Result
from sparepath.jobs.urls import resolved
from sparepath.model import Plan
from sparepath.model.errors import SetupError, name_some
from sparepath.store.connection import Store
from sparepath.store.inventories import Snapshot
from sparepath.store.networks import head_of, revisions_of
from sparepath.store.plans import plan_of_run


@dataclass(frozen=True)
class _Candidate:
    """A plan that holds on the current inventory, with its cost there."""

    plan: Plan
    cost: float

    @property
    def exposed(self) -> set[str]:
        return {item.id for item in self.plan.unprotected}


class Replanning:
    """`report` hears of each stage, so that a run that dies has said how far it got."""

    def __init__(self, store: Store, order: Order, report: Callable[[Result], None]) -> None:
        self.result = Result()
        self._store, self._order, self._report = store, order, report
        self._name, self._settings = order.network, order.settings
        self._deployed: _Candidate | None = None
        self._why_needed = "No plan is deployed."

    def run(self) -> Result:
        if stored := plan_of_run(self._store, self._name, self._order.key):
            return self._finish_earlier(stored)
        if self._settings.sources:
            self._enter("importing")
            sources = [resolved(source) for source in self._settings.sources]
            settings = self._settings
            import_network(self._store, sources, self._name, merge=settings.merge, **settings.read_settings)
        self._enter("checking")
        state = self._state()  # before the reads that it vouches for
        snapshot = load_standing(self._store, self._name)
        self._note(revision=snapshot.revision)
        self._check_deployed()
        best = self._waiting() or self._deployed
        if best and (state == self._order.settled_on or self._still_optimal(best.plan, snapshot)):
            self._note(settled_on=state)
            return self._stay_with(
                best, "unchanged", "Nothing changed since it was last solved to optimality."
            )
        return self._solve(snapshot, best, state)

    def _solve(self, snapshot: Snapshot, best: _Candidate | None, state: str) -> Result:
        settings = self._settings
        self._enter("solving")
        plan = solve(
            snapshot.network,
            self._order.scheme,
            method=settings.method,
            options=settings.options,
            time_limit=settings.time_limit,
            seed=settings.seed,
            cost=settings.cost,
            incumbent=best.plan if best else None,
        )
        plan = replace(plan, revision=snapshot.revision)
        found, fault = self._checked(plan) if plan.design is not None else (None, plan.message or plan.status)
        if head_of(self._store, self._name) != snapshot.revision:
            if found is None:
                raise SetupError(
                    "The inventory changed during the solve, and the result does not hold on it."
                )
            self._check_deployed()
            best = self._waiting() or self._deployed
        if best and not (found and self._is_worth(found, best)):
            self._note(settled_on=state if plan.status == "optimal" else None)
            return self._stay_with(best, "kept", _why_not(found, best, fault))
        if found is None:
            message = f"{self._why_needed} No usable design was found: {fault.rstrip('.')}."
            return self._end("no-design", status=plan.status, message=message)
        self._enter("storing")
        stored = save_plan(self._store, snapshot, plan, run_key=self._order.key)
        return self._offer(replace(found, plan=stored), "proposed")

    def _finish_earlier(self, stored: Plan) -> Result:
        """An earlier attempt stored its plan. Whatever people did with it since then stands."""
        self._note(revision=stored.revision)
        found = _Candidate(stored, stored.cost or 0)
        if stored.state == "proposed":
            self._check_deployed()
            return self._offer(found, "proposed")
        self._describe(found, f"An earlier attempt stored version {stored.version}, now {stored.state}.")
        return self._end("deployed" if stored.state == "deployed" else "proposed")

    def _check_deployed(self) -> None:
        self._deployed = None
        for plan in deployed_plans(self._store, self._name, self._order.scheme):
            self._deployed, fault = self._checked(plan)
            self._why_needed = f"The deployed version {plan.version} no longer holds: {fault}."

    def _waiting(self) -> _Candidate | None:
        """The newest proposal for this problem, if it holds and is worth deploying."""
        for summary in reversed(list_plans(self._store, self._name, self._order.scheme)):
            if summary.state != "proposed":
                break
            plan = load_plan(self._store, self._name, summary.scheme, summary.version)
            if self._same_problem(plan):
                found, _ = self._checked(plan)
                return found if found and self._is_worth(found, self._deployed) else None
        return None

    def _checked(self, plan: Plan) -> tuple[_Candidate | None, str]:
        """The plan under the job's options and prices, or why it does not hold."""
        posed = replace(plan, options=self._settings.options, cost_mode=self._settings.cost)
        check = verify_plan(self._store, self._name, posed)
        if check.holds and check.cost is not None:
            return _Candidate(plan, round(check.cost, 9)), ""
        return None, name_some(map(str, check.violations), 3).rstrip(".")

    def _same_problem(self, plan: Plan) -> bool:
        return plan.options == self._settings.options and plan.cost_mode == self._settings.cost

    def _is_worth(self, new: _Candidate, old: _Candidate | None) -> bool:
        """A design that is cheaper because it protects less saves nothing."""
        if old is None:
            return True
        if not new.exposed <= old.exposed or math.isclose(new.cost, old.cost, rel_tol=1e-9, abs_tol=1e-6):
            return False
        return old.cost - new.cost > self._settings.saving_needed(old.cost)

    def _state(self) -> str:
        """Changes with the inventory and with any deployment, even if the network is made anew."""
        head = revisions_of(self._store, self._name)[-1]
        return f"{head.number} {head.created_at} {len(deployment_history(self._store, self._name))}"

    def _still_optimal(self, plan: Plan, snapshot: Snapshot) -> bool:
        """Proven optimal for this problem, and nothing has happened since but its own deployment."""
        solved_at = datetime.fromisoformat(str(plan.created_at))
        history = deployment_history(self._store, self._name)
        since = [event for event in history if datetime.fromisoformat(event.at) > solved_at]
        return (
            plan.status == "optimal"
            and self._same_problem(plan)
            and all((event.scheme, event.version) == (plan.scheme, plan.version) for event in since)
            and plan.revision == snapshot.revision - sum(event.made_revision for event in since)
        )

    def _stay_with(self, best: _Candidate, outcome: Outcome, reason: str) -> Result:
        if best is not self._deployed:
            return self._offer(best, "waiting")
        self._describe(best, f"The deployed version {best.plan.version} holds. {reason}")
        return self._end(outcome)

    def _offer(self, found: _Candidate, outcome: Outcome) -> Result:
        message = f"Version {found.plan.version} costs {found.cost:,.10g}"
        if found.exposed:
            message += f" and leaves {len(found.exposed)} unprotected"
        if deployed := self._deployed:
            saving = round(deployed.cost - found.cost, 9)
            self._note(saving=saving)
            message += f". It saves {saving:,.10g} on version {deployed.plan.version}."
        else:
            message = f"{self._why_needed} {message}."
        self._describe(found, message)
        if not self._settings.auto_deploy:
            return self._end(outcome)
        self._enter("deploying")
        by = f"job {self._order.job}"
        deploy_plan(self._store, self._name, found.plan.scheme, found.plan.version, by=by)
        return self._end("deployed", message=message.replace("No plan is", "No plan was"))

    def _describe(self, found: _Candidate, message: str) -> None:
        self._note(version=found.plan.version, status=found.plan.status, cost=found.cost, message=message)

    def _note(self, **values: Any) -> None:
        self.result = replace(self.result, **values)

    def _enter(self, stage: str) -> None:
        self._note(stage=stage)
        self._report(self.result)

    def _end(self, outcome: Outcome, **values: Any) -> Result:
        self._note(outcome=outcome, stage=None, **values)
        return self.result


def _why_not(found: _Candidate | None, best: _Candidate, fault: str) -> str:
    if found is None:
        return f"No other usable design was found: {fault.rstrip('.')}."
    if not found.exposed <= best.exposed:
        return "The design that was found protects less."
    if found.exposed < best.exposed:
        gained = name_some(sorted(best.exposed - found.exposed))
        return f"A design that costs {found.cost:,.10g} would also protect {gained}."
    if (saving := round(best.cost - found.cost, 6)) > 0:
        return f"A saving of {saving:,.10g} does not pass --min-saving."
    return "No cheaper design was found."
