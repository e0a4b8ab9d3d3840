# Both targets make their own environment in .venv. Example: make book ARGS="-p seed 7"
PYTHON ?= python3
BIN := .venv/bin

.PHONY: book test lint benchmarks

book: .venv/ready
	$(BIN)/rtm book $(ARGS)

test: .venv/ready
	$(BIN)/pytest -n 2 --dist loadgroup $(ARGS)

# The chapters' code is checked as notebooks. Their sentences are long strings, so line length is not.
lint: .venv/ready
	$(BIN)/ruff check .
	$(BIN)/ruff format --check --exclude book .
	$(BIN)/mypy
	rm -rf .venv/chapters && cp -r book .venv/chapters
	$(BIN)/jupytext --quiet --to ipynb .venv/chapters/*.md
	$(BIN)/ruff check --ignore E501,RUF001 .venv/chapters/*.ipynb

benchmarks: .venv/ready
	$(BIN)/python -m benchmarks $(ARGS)

.venv/ready: pyproject.toml uv.lock
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else "Python 3.11 or later is needed: make PYTHON=/path/to/python")'
	test -x $(BIN)/uv || { $(PYTHON) -m venv .venv && $(BIN)/python -m pip install --quiet uv; }
	$(BIN)/uv sync --frozen --inexact --extra cluster --python $(BIN)/python
	touch $@
