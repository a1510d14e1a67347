PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints.txt --editable
CASE ?= cases/main.yaml

.PHONY: run test bench docs figures wheel oldest

run: .venv/installed
	$(BIN)/neighbourhood run cases/main.yaml --out results

test: .venv/installed-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/pytest --numprocesses 2 --dist loadfile

bench: .venv/installed-bench
	$(BIN)/python benchmarks/against_pypsa.py $(CASE)

docs: .venv/installed-docs
	$(BIN)/python docs/generate.py
	$(BIN)/python docs/run_notebook.py
	$(BIN)/python -m sphinx --fail-on-warning --fresh-env --quiet --doctree-dir build/doctrees docs site

# FIGURES may name examples, and may hold --reuse. See docs/figures.py.
figures: .venv/installed-docs
	$(BIN)/python docs/figures.py $(FIGURES)

wheel: .venv/installed-test
	bash .ci/check-wheel $(BIN)/python

oldest: | $(BIN)/python
	bash .ci/check-oldest $(BIN)/python

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) .
	touch $@

.venv/installed-%: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) '.[$*]'
	touch $@
