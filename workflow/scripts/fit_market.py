from pathlib import Path

from tailcausal.experiments.running.timing import logged
from tailcausal.futures.analysis import analyse
from tailcausal.futures.config import Market

with logged(snakemake.log[0]):
    analyse(Market.parse(snakemake.params.market), Path(snakemake.output[0]).parent)
