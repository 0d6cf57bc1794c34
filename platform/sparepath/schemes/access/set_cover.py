"""The cheapest cover, by folding away what hangs loose and giving SCIP the components that remain."""

from collections.abc import Iterator, Sequence

from sparepath.mip import Mip, Variable, quicksum
from sparepath.model.budget import Budget
from sparepath.schemes.access.cover import (
    Choice,
    Cover,
    Group,
    Savings,
    beats_its_pairs,
    components,
    greedy_choice,
    saved_by,
    terminals_of,
)

_GROUPS_PER_PROGRAM = 150
"""Components smaller than this share a program, since setting one up takes longer than solving them."""

_SCALE = 1000.0
"""The largest saving in a program. SCIP's tolerances are absolute, and lengths come in any unit."""


def set_cover(cover: Cover, budget: Budget) -> Choice:
    return best_groups(cover.savings, budget)


def best_groups(savings: Savings, budget: Budget) -> Choice:
    """The disjoint groups that save most, or the best found within the budget."""
    core, folds = _fold(savings)
    parts = []
    waiting = len(core)
    for batch in _batches(components(core)):
        size = sum(map(len, batch))
        # A program seldom needs its fair share of the time, so each may take a generous one.
        parts.append(_solve(batch, budget.part(min(1.0, max(0.25, 2 * size / waiting)))))
        waiting -= size
    chosen = Choice.union(parts)
    groups = list(chosen.groups)
    taken = set(terminals_of(groups))
    for pair, _ in reversed(folds):
        if taken.isdisjoint(pair):
            groups.append(pair)
            taken.update(pair)
    return Choice(groups, chosen.most_saved + sum(saving for _, saving in folds))


def _fold(savings: Savings) -> tuple[dict[Group, float], list[tuple[Group, float]]]:
    """What is left when loose pairs are taken out, and those pairs in order with what they save.

    A terminal whose only group is a pair gets that pair whenever its partner is free. So the saving is
    banked, and the partner's other groups must now make up for losing it.
    """
    core = dict(savings)
    groups_at: dict[int, dict[Group, None]] = {}
    for group in core:
        for terminal in group:
            groups_at.setdefault(terminal, {})[group] = None
    waiting = list(groups_at)

    def drop(group: Group) -> float:
        for terminal in group:
            del groups_at[terminal][group]
        waiting.extend(group)
        return core.pop(group)

    folds = []
    while waiting:
        loose = waiting.pop()
        if len(groups_at[loose]) != 1 or len(pair := next(iter(groups_at[loose]))) != 2:
            continue
        banked = drop(pair)
        folds.append((pair, banked))
        rivals = list(groups_at[sum(pair) - loose])
        for group in rivals:
            core[group] -= banked
        for group in rivals:
            if core[group] <= 0 or (len(group) == 3 and not beats_its_pairs(group, core[group], core)):
                drop(group)
    return core, folds


def _batches(parts: Sequence[Savings]) -> Iterator[list[Savings]]:
    batch: list[Savings] = []
    for part in parts:
        if batch and sum(map(len, batch)) + len(part) > _GROUPS_PER_PROGRAM:
            yield batch
            batch = []
        batch.append(part)
    if batch:
        yield batch


def _solve(parts: Sequence[Savings], budget: Budget) -> Choice:
    """Set cover with each terminal's lone cable as the slack of its row."""
    savings = {group: saving for part in parts for group, saving in part.items()}
    start = greedy_choice(savings)
    if budget.expired or saved_by(start.groups, savings) >= start.most_saved * (1 - 1e-13):
        return start
    scale = _SCALE / max(savings.values())
    mip = Mip(presolve="off", heuristics="fast")
    taken = {group: mip.binary(-saving * scale) for group, saving in savings.items()}
    rows: dict[int, list[Variable]] = {}
    for group, variable in taken.items():
        for terminal in group:
            rows.setdefault(terminal, []).append(variable)
    for row in rows.values():
        mip.require(quicksum(row) <= 1)
    for part in parts:
        # Pairs cannot cover an odd number of terminals. On a regular layout nothing else proves that.
        if (count := len(terminals_of(part))) % 2:
            mip.require(quicksum(taken[group] for group in part) <= count // 2)
    mip.start_from((taken[group], 1) for group in start.groups)
    result = mip.solve(budget)
    if not result.found:
        return start
    groups = [group for group, variable in taken.items() if result.count(variable)]
    if result.status == "optimal":
        return Choice(groups, saved_by(groups, savings))
    return Choice(
        groups, start.most_saved if result.bound is None else min(start.most_saved, -result.bound / scale)
    )
