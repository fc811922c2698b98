PYTHON ?= python3
BIN := .venv/bin
# Processes that share the test files. Each has a Neo4j of its own.
WORKERS ?= 2

.PHONY: demo test quick lint bench soak

demo: .venv/demo.installed
	@$(BIN)/mpr demo

# MPR_TEST_NEO4J=2026 picks the other release; TESTS narrows the run.
test: .venv/dev.installed
	$(BIN)/pytest -n $(WORKERS) --dist loadfile $(TESTS)

# The loop for contributors, which needs no database.
quick: .venv/dev.installed
	$(BIN)/pytest -q tests/unit

soak: .venv/dev.installed
	$(BIN)/python -m tests.soak

lint: .venv/dev.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

bench: .venv/bench.installed
	$(BIN)/python -m benchmarks $(SUITES)

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed. Name one: make PYTHON=python3.12 ...")'
	$(PYTHON) -m venv .venv

.venv/demo.installed: EXTRAS = server,report
.venv/dev.installed: EXTRAS = dev
.venv/bench.installed: EXTRAS = server,bench
.venv/%.installed: pyproject.toml | $(BIN)/pip
	@echo "Installing into .venv, which takes a minute."
	$(BIN)/pip install --quiet $(PIP_FLAGS) --editable '.[$(EXTRAS)]'
	@touch $@
