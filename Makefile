# Every target sets up .venv first. It needs only Python 3.11 to 3.14, on Linux, macOS or WSL.

PYTHON ?= python3
# All of them, unless ARGS names a profile, which has its own number.
CORES ?= $(if $(filter --profile --profile=%,$(ARGS)),,all)
# The folder that holds danube/, camels_ch/ and causalrivers/. Without one, their files are downloaded.
DATA ?= $(wildcard ../shared/data)
# DOWNLOAD=false keeps a run off the network.
DOWNLOAD ?=
# Further arguments for Snakemake, such as --dry-run or --profile profiles/slurm.
ARGS ?=

BIN := .venv/bin
READY := .venv/installed
OVERRIDES := $(strip $(if $(DATA),"data_folder=$(DATA)") $(if $(DOWNLOAD),download=$(DOWNLOAD)))
snakemake = $(BIN)/snakemake --configfile config/$(1).yaml \
	$(if $(OVERRIDES),--config $(OVERRIDES)) $(if $(CORES),--cores $(CORES)) $(ARGS)

.PHONY: figures full real-data camels causalrivers report publish docs pictures test test-slurm lint benchmark schema lock install

figures: $(READY) ## Every figure, from the reduced grid, in results/quick
	$(call snakemake,quick)

full: $(READY) ## The paper's full grid, in results/full
	$(call snakemake,config)

real-data: $(READY) ## Every method on every real data set, in results/real_data. Without them, as camels
	$(call snakemake,$(if $(wildcard ../shared/data),real_data,camels))

camels: $(READY) ## Every method on six public river networks, in results/camels
	$(call snakemake,camels)

causalrivers: $(READY) ## The CausalRivers benchmark on its flood set, in results/causalrivers
	$(call snakemake,causalrivers)

report: figures ## The reduced grid's figures and captions, as one page
	$(call snakemake,quick) --report results/quick/report.html

publish: full ## Refresh results/published
	$(BIN)/python -m tailcausal.experiments.publish results/full results/published
ifneq ($(wildcard ../shared/data),)
	$(call snakemake,real_data)
	$(BIN)/python -m tailcausal.experiments.publish results/real_data results/published/real_data
endif

docs: $(READY) ## The manual as a site, in results/manual. To search it, run .venv/bin/mkdocs serve
	$(BIN)/mkdocs build

pictures: $(READY) ## The manual's pictures, in docs/images. Those of two tutorials need DATA
	for script in $(filter-out %/tutorials.py,$(wildcard docs/images/*.py)); do \
		$(BIN)/python $$script || exit; \
	done
	$(BIN)/python docs/images/tutorials.py $(DATA)

test: $(READY) ## The tests
	$(BIN)/pytest -n 2

test-slurm: $(READY) ## The reduced grid through a Slurm of one node. Run it as root
	tests/cluster/slurm.sh config/quick.yaml "$(DATA)"

lint: $(READY) ## Style, types, the layers' imports, and the workflow
	$(BIN)/ruff check .
	$(BIN)/ruff format --check --exclude "*.md" .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/snakemake --lint

benchmark: $(READY) ## Time each method beside the baseline
	$(BIN)/python benchmarks/run.py $(addprefix --danube ,$(wildcard $(DATA)/danube/discharge.csv)) $(ARGS)

schema: $(READY) ## Write the config's JSON schema again
	$(BIN)/python -m tailcausal.experiments.config > workflow/schemas/config.schema.json

# It keeps the pins that still fit. `make lock ARGS=--upgrade` moves them.
lock: $(BIN)/uv ## Write requirements.lock again from pyproject.toml
	$(BIN)/uv pip compile pyproject.toml --all-extras --universal --python-version 3.11 \
		--no-annotate --custom-compile-command "make lock" --quiet -o requirements.lock $(ARGS)

install: $(READY) ## Only set up .venv

$(READY): requirements.lock pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check -r requirements.lock -e .
	touch $@

$(BIN)/uv: | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check uv

$(BIN)/pip:
	@$(PYTHON) workflow/check_python.py
	$(PYTHON) -m venv .venv
