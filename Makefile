PYTHON ?= python3
BIN := .venv/bin
FOLDERS := agents base baselines cli envs market package reports studies tables training
# Strict mode lays the folders out as one package of links, which editors and type checkers can follow.
INSTALL := $(BIN)/pip install --quiet -c constraints.txt --config-settings editable_mode=strict

.PHONY: demo test lint types docs always

demo: .venv/core-installed
	$(BIN)/gridbid run day_ahead_v0 --agent roth-erev --seeds 30 --steps 1000

test: .venv/dev-installed
	$(BIN)/pytest -n auto

lint: .venv/dev-installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .

# The links show mypy the top-level folders under the names they install as.
types: .venv/dev-installed
	rm -rf build/types && mkdir -p build/types/gridbid
	ln -s $(abspath $(filter-out package,$(FOLDERS)) $(wildcard package/*.py)) build/types/gridbid
	$(BIN)/mypy

docs: .venv/dev-installed
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env docs build/site
	@echo "Open build/site/index.html"

$(BIN)/python:
	$(PYTHON) -m venv .venv

# A new file needs a new link, so this list changes only when a file comes or goes.
.venv/files: always | $(BIN)/python
	@find $(FOLDERS) -type f -not -path '*/__pycache__/*' | sort > $@.new
	@cmp -s $@.new $@ || cp $@.new $@

.venv/core-installed: pyproject.toml .venv/files
	$(INSTALL) -e .
	touch $@

# torch goes first, so that nothing else picks its version.
.venv/dev-installed: pyproject.toml constraints.txt .venv/files
	$(BIN)/pip install --quiet -c constraints.txt torch
	$(INSTALL) -e ".[deep,cluster,pglib,rts,docs,dev]"
	touch $@ .venv/core-installed
