PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test lint schema readme

run: .venv/installed
	$(BIN)/python -m sim.run scenarios/subsidy.yaml

test: .venv/installed
	$(BIN)/python -m pytest -n auto -ra

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

schema: .venv/installed
	$(BIN)/fairfleet schema > scenarios/scenario.schema.json

readme: run
	$(BIN)/python -m benchmarks.headline out/subsidy

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable ".[dev]"
	touch $@
