import json
from pathlib import Path

from tailcausal.experiments.plan import Cell, seeds_of
from tailcausal.experiments.simulations import score_batch
from tailcausal.experiments.tables import write_table
from tailcausal.experiments.timing import logged
from tailcausal.settings import Settings

with logged(snakemake.log[0]):
    scores = score_batch(
        snakemake.wildcards.experiment,
        Cell.of(snakemake.wildcards),
        seeds_of(snakemake.wildcards),
        [Settings.parse(fit) for fit in snakemake.params.fits],
        {path.stem: json.loads(path.read_text()) for path in map(Path, snakemake.input.tuned)},
        snakemake.params.time_limit,
    )
    write_table(scores, snakemake.output[0])
