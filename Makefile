PYTHON ?= python3
BIN := .venv/bin
# Tests start many processes, and each would compile every module again.
export PYTHONDONTWRITEBYTECODE :=

.PHONY: demo quick test lint docs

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

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/installed-test: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet $(PIP_OPTIONS) --editable ".[test]"
	touch $@ .venv/installed
