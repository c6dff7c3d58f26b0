PYTHON ?= python3
BIN := .venv/bin
FOLDERS := agents base baselines cli envs market package reports studies tables training
# Strict mode lays the folders out as one package of links, which editors and type checkers can follow.
STRICT := install --quiet -c constraints.txt --config-settings editable_mode=strict
INSTALL := $(BIN)/pip $(STRICT)

.PHONY: demo test quick recipes lint types docs always

demo: .venv/core-installed
	$(BIN)/gridbid run bidding_v0 --agent q-learning --seat genco_2 --rivals truthful --seeds 5 --steps 4000 --score-every 400

test: .venv/dev-installed
	$(BIN)/pytest -n auto

quick: .venv/dev-installed
	$(BIN)/pytest -n auto -m "not slow"

recipes: .venv/dev-installed build/rllib/installed
	$(BIN)/python examples/recipes/check.py sb3 supersuit torchrl torch
	RAY_USAGE_STATS_ENABLED=0 build/rllib/bin/python examples/recipes/check.py rllib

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

# RLlib pins an older Gymnasium, so it gets an environment of its own.
build/rllib/installed: pyproject.toml constraints.txt .venv/files
	$(PYTHON) -m venv build/rllib
	build/rllib/bin/pip install --quiet -c constraints.txt torch
	build/rllib/bin/pip $(STRICT) -e . "ray[rllib]"
	touch $@
