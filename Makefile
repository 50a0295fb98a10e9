PYTHON ?= python3
BIN := .venv/bin
# Tests start many processes, and each would compile every module again.
export PYTHONDONTWRITEBYTECODE :=

EXTRAS ?= postgres,mysql,mqtt,opcua,celery,parquet,tdms
# Its last release for Python 3.11, with what its recorder needs.
HOME_ASSISTANT := homeassistant==2024.3.3 SQLAlchemy==2.0.27 fnv-hash-fast==0.5.0 psutil-home-assistant==0.0.1 \
	"josepy<2" "pycares<4.9"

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
	$(PYTHON) -m venv .venv/home-assistant
	.venv/home-assistant/bin/pip install --quiet $(HOME_ASSISTANT)
	LOOPWRIGHT_TEST_PROGRAMS=$(CURDIR)/.venv $(BIN)/pytest tests/integration

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/installed-test: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet $(PIP_OPTIONS) --editable ".[test]"
	touch $@ .venv/installed
