from pathlib import Path

from tailcausal.experiments.running.logs import logged
from tailcausal.experiments.running.provenance import record

with logged(snakemake.log[0]):
    folder, environments = Path(snakemake.output[0]).parent, map(Path, snakemake.input.environments)
    record(folder, snakemake.params.config, snakemake.params.sources, environments)
