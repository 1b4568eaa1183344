# Each target makes the virtual environment that it needs.
PYTHON ?= python3
# For bench, race and papers: ARGS=--quick, or --help for the rest.
ARGS ?=
# For test-long: how long each host's generated studies go on.
MINUTES ?= 60
# The tests and benchmarks already use every core, so the libraries in them get one thread each.
PYTEST = OMP_NUM_THREADS=1 $(<D)/bin/python -m pytest -q -n auto --dist worksteal

.PHONY: example test test-slow lint test-postgres test-mariadb test-oldest test-core
.PHONY: test-package test-recipes test-long bench race bench-hebo papers

example: .venv-examples/installed
	.venv-examples/bin/python examples/compare.py

test: .venv-dev/installed
	$(PYTEST)

test-slow: .venv-dev/installed
	$(PYTEST) -m slow

test-long: .venv-dev/installed
	SWARM_SAMPLERS_MINUTES=$(MINUTES) $(PYTEST) tests/generated

lint: .venv-dev/installed
	.venv-dev/bin/ruff check .
	.venv-dev/bin/ruff format --check .
	.venv-dev/bin/mypy

test-postgres test-mariadb: test-%: .venv-dev/installed
	.ci/with-$* .venv-dev/bin/python -m pytest -q -m server tests/optuna

test-oldest: .venv-oldest/installed
	$(PYTEST) tests/optuna tests/face tests/test_plot.py

test-core: .venv-core/installed
	$(PYTEST) --ignore tests/test_integrations.py

test-package: .venv-dev/installed
	.ci/check-package .venv-dev/bin/python

test-recipes: .venv-recipes/installed
	OMP_NUM_THREADS=1 .venv-recipes/bin/python -m pytest -q integrations/test_recipes.py

bench: .venv-bench/installed
	.venv-bench/bin/python -m benchmarks $(ARGS)

race: .venv-bench/installed
	.venv-bench/bin/python -m benchmarks.release $(ARGS)

bench-hebo: .venv-hebo/installed
	OMP_NUM_THREADS=1 .venv-hebo/bin/python -m benchmarks.hebo

papers: .venv-examples/installed
	.venv-examples/bin/python -m benchmarks.papers $(ARGS)

# The lower limits in pyproject.toml, each as an exact version.
OLDEST = $(shell grep -oE '"(loky|optuna|numpy|scipy|matplotlib)>=[0-9.]+"' pyproject.toml | sed 's/>=/==/')

.venv-oldest/installed: pyproject.toml
	$(PYTHON) -m venv $(@D)
	$(@D)/bin/python -m pip install --quiet --editable ".[core]" $(OLDEST)
	touch $@

.venv-hebo/installed: benchmarks/hebo-requirements.txt
	$(PYTHON) -m venv $(@D)
	$(@D)/bin/python -m pip install --quiet -r $<
	$(@D)/bin/python -m pip install --quiet --no-deps "HEBO==0.3.6"
	touch $@

.venv-%/installed: pyproject.toml
	$(PYTHON) -m venv $(@D)
	$(@D)/bin/python -m pip install --quiet --editable ".[$*]"
	touch $@
