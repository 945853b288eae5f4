import json
from pathlib import Path

from tailcausal.experiments.plan import Cell
from tailcausal.experiments.simulations import tune
from tailcausal.experiments.timing import logged
from tailcausal.settings import Settings

with logged(snakemake.log[0]):
    settings = Settings.parse(snakemake.params.settings)
    options = tune(Cell.of(snakemake.wildcards), settings, snakemake.params.training_models)
    Path(snakemake.output[0]).write_text(json.dumps(options))
