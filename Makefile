# Needs Python 3.11 or later. Everything is installed into $(VENV).
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --no-compile -c constraints.txt
PYTEST := OPENBLAS_NUM_THREADS=1 POLARS_MAX_THREADS=1 $(BIN)/python -m pytest
# Only the modules that are used get compiled, and only once.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo quick test lint bench

demo: $(VENV)/installed
	$(BIN)/rotorlife demo

# A third worker, since the tests of servers spend most of their time waiting.
test: $(VENV)/installed-dev
	$(PYTEST) -n 3

quick: $(VENV)/installed-dev
	$(PYTEST) -n 2 -m "not (server or browser or slow)"

lint: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/python scripts/typecheck.py

bench: $(VENV)/installed-dev
	$(BIN)/python benchmarks/main_job.py
	$(BIN)/python benchmarks/nights.py
	$(BIN)/python benchmarks/serial_share.py
	$(BIN)/python benchmarks/recognition.py

$(VENV)/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv $(VENV)
	$(INSTALL) -e .
	touch $@

$(VENV)/installed-dev: pyproject.toml constraints.txt
	$(PYTHON) -m venv $(VENV)
	$(INSTALL) -e ".[dev]"
	touch $(VENV)/installed $@
