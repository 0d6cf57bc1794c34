"""Numbered Cypher migrations, recorded in the graph.

Neo4j cannot change the schema and the data in one transaction, so every statement must be safe to
run again: a migration is recorded only after its last one.
"""

import re
from dataclasses import dataclass
from pathlib import Path

from neo4j.exceptions import ClientError

from sparepath.model.errors import SetupError
from sparepath.resources import bundled
from sparepath.store.connection import Store


@dataclass(frozen=True)
class Migration:
    number: int
    path: Path

    def statements(self) -> list[str]:
        text = re.sub(r"^\s*//.*$", "", self.path.read_text(encoding="utf-8"), flags=re.MULTILINE)
        return [statement.strip() for statement in text.split(";") if statement.strip()]


def known_migrations() -> list[Migration]:
    paths = sorted((bundled("migrations") / "graph").glob("[0-9]*.cypher"))
    return [Migration(int(path.name.partition("_")[0]), path) for path in paths]


def schema_version(store: Store) -> int:
    """The last migration applied, or 0."""
    return int(store.read("MATCH (m:SparepathMigration) RETURN max(m.number) AS last")[0]["last"] or 0)


def migrate(store: Store) -> list[str]:
    """Apply what is missing, and return the names applied."""
    known, applied = known_migrations(), schema_version(store)
    if applied > known[-1].number:
        raise SetupError(
            f"A newer sparepath wrote this database: it is at migration {applied}, and this release knows "
            f"up to {known[-1].number}. Upgrade sparepath."
        )
    pending = [migration for migration in known if migration.number > applied]
    for migration in pending:
        for statement in migration.statements():
            _run(store, statement)
        store.read("CALL db.awaitIndexes(600)")
        store.write(
            "MERGE (m:SparepathMigration {number: $number}) "
            "ON CREATE SET m.name = $name, m.applied_at = datetime()",
            number=migration.number,
            name=migration.path.stem,
        )
    return [migration.path.stem for migration in pending]


def _run(store: Store, statement: str) -> None:
    try:
        store.write(statement)
    except SetupError as error:
        # Another command that migrates at the same moment got there first.
        cause = error.__cause__
        if not (isinstance(cause, ClientError) and "AlreadyExists" in (cause.code or "")):
            raise
