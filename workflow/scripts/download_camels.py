from pathlib import Path

from tailcausal.experiments.download import download_camels
from tailcausal.experiments.running.downloads import require
from tailcausal.experiments.running.timing import logged

with logged(snakemake.log[0]):
    folder = Path(snakemake.output[0])
    download_camels(snakemake.wildcards.name, snakemake.params.url, folder)
    require(folder)
