"""Typer commands: parse, call the API, print. Heavy libraries are imported inside the commands."""
