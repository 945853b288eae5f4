import json
from pathlib import Path

from tailcausal.experiments.entries import GridCell, ModelSetup, Variant
from tailcausal.experiments.running.logs import logged
from tailcausal.experiments.simulations import tune

with logged(snakemake.log[0]):
    options = tune(
        GridCell.of(snakemake.wildcards),
        Variant.parse(snakemake.params.fit),
        snakemake.params.training_models,
        ModelSetup.parse(snakemake.params.model),
    )
    Path(snakemake.output[0]).write_text(json.dumps(options))
