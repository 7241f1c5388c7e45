# Any Python 3 can look for one that fits. PYTHON=... names the one to use.
ANY_PYTHON := $(or $(PYTHON),$(shell for name in python3 python python3.13 python3.12 python3.11 py; \
	do $$name -c "import sys; sys.exit(sys.version_info < (3, 6))" >/dev/null 2>&1 && echo $$name && break; done))
BIN := .venv/$(if $(filter Windows_NT,$(OS)),Scripts,bin)
PIP := $(BIN)/python -m pip --disable-pip-version-check install --quiet --constraint constraints.txt
# Node comes from a Python package, so the front end's checks need nothing else installed.
WITH_NODE := PATH="$(CURDIR)/$(BIN):$$PATH"

# Tests spend part of their time waiting for servers, so there is one worker more than two cores.
WORKERS ?= 3
PYTEST := $(BIN)/pytest --no-loadscope-reorder
# Every job and test starts interpreters, which may not be allowed to keep bytecode themselves.
COMPILE := $(BIN)/python -m compileall -q imuatlas backend worker

.PHONY: run install test test-quick kernels system-packages lint format types FORCE

run: install
	@$(BIN)/imuatlas serve --demo $(ARGS)

install: .venv/installed

test: .venv/installed-dev
	$(MAKE) --no-print-directory --jobs 2 kernels lint system-packages
	$(PYTEST) --numprocesses $(WORKERS) $(ARGS)

# Once, or each worker and server would compile the same kernels at the same time.
kernels: .venv/installed-dev
	$(COMPILE)
	$(BIN)/python -c "from imuatlas.demo.compiling import compile_kernels; compile_kernels()"

system-packages: .venv/installed-dev
	$(BIN)/python -m tests.system_packages

# What is ignored needs Playwright or Node, which this target does not install.
test-quick: .venv/installed-test
	$(COMPILE)
	$(PYTEST) --numprocesses 2 -m "not (recordings or browser or server or slow)" \
		--ignore tests/browser --ignore tests/frontend $(ARGS)

lint: types
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo
	$(WITH_NODE) npx tsc
	$(WITH_NODE) npx biome ci --error-on-warnings

format: .venv/installed-dev node_modules/.package-lock.json
	$(BIN)/ruff format .
	$(BIN)/ruff check --fix .
	$(WITH_NODE) npx biome check --write

types: .venv/installed-dev node_modules/.package-lock.json
	$(WITH_NODE) $(BIN)/python -m tools.api_types

# This runs every time, and changes the file only if it has to make .venv again.
.venv/pyvenv.cfg: FORCE
	$(if $(ANY_PYTHON),,$(error No Python was found. Install Python 3.11, 3.12 or 3.13 from python.org))
	@$(ANY_PYTHON) tools/environment.py $(PYTHON)

.venv/installed: .venv/pyvenv.cfg pyproject.toml constraints.txt
	@echo "Installing IMU Atlas into .venv; the first time takes a minute or two."
	$(PIP) --editable .
	@$(COMPILE)
	@touch $@

.venv/installed-test: .venv/installed
	$(PIP) --editable ".[test]"
	@touch $@

.venv/installed-dev: .venv/installed
	$(PIP) --editable ".[dev]"
	@touch $@

node_modules/.package-lock.json: package-lock.json | .venv/installed-dev
	$(WITH_NODE) npm ci
