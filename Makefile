# Each target first sets up what it needs in .venv.
PYTHON ?= python3
SUPPORTED ?= 3.11 3.12 3.13
VERSION = $(shell $(PYTHON) -c 'import sys; print("%d.%d" % sys.version_info[:2])')
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt

.PHONY: quick test lint install install-dev

quick: install
	@$(BIN)/spotfare study --quick $(ARGS)

test: install-dev
	$(BIN)/python -m spotfare.study.warm
	$(BIN)/pytest -n 2 --dist loadfile --no-loadscope-reorder

lint: install-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/snakefmt --check Snakefile workflow
	$(BIN)/lint-imports --no-cache --no-logo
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
.venv/installed .venv/installed-dev: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) -e '.$(EXTRAS)'
	$(BIN)/python -m compileall -q src
	touch $@
