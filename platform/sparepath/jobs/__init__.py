"""Scheduled runs, their ledger, the processes that do the work, and backups."""
