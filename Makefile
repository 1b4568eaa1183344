# Each target makes the virtual environment that it needs.
PYTHON ?= python3
# For bench and papers: ARGS=--quick, or --help for the rest.
ARGS ?=

.PHONY: example test test-guided lint test-postgres test-oldest test-package bench papers

example: .venv-examples/installed
	.venv-examples/bin/python examples/compare.py

# The tests already use every core, so the libraries in them get one thread each.
test: .venv-dev/installed
	OMP_NUM_THREADS=1 .venv-dev/bin/python -m pytest -q -n auto --dist worksteal -k 'not -guided'

test-guided: .venv-dev/installed
	OMP_NUM_THREADS=1 .venv-dev/bin/python -m pytest -q -n auto --dist worksteal -k=-guided

lint: .venv-dev/installed
	.venv-dev/bin/ruff check .
	.venv-dev/bin/ruff format --check .
	.venv-dev/bin/mypy

test-postgres: .venv-dev/installed
	.ci/with-postgres .venv-dev/bin/python -m pytest -q -m postgres tests/optuna

test-oldest: .venv-oldest/installed
	OMP_NUM_THREADS=1 .venv-oldest/bin/python -m pytest -q -n auto --dist worksteal tests/optuna \
		-k 'not -guided'

test-package: .venv-dev/installed
	.ci/check-package .venv-dev/bin/python

bench: .venv-bench/installed
	.venv-bench/bin/python -m benchmarks $(ARGS)

papers: .venv-examples/installed
	.venv-examples/bin/python -m benchmarks.papers $(ARGS)

.venv-oldest/installed: pyproject.toml
	$(PYTHON) -m venv $(@D)
	$(@D)/bin/python -m pip install --quiet --editable . "optuna==4.0.0" hypothesis pytest pytest-xdist
	touch $@

.venv-%/installed: pyproject.toml
	$(PYTHON) -m venv $(@D)
	$(@D)/bin/python -m pip install --quiet --editable ".[$*]"
	touch $@
