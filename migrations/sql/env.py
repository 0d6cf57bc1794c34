"""Alembic's entry point. sparepath.jobs.ledger runs it, inside a transaction that holds a lock."""

from alembic import context

context.configure(**context.config.attributes)
with context.begin_transaction():
    context.run_migrations()
