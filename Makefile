# Each target makes the environment that it needs in .venv.
PYTHON ?= python3
BIN := .venv/bin
LOWEST := .venv-minimums
.PHONY: table5 test test-minimums lint docs docs-zensical benchmarks

table5: .venv/has-core
	$(BIN)/nuptial reproduce table5

test: .venv/has-test
	$(BIN)/pytest -n 2 --dist loadfile

# The tests, in one process, with each dependency at the lowest version that pyproject.toml allows.
test-minimums:
	$(PYTHON) -m venv --clear $(LOWEST)
	$(LOWEST)/bin/python -c "$$PRINT_MINIMUMS" > $(LOWEST)/pins.txt
	$(LOWEST)/bin/python -m pip install --quiet --disable-pip-version-check \
		--constraint $(LOWEST)/pins.txt --editable ".$(EXTRAS_test)"
	$(LOWEST)/bin/pytest

define PRINT_MINIMUMS
import re, tomllib
project = tomllib.load(open("pyproject.toml", "rb"))["project"]
for need in sum(project["optional-dependencies"].values(), project["dependencies"]):
    print(*re.match(r"([\w.-]+).*>=([\w.]+)", need).groups(), sep="==")
endef
export PRINT_MINIMUMS

lint: .venv/has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

docs: .venv/has-docs
	$(BIN)/python -m docs_build
	$(BIN)/python -m mkdocs build --strict

# The same site, built by the successor of Material for MkDocs.
docs-zensical: .venv/has-docs
	$(BIN)/python -m pip install --quiet --disable-pip-version-check "zensical>=0.1.6"
	$(BIN)/python -m docs_build
	$(BIN)/python -m zensical build --clean --strict

benchmarks: .venv/has-benchmarks
	for script in benchmarks/*.py; do $(BIN)/python $$script || exit 1; done

EXTRAS_core :=
EXTRAS_test := [test,dask,tune,xlsx]
EXTRAS_lint := [lint,test,dask,tune,xlsx]
EXTRAS_docs := [docs]
EXTRAS_benchmarks := [benchmarks,tune,xlsx]

.venv/has-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".$(EXTRAS_$*)"
	touch $@

$(BIN)/python:
	$(PYTHON) -m venv .venv
