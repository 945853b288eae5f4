import json
from pathlib import Path

from tailcausal.experiments.entries import GridCell, ModelSetup, Variant, seeds_of
from tailcausal.experiments.running.logs import logged
from tailcausal.experiments.simulations import fit_batch
from tailcausal.experiments.stored_fits import save_replicates

with logged(snakemake.log[0]):
    replicates = fit_batch(
        GridCell.of(snakemake.wildcards),
        seeds_of(snakemake.wildcards),
        [Variant.parse(fit) for fit in snakemake.params.fits],
        {path.stem: json.loads(path.read_text()) for path in map(Path, snakemake.input.tuned)},
        snakemake.params.time_limit,
        ModelSetup.parse(snakemake.params.model),
    )
    save_replicates(replicates, snakemake.output[0])
