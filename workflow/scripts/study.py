from importlib import import_module

from tailcausal.experiments.running.logs import logged
from tailcausal.experiments.tables import write_table

with logged(snakemake.log[0]):
    study = import_module(f"tailcausal.experiments.studies.{snakemake.wildcards.name}")
    write_table(study.run(snakemake.params.replicates, seed=0), snakemake.output[0])
