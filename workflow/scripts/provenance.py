from pathlib import Path

from tailcausal.experiments.publish import write_provenance
from tailcausal.experiments.timing import logged

with logged(snakemake.log[0]):
    write_provenance(snakemake.params.config, *map(Path, snakemake.output))
