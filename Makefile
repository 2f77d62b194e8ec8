PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
LOWEST := $(VENV)/lowest
# A worker that is done takes tests from the other, so that neither ends long before it.
PYTEST := pytest -q -n 2 --dist worksteal

.PHONY: run test test-thorough test-lowest lint docs paper rivals records references clean

run: $(VENV)/.run
	$(BIN)/cops solve instances/courtyard.cops

# The commit picks an eighth of the random instances in the slow tests. COPS_SHARE=0 to 7 picks another.
test: $(VENV)/.test
	$(BIN)/python -m $(PYTEST)

# All eight shares.
test-thorough: $(VENV)/.test
	COPS_THOROUGH=1 $(BIN)/python -m $(PYTEST)

# The oldest versions that pyproject.toml allows. Some have no wheels for a Python later than 3.11.
test-lowest: $(VENV)/.lowest
	$(LOWEST)/bin/python -m $(PYTEST)

lint: $(VENV)/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

docs: $(VENV)/.run
	PYTHONUTF8=1 $(BIN)/python building/option_reference.py > docs/options.md

paper: $(VENV)/.run
	$(BIN)/python -m experiments results/paper

# Dang's files cannot be fetched, so their suite runs only where COPS_DATA has them.
rivals: $(VENV)/.ortools $(VENV)/.pyvrp $(VENV)/.vroom
	set -e; for name in cop oplib sop top-chao toptw ctop mctopmtw ophs lilim pcvrptw mtvrptwr; do $(BIN)/cops fetch $$name; done
	set -e; for suite in instances/rivals/*.toml; do \
		name=$$(basename $$suite .toml); \
		test $$name != top-dang -o -d "$$COPS_DATA/top-dang" || continue; \
		rm -f results/rivals/$$name.csv; \
		$(BIN)/cops bench $$suite --jobs 2 -o results/rivals/$$name.csv; \
	done

records: $(VENV)/.run
	$(BIN)/python -m experiments.records

# A pass skips what is proven or has had as much effort, so delete results/reference/*.csv to begin anew.
references: $(VENV)/.run
	set -e; for pass in "cop lns 100000" "cop ilp 5" "cop lns 1000000 gil262s10g2q3|lin318s15g2q3|pcb442s15g2q3" \
		"cop ilp 20" "cop ilp 60 (pr76|rat195|tsp225|pr226|a280)s25" \
		"standard lns 20000" "standard ilp 5" "standard lns 200000"; do \
		$(BIN)/python -m experiments.references $$pass; \
	done

clean:
	rm -rf $(VENV) build dist .hypothesis .mypy_cache .pytest_cache .ruff_cache

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("cops needs Python 3.11 or later: try make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.run: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e .
	@touch $@

$(VENV)/.test $(VENV)/.lint $(VENV)/.ortools $(VENV)/.pyvrp $(VENV)/.vroom: $(VENV)/.%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e '.[$*]'
	@touch $@

$(VENV)/.lowest: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q uv
	$(PYTHON) -m venv --clear $(LOWEST)
	$(BIN)/uv pip install -q --python $(LOWEST) --resolution lowest-direct -e '.[test]'
	@touch $@
