PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint types

demo: .venv/core-installed
	$(BIN)/gridbid run day_ahead_v0 --agent roth-erev --seeds 30 --steps 1000

test: .venv/dev-installed
	$(BIN)/pytest -n auto

lint: .venv/dev-installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .

# The link shows mypy the top-level folders under the names they install as.
types: .venv/dev-installed
	mkdir -p build/types
	ln -sfn ../.. build/types/gridbid
	$(BIN)/mypy

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/core-installed: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet -e .
	touch $@

# torch goes first, so that nothing else picks its version.
.venv/dev-installed: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/pip install --quiet -c constraints.txt torch
	$(BIN)/pip install --quiet -c constraints.txt -e ".[deep,cluster,dev]"
	touch $@ .venv/core-installed
