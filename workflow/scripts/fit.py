import json
from pathlib import Path

from tailcausal.experiments.entries import GridCell, ModelSetup, Variant, seeds_of
from tailcausal.experiments.running.logs import logged
from tailcausal.experiments.simulations import score_batch
from tailcausal.experiments.tables import write_table

with logged(snakemake.log[0]):
    scores = score_batch(
        snakemake.wildcards.experiment,
        GridCell.of(snakemake.wildcards),
        seeds_of(snakemake.wildcards),
        [Variant.parse(fit) for fit in snakemake.params.fits],
        {path.stem: json.loads(path.read_text()) for path in map(Path, snakemake.input.tuned)},
        snakemake.params.time_limit,
        ModelSetup.parse(snakemake.params.model),
    )
    write_table(scores, snakemake.output[0])
