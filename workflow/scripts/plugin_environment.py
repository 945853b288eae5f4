from pathlib import Path

from tailcausal.experiments.running.logs import logged
from tailcausal.experiments.running.provenance import environment_versions
from tailcausal.methods import prepare_method
from tailcausal.settings import Settings

with logged(snakemake.log[0]):
    packages = prepare_method(Settings.parse(snakemake.params.settings))
    Path(snakemake.output[0]).write_text(environment_versions(snakemake.wildcards.method, packages))
