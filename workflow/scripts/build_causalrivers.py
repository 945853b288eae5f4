from pathlib import Path

from tailcausal.experiments.causalrivers import build_set
from tailcausal.experiments.running.logs import logged

with logged(snakemake.log[0]):
    source, folder = Path(snakemake.params.source), Path(snakemake.output[0]).parent
    build_set(snakemake.wildcards.name, source, folder)
