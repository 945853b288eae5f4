from pathlib import Path

from tailcausal.experiments.futures.analysis import analyse
from tailcausal.experiments.futures.config import Market
from tailcausal.experiments.running.logs import logged

with logged(snakemake.log[0]):
    analyse(Market.parse(snakemake.params.market), Path(snakemake.output[0]).parent)
