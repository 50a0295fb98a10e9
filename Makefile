PYTHON ?= python3
BIN := .venv/bin
# Tests start many processes, and each would compile every module again.
export PYTHONDONTWRITEBYTECODE :=

EXTRAS ?= postgres,mysql,mqtt,opcua,celery,parquet,tdms

.PHONY: demo quick test lint docs wheels integration

demo: .venv/installed
	$(BIN)/loopwright demo

quick: .venv/installed-test
	$(BIN)/ruff check .
	$(BIN)/pytest -q -n auto --dist worksteal -m "not slow"

test: .venv/installed-test
	$(BIN)/pytest -n auto --dist worksteal

lint: .venv/installed-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: .venv/installed-test
	$(BIN)/python -m docs.tools.reference
	$(BIN)/mkdocs build

# For a machine without internet, of the same system and Python as this one.
wheels: | $(BIN)/python
	$(BIN)/python -m pip wheel --quiet --wheel-dir dist/wheels ".[$(EXTRAS)]"

# Against programs that Debian does not have. It needs micromamba and npm.
integration: .venv/installed-test
	test -x .venv/programs/bin/oauth2-proxy || micromamba create -y -q -p .venv/programs -c conda-forge oauth2-proxy
	npm install --silent --no-package-lock --prefix .venv/node node-red@4 node-red-contrib-influxdb oidc-provider@8
	LOOPWRIGHT_TEST_PROGRAMS=$(CURDIR)/.venv $(BIN)/pytest tests/integration

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/installed-test: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet $(PIP_OPTIONS) --editable ".[test]"
	touch $@ .venv/installed
