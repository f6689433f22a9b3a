# Each target first sets up what it needs in .venv.
PYTHON ?= python3
SUPPORTED ?= 3.11 3.12 3.13
VERSION = $(shell $(PYTHON) -c 'import sys; print("%d.%d" % sys.version_info[:2])')
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt
TESTS ?= tests/test_worked_example.py tests/test_open_model.py tests/test_patrol_game.py \
	tests/test_plan_spread.py tests/test_roster.py tests/test_ridership.py tests/test_figures.py
PYTEST := $(BIN)/pytest -n 3 --dist loadfile --no-loadscope-reorder
SEEDS ?= 1 2 3

.PHONY: quick test test-all test-pairs test-lowest lint docs pictures settings install install-dev

quick: install
	@$(BIN)/spotfare study --quick $(ARGS)

test: install-dev
	$(BIN)/python -m spotfare.study.warm
	$(PYTEST) -m "not slow"

# Adds the slow tests, and three times as many layouts of tables.
test-all: install-dev
	$(BIN)/python -m spotfare.study.warm
	LAYOUTS=120 $(PYTEST)

# Runs every row of the test of pairs of options, for each seed. `make test` runs only a few.
test-pairs: install-dev
	PAIRS_SEEDS="$(SEEDS)" $(BIN)/pytest -n auto tests/test_pairs.py

# Runs TESTS with the lowest version of each package that pyproject.toml allows.
# Gurobi is left out, because the licence inside an old release has expired.
test-lowest: .venv-lowest/installed
	NUMBA_CACHE_DIR=.venv-lowest/kernels .venv-lowest/bin/pytest -n 2 -p no:cacheprovider \
		-k "not gurobi" $(TESTS)

docs: .venv/installed-docs
	$(BIN)/sphinx-build -q -W -b html -c docs . site
	@echo "Open site/index.html"

# Follows the tutorials, and draws their pictures and the README's. It needs Chromium.
pictures: install-dev
	$(BIN)/python docs/pictures.py

# Writes config/config.yaml, the schemas and the manual's tables from the settings' classes.
settings: install
	$(BIN)/python docs/settings_pages.py

lint: install-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/snakefmt --check Snakefile workflow
	$(BIN)/lint-imports --no-cache --no-logo
	$(BIN)/lint-imports .ci/circles.toml --no-cache --no-logo
	$(BIN)/mypy

install: .venv/installed
install-dev: .venv/installed-dev

$(BIN)/python:
	@case " $(SUPPORTED) " in *" $(VERSION) "*) ;; *) \
		echo "$(PYTHON) is Python $(VERSION), and the pinned packages have wheels for $(SUPPORTED) only."; \
		echo "Name another, as in 'make PYTHON=python3.13', or try anyway with 'make SUPPORTED=$(VERSION)'."; \
		exit 2;; esac >&2
	$(PYTHON) -m venv .venv

.venv/installed-dev: EXTRAS := [dev]
.venv/installed-docs: EXTRAS := [docs]
.venv/installed .venv/installed-dev .venv/installed-docs: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) -e '.$(EXTRAS)'
	$(BIN)/python -m compileall -q src
	touch $@

.venv-lowest/installed: pyproject.toml
	$(PYTHON) -m venv .venv-lowest
	sed -nE 's/^ +"([a-z-]+)>=([0-9.]+).*/\1==\2/p' pyproject.toml > .venv-lowest/lowest.txt
	.venv-lowest/bin/python -m pip install --quiet --disable-pip-version-check \
		-c .venv-lowest/lowest.txt -e '.[test]'
	touch $@
