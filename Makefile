PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt
PYTEST := $(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadfile

.PHONY: install run test test-slow lint check-wheel check-lowest benchmark-tools openapi constraints

install: .venv/.compiled

# Not `install`: the service opens its port at once, and compiles the solver meanwhile.
run: .venv/.runtime
	$(BIN)/bidprice serve $(ARGS)

test: install .venv/.test
	$(PYTEST) -m 'not slow' $(ARGS)

test-slow: install .venv/.test
	$(PYTEST) -m slow $(ARGS)

lint: .venv/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

check-wheel: .venv/.test
	$(BIN)/python -m tests.install.check

check-lowest: .venv/.test
	$(BIN)/python -m tests.install.lowest

benchmark-tools: install .venv/.benchmark

openapi: install
	$(BIN)/bidprice openapi > docs/openapi.json

# The pins hold for every supported Python and platform. This needs uv on PATH, since .venv needs the pins.
constraints:
	uv pip compile --quiet --universal --all-extras --no-header --no-annotate --python-version 3.11 \
		pyproject.toml --output-file constraints.txt

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "bidprice needs Python 3.11 or later; try: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/.runtime: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) --editable .
	@touch $@

.venv/.compiled: .venv/.runtime
	$(BIN)/bidprice compile
	@touch $@

.venv/.lint .venv/.benchmark: .venv/.test
.venv/.test .venv/.lint .venv/.benchmark: .venv/.%: .venv/.runtime
	$(INSTALL) --editable '.[$*]'
	@touch $@
