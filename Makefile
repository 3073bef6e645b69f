PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint synthdefs
.DEFAULT_GOAL := demo

demo: .venv/installed
	$(BIN)/sinusoidal demo -o demo

test: .venv/installed-test
	$(BIN)/pytest

lint: .venv/installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Needs sclang.
synthdefs: .venv/installed-test
	$(BIN)/python tests/programs.py

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/installed-%: .venv/installed
	$(BIN)/pip install --quiet --editable '.[$*]'
	touch $@
