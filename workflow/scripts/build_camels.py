from pathlib import Path

from tailcausal.experiments.camels import build_network
from tailcausal.experiments.running.logs import logged

with logged(snakemake.log[0]):
    source, folder = Path(snakemake.params.source), Path(snakemake.output[0]).parent
    build_network(snakemake.wildcards.name, source, folder)
