PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/pip install --quiet --disable-pip-version-check
PYTEST := OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n 2 --dist worksteal

# The tests start Python hundreds of times. Let it keep the bytecode of just what they import.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test test-slow lint compiled notebooks docs benchmarks

demo: .venv/installed
	$(BIN)/lrip solve example:lrip

test: .venv/installed-dev
	$(MAKE) -j 2 lint compiled
	$(PYTEST) -m 'not slow'

test-slow: compiled notebooks
	$(PYTEST) -m slow

# Compile once, and not in each worker. The first problem brings the shared code.
compiled: .venv/installed-dev
	$(BIN)/lrip solve example:lrip --quiet > /dev/null
	printf '%s\n' fuzzy planar crossdock 'lrip --set max_stops=5' multilevel | \
		xargs -I {} -P 2 sh -c '$(BIN)/lrip solve example:{} --quiet' > /dev/null

notebooks: .venv/installed-dev compiled
	$(BIN)/python notebooks/execute.py $(SAVE)

SITE ?= site

docs: .venv/installed-dev
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env --conf-dir docs/site \
		--doctree-dir $(SITE)/.build/doctrees . $(SITE)

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

benchmarks: .venv/installed-dev
	$(BIN)/python benchmarks/run.py $(FILES) $(foreach suite,$(SUITES),'$(suite)')

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(PIP) -e .
	touch $@

.venv/installed-dev: pyproject.toml
	$(PYTHON) -m venv .venv
	$(PIP) --no-compile -e '.[dev]'
	touch .venv/installed $@
