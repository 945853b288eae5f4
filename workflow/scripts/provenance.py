from pathlib import Path

from tailcausal.experiments.running.logs import logged
from tailcausal.experiments.running.provenance import record

with logged(snakemake.log[0]):
    record(Path(snakemake.output[0]).parent, snakemake.params.config, snakemake.params.sources)
