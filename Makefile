PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check --no-deps
PYTEST := OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -q --numprocesses auto --maxprocesses 4 --dist worksteal

.PHONY: run setup test quick lint wheel bench lock

run: setup  ## the default study
	@$(BIN)/gridward run

setup: .venv/.installed

.venv/.installed: requirements.lock pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Gridward needs Python 3.11 or later: make PYTHON=python3.11")'
	@echo "Installing into .venv, which takes a few minutes the first time."
	$(PYTHON) -m venv .venv
	$(PIP) --no-compile --requirement requirements.lock
	@# On every core, where pip uses one. Like pip, it passes over files that are not meant to be imported.
	@$(BIN)/python -W ignore -m compileall -qq -j 0 .venv/lib || true
	$(PIP) --no-build-isolation --editable .
	@touch $@

test: setup  ## every test, with coverage
	$(PYTEST) --cov

quick: setup  ## the tests that fit in two minutes
	$(PYTEST) -m "not slow"

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

wheel: setup  ## into dist/
	$(BIN)/python -m hatchling build --target wheel

bench: .venv/.bench-installed  ## ONLY="hard start" runs just those rows; FILES=folder has the real grids
	$(BIN)/python -m benchmarks.run $(ONLY) $(if $(FILES),--files "$(FILES)")

.venv/.bench-installed: .venv/.installed benchmarks/requirements.lock
	$(PIP) --requirement benchmarks/requirements.lock
	@touch $@

lock:  ## needs uv
	uv pip compile pyproject.toml $(addprefix --extra ,dev opendss powerio powsybl pypsa slurm xls) --universal --python-version 3.11 --no-header --no-annotate -o requirements.lock
