from pathlib import Path

from tailcausal.experiments.downloads import download_danube
from tailcausal.experiments.running.logs import logged

with logged(snakemake.log[0]):
    download_danube(snakemake.params.url, Path(snakemake.output[0]))
