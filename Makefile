PYTHON ?= python3
# Extra arguments for Snakemake or pytest, such as ARGS="--configfile workflow/configs/full.yaml".
ARGS ?=

BIN := .venv/bin
READY := .venv/.installed
export PATH := $(CURDIR)/$(BIN):$(PATH)

.PHONY: run install test test-cluster lint bench bench-quality audit reference

run: $(READY)
	$(BIN)/snakemake --cores all $(ARGS)

install: $(READY)

test: $(READY)
	$(BIN)/python -c "import fairhc; fairhc.warm_up()"
	$(BIN)/pytest --numprocesses auto --dist loadfile $(ARGS)

test-cluster: $(READY)
	$(BIN)/pytest -m cluster tests/cluster $(ARGS)

lint: $(READY)
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/snakefmt --check Snakefile workflow
	$(BIN)/snakemake --lint

bench: $(READY)
	$(BIN)/python -m benchmarks.speed $(ARGS)
	$(BIN)/python -m benchmarks.stages

bench-quality: $(READY)
	$(BIN)/python -m benchmarks.quality $(ARGS)

audit: $(READY)
	$(BIN)/python workflow/rerun_audit.py $(ARGS)

reference: $(READY)
	$(BIN)/snakemake --cores all reference --config require_all_datasets=true

$(READY): requirements.txt pyproject.toml
	@$(PYTHON) -c "import sys; sys.exit(sys.version_info < (3, 11) and 'fairhc needs Python 3.11 or later: try make PYTHON=python3.11')"
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --requirement requirements.txt
	$(BIN)/pip install --quiet --no-deps --no-build-isolation --editable .
	touch $@
