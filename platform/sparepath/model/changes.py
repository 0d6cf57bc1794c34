"""The difference between two inventories."""

from dataclasses import dataclass

from sparepath.model.network import TABLES, Network


@dataclass(frozen=True)
class TableChanges:
    """Record ids."""

    added: tuple[str, ...] = ()
    changed: tuple[str, ...] = ()
    removed: tuple[str, ...] = ()

    def __bool__(self) -> bool:
        return bool(self.added or self.changed or self.removed)


def changes_between(old: Network, new: Network) -> dict[str, TableChanges]:
    """The changes in each table that has any."""
    changes = {}
    for name in TABLES:
        before, after = old.table(name), new.table(name)
        changes[name] = TableChanges(
            added=tuple(key for key in after if key not in before),
            changed=tuple(key for key, record in after.items() if before.get(key, record) != record),
            removed=tuple(key for key in before if key not in after),
        )
    return {name: found for name, found in changes.items() if found}
