PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/.installed

.PHONY: install demo test lint docs results suites speed

install: $(INSTALLED)

$(INSTALLED): pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --constraint constraints.txt --editable ".[train,exact,cluster,excel,dev]"
	$(BIN)/pip install --quiet --no-deps imitation==1.0.1  # see docs/libraries.md
	touch $@

# Each demo trains into a new folder, so that none is overwritten.
demo: RUN := runs/demo-$(shell date +%Y%m%d-%H%M%S)
demo: $(INSTALLED)
	@# The last step compiles meanwhile, on another core.
	@$(BIN)/clpp solve examples/load-list.csv --vessel feeder >/dev/null 2>&1 &
	$(BIN)/python train/ppo.py --out $(RUN)/agent
	$(BIN)/clpp bench $(RUN)/agent
	$(BIN)/clpp solve examples/load-list.csv --vessel feeder --out $(RUN)/plan.json
	$(BIN)/clpp show $(RUN)/plan.json

test: $(INSTALLED)
	$(BIN)/pytest --quiet --numprocesses 2

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(INSTALLED)
	DISABLE_MKDOCS_2_WARNING=true NO_MKDOCS_2_WARNING=true $(BIN)/mkdocs build --strict

# INSTANCES names a folder of public instances; see docs/results/README.md.
results: $(INSTALLED)
	$(BIN)/python -m benchmarks.results $(if $(INSTANCES),--instances "$(INSTANCES)")

suites: $(INSTALLED)
	$(BIN)/python -m benchmarks.suites

speed: $(INSTALLED)
	$(BIN)/python -m benchmarks.speed --write
