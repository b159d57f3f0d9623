PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints.txt
PARALLEL := --numprocesses auto --maxprocesses 4 --dist worksteal

EXAMPLES := two-parts three-parts ten-parts lru-two-parts lru-definition-pump
CLIQUES := polyrep/bundled/clique_partitioning.py

# The newest Python for which our dependencies have wheels.
NEWEST_PYTHON ?= 3.15
NEWEST := build/newest

# The parts of the benchmark whose tables stand in the README and the manual.
PARTS ?= realistic-costs replacement engines hulls symmetry separation strength lru-design \
	lru-definition lora life-cycle lazy-rows runner reading

# A saved run holds for one machine only, and has its host name and paths, so git ignores it.
RUN ?= baseline
SAVED_RUN := .benchmarks/$(RUN).json
# Times differ by up to 40% between runs of the same code.
SLOWDOWN ?= 50%
BENCHMARKS := $(BIN)/python -m pytest tests/benchmarks -m benchmark \
	--benchmark-columns min,median,rounds --benchmark-name short

.PHONY: study test test-install test-newest test-slow test-random test-benchmarks coverage lint docs
.PHONY: benchmark benchmark-save benchmark-compare setup cdd-headers pin

study: setup
	$(BIN)/polyrep study $(EXAMPLES)
	$(BIN)/polyrep study $(CLIQUES):nodes=22 --learn $(CLIQUES):nodes=5

test: setup
	$(BIN)/python -m pytest $(PARALLEL)

test-install: setup
	$(BIN)/python -m pytest -m install

# What a new user gets today: no constraints.txt, and a new environment each time.
test-newest:
	rm -rf $(NEWEST)
	micromamba create --quiet --yes --prefix $(abspath $(NEWEST)) \
		--override-channels --channel conda-forge python=$(NEWEST_PYTHON) pip
	$(NEWEST)/bin/python -m pip install --quiet --only-binary :all: --editable '.[test]'
	$(NEWEST)/bin/python -m pytest -m '' README.md docs/models.md tests/polyrep/formats/libraries \
		tests/polyrep/formats/test_python_models.py tests/cuts/test_attaching.py \
		tests/test_tutorial.py::test_the_commands_print_what_the_readme_shows
	$(NEWEST)/bin/polyrep study $(EXAMPLES) --out $(NEWEST)/study

test-slow: setup
	$(BIN)/python -m pytest $(PARALLEL) -m slow

test-random: setup
	$(BIN)/python -m pytest $(PARALLEL) -m 'hypothesis or more_seeds' --hypothesis-profile random

test-benchmarks: setup
	$(BENCHMARKS) $(PARALLEL) --benchmark-disable

coverage: setup
	$(BIN)/python -m pytest $(PARALLEL) --cov --cov-report term --cov-report html

benchmark: setup
	$(BIN)/python docs/_site/measured.py $(PARTS)

benchmark-save: setup
	@mkdir -p $(dir $(SAVED_RUN))
	$(BENCHMARKS) --benchmark-json $(SAVED_RUN)

benchmark-compare: setup
	@test -f $(SAVED_RUN) || { echo 'No saved run: first make benchmark-save RUN=$(RUN)'; exit 1; }
	$(BENCHMARKS) --benchmark-compare $(SAVED_RUN) --benchmark-compare-fail min:$(SLOWDOWN)

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/python docs/_site/docstrings.py

# Any warning fails the build: a broken link or anchor, a bad formula, or a page that the README
# does not list.
docs: $(VENV)/installed
	rm -rf build/docs build/doctrees
	$(BIN)/python -m sphinx --quiet --fail-on-warning --conf-dir docs/_site \
		--doctree-dir build/doctrees docs build/docs
	@echo 'Open build/docs/index.html'

setup: $(VENV)/installed
	@$(BIN)/python -c 'import cdd.gmp' 2>/dev/null \
	|| { $(MAKE) --no-print-directory cdd-headers && $(CDD_PATHS) $(INSTALL) --editable '.[cdd]'; } \
	|| echo 'pycddlib is not installed; going on with Normaliz alone (see docs/install.md).'

$(VENV)/installed: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' \
	|| { echo 'polyrep needs Python 3.11 or later: try make PYTHON=python3.11'; exit 1; }
	$(PYTHON) -m venv $(VENV)
	$(INSTALL) --editable '.[dev]'
	@touch $@

# pycddlib is compiled against cddlib and GMP. Their headers are installed only where that
# takes no password.
BREW := $(shell brew --prefix 2>/dev/null)
CDD_PATHS := $(if $(BREW),CFLAGS=-I$(BREW)/include LDFLAGS=-L$(BREW)/lib)
HAVE_HEADERS := printf '\043include <gmp.h>\n\043include <cddlib/setoper.h>\n' \
	| $(CC) $(if $(BREW),-I$(BREW)/include) -E - >/dev/null 2>&1
AS_ROOT := $(if $(filter 0,$(shell id -u)),,sudo -n)

cdd-headers:
	@if $(HAVE_HEADERS); then :; \
	elif [ -n '$(BREW)' ]; then brew install cddlib gmp; \
	elif command -v apt-get >/dev/null && $(AS_ROOT) true 2>/dev/null; then \
		echo "Installing cddlib's headers"; $(AS_ROOT) apt-get update -qq; \
		$(AS_ROOT) apt-get install -qq -y gcc libc6-dev libcdd-dev libgmp-dev >/dev/null; \
	elif command -v dnf >/dev/null && $(AS_ROOT) true 2>/dev/null; then \
		$(AS_ROOT) dnf install -q -y gcc cddlib-devel gmp-devel; \
	else echo "cddlib's headers are missing, and this user cannot install them."; false; fi

# Pins the newest versions that pyproject.toml allows. Run it on the oldest supported Python.
pin: cdd-headers
	$(PYTHON) -m venv --clear $(VENV)
	$(CDD_PATHS) $(BIN)/python -m pip install --quiet --editable '.[dev,cdd]'
	$(BIN)/python -m pip list --format=freeze --exclude-editable --exclude pip --exclude setuptools \
		> constraints.txt
