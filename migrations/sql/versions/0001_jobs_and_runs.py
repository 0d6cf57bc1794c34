"""Jobs and runs."""

import sqlalchemy as sql
from alembic import op
from sqlalchemy import Column

revision = "0001"
down_revision = None


def upgrade() -> None:
    moment = sql.DateTime(timezone=True)
    op.create_table(
        "sparepath_jobs",
        Column("id", sql.String(32), primary_key=True),
        Column("name", sql.String(200), nullable=False, unique=True),
        Column("network", sql.Text, nullable=False),
        Column("scheme", sql.Text, nullable=False),
        Column("cron", sql.Text, nullable=False),
        Column("timezone", sql.Text, nullable=False),
        Column("settings", sql.JSON, nullable=False),
        Column("paused", sql.Boolean, nullable=False),
        Column("due_at", moment, nullable=False),
        Column("created_at", moment, nullable=False),
        Column("created_by", sql.Text, nullable=False),
    )
    op.create_table(
        "sparepath_runs",
        Column("id", sql.Integer, primary_key=True),
        Column("key", sql.String(100), nullable=False, unique=True),
        Column("job_id", sql.String(32), nullable=False, index=True),
        Column("job", sql.String(200), nullable=False, index=True),
        Column("network", sql.Text, nullable=False),
        Column("scheme", sql.Text, nullable=False),
        Column("outcome", sql.Text, nullable=False),
        Column("scheduled_for", moment),
        Column("started_at", moment, nullable=False),
        Column("finished_at", moment),
        Column("attempts", sql.Integer, nullable=False),
        Column("faults", sql.JSON, nullable=False),
        Column("revision", sql.Integer),
        Column("version", sql.Integer),
        Column("cost", sql.Double),
        Column("saving", sql.Double),
        Column("stage", sql.Text),
        Column("status", sql.Text),
        Column("message", sql.Text),
        Column("error", sql.Text),
        Column("settled_on", sql.Text),
        Column("webhook", sql.Text),
        Column("active_job", sql.String(200), unique=True),
        Column("holder", sql.Text),
        Column("held_until", moment),
        Column("resumable", sql.Boolean, nullable=False, index=True),
    )
