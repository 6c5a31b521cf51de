PYTHON ?= python3
BIN := .venv/bin
# More processes than a small machine has cores, since the cluster's tests mostly wait.
PYTEST := $(BIN)/python -m pytest --numprocesses 3 --dist worksteal $(PYTEST_OPTIONS)

.PHONY: install demo test test-slow lint

install: .venv/installed

# pip would make bytecode on one core, and for the packages' own tests too. Like pip, this passes over a file that fails.
.venv/packages: pyproject.toml
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --no-compile --editable '.[dev]'
	$(BIN)/python -W ignore -m compileall -qq -j 0 -x '/tests/|/plotly/graph_objs/' .venv/lib || true
	touch $@

# Compiling the kernels here keeps that wait out of the first solve.
.venv/installed: .venv/packages
	$(BIN)/python -m compileall -q gridcommit api db workers examples
	$(BIN)/gridcommit compile
	touch $@

demo: install
	mkdir -p out
	$(BIN)/gridcommit solve examples/utility --out out/utility.json
	$(BIN)/gridcommit report out/utility.json --out out/utility.html
	@echo "Open out/utility.html in a browser."

test: install
	$(PYTEST) -m 'not slow'

.venv/peers: .venv/packages
	$(BIN)/python -m pip install --quiet --editable '.[dev,peers]'
	touch $@

test-slow: install .venv/peers
	$(PYTEST) -m slow

lint: .venv/packages
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
