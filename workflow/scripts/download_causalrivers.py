from pathlib import Path

from tailcausal.experiments.downloads import download_causalrivers, require
from tailcausal.experiments.running.logs import logged

with logged(snakemake.log[0]):
    folder = Path(snakemake.output[0])
    download_causalrivers(snakemake.params.url, folder)
    require(folder)
