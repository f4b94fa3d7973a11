# `make demo` and `make test` set up all that they need, in .venv.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
# Solver libraries take seconds to import unless their bytecode is cached.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test commercial-test lint docs wheel-test system

demo: $(VENV)/.all
	$(BIN)/restow solve container-small --solver pyomo:highs
	$(BIN)/restow solve container-small --solver cpsat
	$(BIN)/restow solve container-small --solver pysat

test: lint system
	$(BIN)/pytest -n 2 --dist worksteal -q

# In an environment of its own, under the size-limited licences that these packages come with.
COMMERCIAL := $(VENV)/commercial
commercial-test: system | $(BIN)/uv
	$(BIN)/uv venv --quiet --allow-existing --python $(BIN)/python $(COMMERCIAL)
	$(BIN)/uv pip install --quiet --python $(COMMERCIAL)/bin/python --editable ".[all]" pytest \
		gurobipy cplex docplex xpress z3-solver pychoco
	PATH="$(abspath $(COMMERCIAL))/bin:$$PATH" \
		RESTOW_TEST_SOLVERS="gurobi cplex xpress cpmpy:cpo cpmpy:z3 cpmpy:choco" \
		pytest -q tests/solvers/test_conformance.py tests/solvers/test_routes.py

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/mkdocs build --strict --quiet

docs: $(VENV)/.dev
	$(BIN)/mkdocs serve

wheel-test: $(VENV)/.dev
	bash .ci/wheel-test $(abspath $(BIN))

system:
	@bash .ci/system

$(BIN)/uv:
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --disable-pip-version-check uv

$(VENV)/.%: pyproject.toml | $(BIN)/uv
	$(BIN)/uv pip install --quiet --python $(BIN)/python --editable ".[$*]"
	touch $@
