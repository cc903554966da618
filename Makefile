PYTHON ?= python3
BIN := .venv/bin
# The tests start many interpreters, each of which would otherwise compile the package again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: book pdf notebooks test lint pytest clean

book: .venv/book-ready
	$(BIN)/ecgstudy build

pdf: .venv/pdf-ready book
	$(BIN)/python -m ecgstudy.publishing.pdf

notebooks: .venv/book-ready
	$(BIN)/python -m ecgstudy.publishing.staging

test: .venv/test-ready
	@$(MAKE) --no-print-directory --jobs 2 lint pytest

lint: .venv/test-ready
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

pytest: .venv/test-ready
	$(BIN)/pytest --numprocesses 2

clean:
	rm -rf _build

$(BIN)/python:
	@$(PYTHON) install.py --check
	$(PYTHON) -m venv .venv

.venv/book-ready: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python install.py
	@touch $@

.venv/pdf-ready: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python install.py pdf
	@touch $@ .venv/book-ready

.venv/test-ready: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python install.py dev deep cluster formats
	@touch $@ .venv/book-ready .venv/pdf-ready
