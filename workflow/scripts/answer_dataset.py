from pathlib import Path

from tailcausal.experiments.answers import answer_table
from tailcausal.experiments.running.logs import logged
from tailcausal.experiments.sections import Dataset
from tailcausal.export.table import write_csv
from tailcausal.result import load

with logged(snakemake.log[0]):
    dataset = Dataset.parse(snakemake.params.dataset)
    table = answer_table(dataset, dataset.graph or load(snakemake.input.result))
    write_csv(table, Path(snakemake.output[0]))
