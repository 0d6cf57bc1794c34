"""The connection to the SQL database that holds jobs and runs."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from typing import Any, Self

import sqlalchemy as sql
from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy.exc import ArgumentError, IntegrityError, SQLAlchemyError

from sparepath import settings
from sparepath.formats.naming import source_name
from sparepath.model.errors import SetupError
from sparepath.resources import bundled

VERSION_TABLE = "sparepath_ledger_version"

_MIGRATION_LOCK = 0x5350415245  # any number that no other application picks


class Conflict(SetupError):
    """Another writer took a name or a key first."""


class Ledger:
    """An open, migrated ledger: at `url`, else at SPAREPATH_LEDGER_URL, else SQLite in the home folder.

    Use it as a context manager; threads may share it.
    """

    def __init__(self, url: str | None = None) -> None:
        url = url or os.environ.get("SPAREPATH_LEDGER_URL") or _default_url()
        self.address = source_name(url)
        self._engine = _engine_for(url, self.address)
        try:
            self._migrate()
        except BaseException:
            self.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._engine.dispose()

    @contextmanager
    def transaction(self) -> Iterator[sql.Connection]:
        """Commits unless the block raises. The database's errors become SetupError."""
        try:
            with self._engine.begin() as connection:
                yield connection
        except SQLAlchemyError as error:
            reason = str(getattr(error, "orig", None) or error).strip().partition("\n")[0]
            if password := self._engine.url.password:
                reason = reason.replace(password, "***")
            kind = Conflict if isinstance(error, IntegrityError) else SetupError
            raise kind(f"The job ledger at {self.address}: {reason}") from None

    def _migrate(self) -> None:
        config = Config()
        config.set_main_option("script_location", str(bundled("migrations") / "sql").replace("%", "%%"))
        known = [script.revision for script in ScriptDirectory.from_config(config).walk_revisions()]
        with self.transaction() as connection:
            if connection.dialect.name == "postgresql":
                connection.execute(sql.select(sql.func.pg_advisory_xact_lock(_MIGRATION_LOCK)))
            context = MigrationContext.configure(connection, opts={"version_table": VERSION_TABLE})
            current = context.get_current_revision()
            if current is not None and current not in known:
                raise SetupError(f"A newer sparepath wrote the ledger at {self.address}. Upgrade sparepath.")
            if current != known[0]:
                config.attributes.update(connection=connection, version_table=VERSION_TABLE)
                command.upgrade(config, "head")


def now() -> datetime:
    return datetime.now(UTC)


def _default_url() -> str:
    settings.home().mkdir(parents=True, exist_ok=True)
    path = settings.home() / "ledger.sqlite"
    if not path.exists():
        path.touch(mode=0o600)
    return sql.URL.create("sqlite", database=str(path)).render_as_string()


def _engine_for(text: str, address: str) -> sql.Engine:
    unusable = SetupError(
        f"{address if '://' in address else 'This'} is not a usable SPAREPATH_LEDGER_URL. It looks like "
        "sqlite:////path/ledger.sqlite or postgresql://user@host/database, with any @ in a password as %40."
    )
    try:
        url = sql.make_url(text)
    except (ArgumentError, ValueError):
        raise unusable from None
    if url.drivername == "sqlite" and url.database not in (None, "", ":memory:"):
        return _sqlite_engine(url)
    if url.get_backend_name() not in ("postgres", "postgresql") or text.partition("?")[0].count("@") > 1:
        raise unusable
    url = url.set(drivername="postgresql+psycopg", query={"connect_timeout": "10", **url.query})
    try:
        return sql.create_engine(url, pool_pre_ping=True)
    except ImportError:
        raise SetupError("A PostgreSQL ledger needs its driver: pip install 'sparepath[postgres]'.") from None


def _sqlite_engine(url: sql.URL) -> sql.Engine:
    engine = sql.create_engine(url, connect_args={"timeout": 30, "isolation_level": None})

    # A transaction that reads before it writes fails at once on a busy file, unless it locks first.
    @sql.event.listens_for(engine, "begin")
    def lock_first(connection: Any) -> None:
        connection.exec_driver_sql("BEGIN IMMEDIATE")

    return engine
