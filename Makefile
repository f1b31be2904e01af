PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test lint schema readme lock

run: .venv/installed
	$(BIN)/python -m sim.run scenarios/subsidy.yaml

test: .venv/installed
	$(BIN)/python -m pytest -n auto --dist loadfile -ra

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# The JSON Schema, and the tables of docs/scenario.md.
schema: .venv/installed
	$(BIN)/fairfleet schema > scenarios/scenario.schema.json
	$(BIN)/python -m benchmarks.reference

readme: run
	$(BIN)/python -m benchmarks.headline out/subsidy

# The versions that the tests pass with. To move one on: make lock UPGRADE="-P numpy"
lock:
	$(BIN)/uv pip compile --quiet --universal --python-version 3.11 --extra dev --no-annotate \
		--custom-compile-command "make lock" $(UPGRADE) pyproject.toml --output-file constraints.txt

.venv/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --constraint constraints.txt --editable ".[dev]"
	touch $@
