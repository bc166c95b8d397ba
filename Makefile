PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/pip install --quiet --disable-pip-version-check --constraint constraints.txt --editable

.PHONY: demo test test-vm lint bench bench-solver bench-methods bench-instrument clean

demo: .venv/app
	$(BIN)/fieldkit demo

test: .venv/test
	$(BIN)/pytest -q -n 3 --dist worksteal

# VM='--suite trixie' tries the newer Debian, and VM=--help lists the rest.
test-vm: .venv/test
	$(BIN)/python -m tests.vm $(VM)

lint: .venv/lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: bench-solver bench-methods bench-instrument

bench-instrument: .venv/test
	for name in acquisition modbus footprint soak kills long_job large_files sheets log_habits many_nodes phone fuzz; do \
		OPENBLAS_NUM_THREADS=1 $(BIN)/python -m benchmarks.$$name || exit 1; \
	done

bench-methods: .venv/test
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m benchmarks.convergence
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m benchmarks.diagnosis
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m benchmarks.untidy --seeds 100:159
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m benchmarks.balancing
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m benchmarks.untidy.balancing --first-seed 200
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m benchmarks.command_cost
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m benchmarks.tanks
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m benchmarks.pumps

bench-solver: .venv-bench/ready .venv/test
	OPENBLAS_NUM_THREADS=1 .venv-bench/bin/python -m benchmarks.solver_speed
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m benchmarks.variants_speed

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/app: pyproject.toml constraints.txt | $(BIN)/pip
	$(INSTALL) .
	touch $@

.venv/test .venv/lint: .venv/%: pyproject.toml constraints.txt | $(BIN)/pip
	$(INSTALL) '.[$*]'
	touch $@

# pandapipes needs an older SciPy than the pinned one, so it gets an environment of its own.
.venv-bench/ready: pyproject.toml
	$(PYTHON) -m venv .venv-bench
	.venv-bench/bin/pip install --quiet --editable '.[bench]'
	touch $@

clean:
	rm -rf .venv .venv-bench build dist *.egg-info
