from importlib import import_module

from tailcausal.experiments.cases import read_for_study
from tailcausal.experiments.running.logs import logged
from tailcausal.experiments.tables import write_table

with logged(snakemake.log[0]):
    study = import_module(f"tailcausal.experiments.studies.{snakemake.wildcards.name}")
    cases = read_for_study(snakemake.params.datasets, snakemake.params.facts)
    write_table(study.run(cases), snakemake.output[0])
