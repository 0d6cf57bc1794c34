PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint bench bench-quick setup

setup: .venv/installed

.venv/installed: pyproject.toml
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[dev]'
	$(BIN)/python -m compileall -q platform
	touch $@

.venv/bench-installed: .venv/installed
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[bench]'
	touch $@

demo: setup
	@$(BIN)/sparepath demo
	@echo 'In this checkout, `source .venv/bin/activate` puts sparepath on your PATH.'

test: setup
	$(BIN)/pytest

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/bench-installed
	$(BIN)/python -m benchmarks

bench-quick: .venv/bench-installed
	$(BIN)/python -m benchmarks --quick
