PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PYTEST := $(BIN)/pytest -n 2 --dist worksteal

.PHONY: demo test verify bench

demo: $(VENV)/has-core
	$(BIN)/fptas knapsack docs/examples/parcels.csv --capacity 400 --cardinality 30
	$(BIN)/fptas allocations docs/examples/estate.csv

test: $(VENV)/has-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict
	MYPYPATH=stubs $(BIN)/python -m mypy.stubtest gmpy2 --ignore-missing-stub
	$(PYTEST)

verify: $(VENV)/has-test
	FPTAS_TESTS=interpreted NUMBA_DISABLE_JIT=1 $(PYTEST) -m properties
	FPTAS_TESTS=long $(PYTEST) -m "properties or long"

bench: $(VENV)/has-bench
	$(BIN)/python -m tests.benchmarks $(ONLY)

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/has-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -e ".$(if $(filter core,$*),,[$*])"
	touch $@
