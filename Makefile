PYTHON ?= python3
BIN := $(CURDIR)/.venv/bin
CACHE = $(CURDIR)/.cache

export PATH := $(BIN):$(PATH)
export NUMBA_CACHE_DIR = $(CACHE)/numba
export XDG_CACHE_HOME = $(CACHE)
# The matrices are tiny, and idle BLAS threads would spin on the cores that the chains need.
export OPENBLAS_NUM_THREADS := 1
PIP = env -u XDG_CACHE_HOME $(BIN)/python -m pip install --quiet --disable-pip-version-check

.PHONY: demo test lint style types export notebooks lab docs paper studies bench wheels

demo: .venv/runtime
	$(BIN)/python scripts/demo.py

# ArviZ writes a stamp on its first import of the day, and two processes that do so at once can fail.
test: lint
	$(BIN)/python -W ignore -c "import arviz"
	$(BIN)/pytest -n 2 --dist worksteal
	$(BIN)/python scripts/run_notebooks.py

lint: .venv/dev
	$(MAKE) --no-print-directory -j 2 style types

style: .venv/dev
	$(BIN)/python scripts/export.py --check
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .

types: .venv/dev
	$(BIN)/mypy

export: .venv/dev
	$(BIN)/ruff format --quiet .
	$(BIN)/python scripts/export.py

notebooks: export
	ANCHORMIX_FULL=1 $(BIN)/python scripts/run_notebooks.py --save nbs/index.ipynb nbs/api nbs/checks nbs/guides

lab: .venv/dev
	$(BIN)/jupyter lab $(if $(filter 0,$(shell id -u)),--allow-root) --notebook-dir=. nbs/guides/04_exploring_anchors.ipynb

docs: .venv/dev
	$(PIP) -e '.[docs]'
	$(BIN)/sphinx-build --quiet --jobs 2 --doctree-dir $(CACHE)/sphinx nbs site

paper: .venv/dev
	ANCHORMIX_FULL=1 $(BIN)/python scripts/run_notebooks.py --save --jobs 1 nbs/paper

studies: .venv/dev
	$(BIN)/pytest -n 2 -m study
	$(BIN)/python scripts/studies.py
	$(BIN)/python scripts/run_notebooks.py --save nbs/studies

bench: .venv/dev
	$(PIP) -e '.[bench]'
	$(BIN)/python scripts/benchmark.py
	$(BIN)/python scripts/run_notebooks.py --save nbs/guides/*_benchmarks.ipynb

wheels: .venv/dev
	$(BIN)/python scripts/check_wheel.py $(PYTHONS)

.venv/bin/python:
	$(PYTHON) -m venv .venv

.venv/runtime: settings.ini | .venv/bin/python
	$(PIP) -e .
	touch $@

.venv/dev: settings.ini | .venv/bin/python
	$(PIP) -e '.[dev]'
	touch $@ .venv/runtime
