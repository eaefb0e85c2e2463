PYTHON ?= python3
BIN := .venv/bin
PYTEST := pytest -q -n 2

.PHONY: run test test-lowest test-3.13 extremes bills jobs fleet plans prices docs bench bench-nem

run: .venv/runnable
	$(BIN)/vppsim run south-lake --force

test: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/$(PYTEST)

test-lowest: .venv-lowest/installed
	.venv-lowest/bin/$(PYTEST)

test-3.13: .venv-3.13/installed
	.venv-3.13/bin/$(PYTEST)

extremes: .venv/installed
	VPPSIM_EXHAUSTIVE=1 $(BIN)/pytest -q tests/scenarios/test_extremes.py

bills: .venv/installed
	VPPSIM_EXHAUSTIVE=1 $(BIN)/pytest -q tests/agents/stacked/test_real_bills.py tests/agents/energy/test_program.py

jobs: .venv/installed
	VPPSIM_EXHAUSTIVE=1 $(BIN)/pytest -q -s tests/test_jobs.py

fleet: .venv/installed
	VPPSIM_EXHAUSTIVE=1 $(BIN)/pytest -q tests/sim/assets/fleet/test_as_sites.py

plans: .venv/installed
	VPPSIM_EXHAUSTIVE=1 $(BIN)/pytest -q -s tests/scenarios/plans/test_real_plans.py

prices: .venv/installed
	VPPSIM_EXHAUSTIVE=1 $(BIN)/pytest -q -s tests/agents/stacked/test_real_prices.py tests/agents/test_ramp.py

docs: .venv/installed
	$(BIN)/python -m scenarios.reference > docs/scenario-keys.md

# `make bench ONLY="kernel study"` runs some of them.
bench: .venv/installed .venv-peers/installed
	@$(BIN)/python -m benchmarks.run $(ONLY)

# On AEMO's price files, under the folder that VPPSIM_TEST_DATA names.
bench-nem: .venv/installed
	@$(BIN)/python -m benchmarks.synthetic_prices
	@$(BIN)/python -m benchmarks.real_batteries

.venv-peers/installed: benchmarks/peers.txt
	$(PYTHON) -m venv .venv-peers
	.venv-peers/bin/python -m pip install -q -r benchmarks/peers.txt
	touch $@

# What running needs; then, in the same environment, what the tests need too.
.venv/runnable: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install -q -c constraints.txt -e .
	touch $@

.venv/installed: .venv/runnable
	$(BIN)/python -m pip install -q -c constraints.txt -e ".[test]"
	touch $@

.venv-lowest/installed: pyproject.toml tests/lowest.py
	$(PYTHON) -m venv .venv-lowest
	.venv-lowest/bin/python tests/lowest.py > .venv-lowest/pins.txt
	.venv-lowest/bin/python -m pip install -q -r .venv-lowest/pins.txt -e .
	touch $@

# The first Python 3.13 of these: PYTHON, python3.13 on the path, and pyenv's.
.venv-3.13/installed: pyproject.toml
	@for python in $(PYTHON) python3.13 "$$(PYENV_VERSION=3.13 pyenv which python 2>/dev/null)"; do \
		"$$python" -V 2>/dev/null | grep -q ' 3\.13\.' && exec "$$python" -m venv .venv-3.13; \
	done; echo "Found no Python 3.13. Name one: make test-3.13 PYTHON=/path/to/python" >&2; exit 1
	.venv-3.13/bin/python -m pip install -q -e ".[test]"
	touch $@
