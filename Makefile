PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test docs bench

run: .venv/installed
	$(BIN)/vppsim run south-lake --force

test: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/pytest -q -n 2

docs: .venv/installed
	$(BIN)/python -m scenarios.reference > docs/scenario-keys.md

# `make bench ONLY="kernel study"` runs some of them.
bench: .venv/installed .venv-peers/installed
	@$(BIN)/python -m benchmarks.run $(ONLY)

.venv-peers/installed: benchmarks/peers.txt
	$(PYTHON) -m venv .venv-peers
	.venv-peers/bin/python -m pip install -q -r benchmarks/peers.txt
	touch $@

.venv/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install -q -c constraints.txt -e ".[test]"
	touch $@
