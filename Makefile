PYTHON ?= python3
BIN := .venv/bin
KERNELS := $(shell find heuristics -name '*.py')

.PHONY: demo test lint benchmarks

demo: .venv/installed .venv/compiled
	$(BIN)/lrip solve example:lrip

test: lint .venv/compiled
	$(BIN)/lrip solve example:lrip --quiet > /dev/null  # compile once, not in each worker
	$(BIN)/pytest -n 2 --dist worksteal

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

benchmarks: .venv/installed-dev .venv/compiled
	$(BIN)/python benchmarks/run.py $(FILES) $(SUITES)

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check -e .
	touch $@

.venv/installed-dev: .venv/installed
	$(BIN)/pip install --quiet --disable-pip-version-check -e '.[dev]'
	touch $@

# Numba notices an edit to a cached function's own file, but not to the files that it calls.
.venv/compiled: $(KERNELS) | .venv/installed
	find heuristics -name '*.nb[ic]' -delete
	touch $@
