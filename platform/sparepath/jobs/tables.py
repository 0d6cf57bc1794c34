"""The ledger's tables as they are today. migrations/sql creates them."""

from datetime import UTC, datetime

import sqlalchemy as sql
from sqlalchemy import Column


class Moment(sql.TypeDecorator[datetime]):
    """A time in UTC. SQLite stores no zone."""

    impl = sql.DateTime(timezone=True)
    cache_ok = True

    def process_bind_param(self, value: datetime | None, dialect: sql.Dialect) -> datetime | None:
        return value and value.astimezone(UTC)

    def process_result_value(self, value: datetime | None, dialect: sql.Dialect) -> datetime | None:
        return value and value.replace(tzinfo=value.tzinfo or UTC).astimezone(UTC)


METADATA = sql.MetaData()

JOBS = sql.Table(
    "sparepath_jobs",
    METADATA,
    Column("id", sql.String(32), primary_key=True),
    Column("name", sql.String(200), nullable=False, unique=True),
    *(Column(name, sql.Text, nullable=False) for name in ("network", "scheme", "cron", "timezone")),
    Column("settings", sql.JSON, nullable=False),
    Column("paused", sql.Boolean, nullable=False),
    Column("due_at", Moment, nullable=False),
    Column("created_at", Moment, nullable=False),
    Column("created_by", sql.Text, nullable=False),
)

# No foreign key: a job's history outlives it.
RUNS = sql.Table(
    "sparepath_runs",
    METADATA,
    Column("id", sql.Integer, primary_key=True),
    Column("key", sql.String(100), nullable=False, unique=True),
    Column("job_id", sql.String(32), nullable=False, index=True),
    Column("job", sql.String(200), nullable=False, index=True),
    *(Column(name, sql.Text, nullable=False) for name in ("network", "scheme", "outcome")),
    Column("scheduled_for", Moment),
    Column("started_at", Moment, nullable=False),
    Column("finished_at", Moment),
    Column("attempts", sql.Integer, nullable=False),
    Column("faults", sql.JSON, nullable=False),
    *(Column(name, sql.Integer) for name in ("revision", "version")),
    *(Column(name, sql.Double) for name in ("cost", "saving")),
    *(Column(name, sql.Text) for name in ("stage", "status", "message", "error", "settled_on", "webhook")),
    # The job's name while it runs. Being unique, it keeps a job from overlapping itself.
    Column("active_job", sql.String(200), unique=True),
    Column("holder", sql.Text),
    Column("held_until", Moment),
    Column("resumable", sql.Boolean, nullable=False, index=True),
)
