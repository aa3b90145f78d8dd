# make run [ARGS="table.csv --port 8600"]   open the app
# make test [ARGS="-k deim"]                run the tests: on pandas 3, and some also on pandas 2
# make lint                                 check style and types
# make format                               put the style right
# make benchmarks [ARGS=speed]              measure speed, memory and accuracy
# make papers                               repeat the papers' experiments
#
# Each creates .venv if need be, and installs again when pyproject.toml has changed.

PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
# anndata needs pandas 2. This environment lies on top of the other, and holds just what differs.
OLDER := $(VENV)/pandas2
ON_PANDAS_2 := anndata or test_field or test_annotations or test_public or test_exports
SITE := import sysconfig; folder = sysconfig.get_path("purelib")
INSTALL := $(BIN)/python -m pip install --disable-pip-version-check --editable
# Otherwise every start would compile cureda afresh.
unexport PYTHONDONTWRITEBYTECODE
ONE_THREAD := OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1 MKL_NUM_THREADS=1 VECLIB_MAXIMUM_THREADS=1
TYPED := cureda app.py datasets .ci/check_wheel.py $(wildcard benchmarks examples)

.PHONY: run test lint format benchmarks papers install-dev

run: $(VENV)/.has-app
	$(BIN)/cureda app $(ARGS)

test: $(VENV)/.has-test $(OLDER)/.has-anndata
	$(if $(ARGS),,$(ONE_THREAD) $(OLDER)/bin/python -m pytest -n 2 -k "$(ON_PANDAS_2)")
	$(ONE_THREAD) $(BIN)/python -m pytest -n 2 $(ARGS)

lint: $(VENV)/.has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --untyped-calls-exclude=tests $(TYPED)

format: $(VENV)/.has-dev
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .

benchmarks: $(VENV)/.has-dev $(OLDER)/.has-peers
	$(BIN)/python -m benchmarks $(ARGS)

papers: $(VENV)/.has-app
	$(BIN)/python -m benchmarks.papers

install-dev: $(VENV)/.has-dev

# pip comes last in a new environment, so an attempt that failed halfway is made again.
$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || \
		{ echo "cureda needs Python 3.11 or newer. Name one, as in: make run PYTHON=python3.12" >&2; exit 1; }
	$(PYTHON) -m venv $(VENV)

$(VENV)/.has-app: pyproject.toml | $(BIN)/pip
	$(INSTALL) .
	@touch $@

$(VENV)/.has-test: pyproject.toml | $(BIN)/pip
	$(INSTALL) ".[test]"
	@touch $(VENV)/.has-app $@

$(VENV)/.has-dev: pyproject.toml | $(BIN)/pip
	$(INSTALL) ".[dev]"
	@touch $(VENV)/.has-app $(VENV)/.has-test $@

$(OLDER)/bin/python: | $(VENV)/.has-test
	$(BIN)/python -m venv --without-pip $(OLDER)
	$(BIN)/python -c '$(SITE); print(f"import site; site.addsitedir({folder!r})")' \
		> "$$($@ -c '$(SITE); print(folder)')/beneath.pth"

$(OLDER)/.has-%: pyproject.toml | $(OLDER)/bin/python
	$(OLDER)/bin/python -m pip install --disable-pip-version-check --editable ".[$*]"
	@touch $@
