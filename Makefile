PYTHON ?= python3
BIN := .venv/bin
LOWEST := .venv-lowest
INSTALL := pip install --quiet --disable-pip-version-check

.PHONY: demo test test-lowest lint install

# The demo imports few of the dependencies' modules, so Python compiles those as it meets them.
demo: .venv/runs
	PYTHONDONTWRITEBYTECODE= $(BIN)/optgap demo --out optgap-demo

test: install
	$(BIN)/pytest -n 2

# TESTS chooses a part, as in: make test-lowest TESTS=tests/test_cli.py
test-lowest: $(LOWEST)/installed
	$(LOWEST)/bin/pytest -n 2 $(TESTS)

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo

install: .venv/installed

.venv/runs: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "optgap needs Python 3.11 or later: make PYTHON=/path/to/python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m $(INSTALL) --no-compile -c constraints.txt -e .
	touch $@

.venv/installed: .venv/runs
	$(BIN)/python -m $(INSTALL) --no-compile -c constraints.txt -e '.[dev]'
	@# The tests start hundreds of processes. Some packages hold samples that do not compile.
	-$(BIN)/python -m compileall -qq -j 0 .venv/lib
	touch $@

$(LOWEST)/installed: pyproject.toml .ci/lowest_versions.py
	$(PYTHON) -m venv --clear $(LOWEST)
	$(LOWEST)/bin/python .ci/lowest_versions.py > $(LOWEST)/constraints.txt
	$(LOWEST)/bin/python -m $(INSTALL) -c $(LOWEST)/constraints.txt -e '.[dev]'
	touch $@
