PYTHON ?= python3
NOTEBOOKS ?= notebooks
BIN := .venv/bin
INSTALL := -m pip install --quiet --disable-pip-version-check

.PHONY: run test lint check-notebooks lab site refresh bench

run: .venv/core-installed
	$(BIN)/lifelib-core run

test: lint check-notebooks
	$(BIN)/pytest -q -n auto

lint: .venv/dev-installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# nbval alone would pass a notebook that was never executed.
check-notebooks: .venv/dev-installed
	LIFELIB_CORE_NOTEBOOKS="$(NOTEBOOKS)" $(BIN)/pytest -q --nbval --nbval-current-env \
		tests/test_committed_notebooks.py "$(NOTEBOOKS)"

lab: .venv/dev-installed
	PATH="$(CURDIR)/$(BIN):$$PATH" $(BIN)/jupyter lab notebooks

site: .venv/dev-installed
	$(BIN)/lifelib-core site

refresh: .venv/core-installed
	$(BIN)/python -m lifelib_core.running._refresh

bench: .venv-bench/installed
	.venv-bench/bin/python benchmarks/report.py

.venv/core-installed: pyproject.toml constraints.txt
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python $(INSTALL) -c constraints.txt -e .
	touch $@

.venv/dev-installed: .venv/core-installed
	$(BIN)/python $(INSTALL) -c constraints.txt -e ".[dev]"
	touch $@

.venv-bench/installed: pyproject.toml constraints.txt benchmarks/peers.txt
	$(PYTHON) -m venv .venv-bench
	.venv-bench/bin/python $(INSTALL) -c constraints.txt -r benchmarks/peers.txt -e .
	touch $@
