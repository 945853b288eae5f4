from pathlib import Path

from tailcausal.experiments.answers import write_answers
from tailcausal.experiments.running.logs import logged
from tailcausal.experiments.sections import Dataset
from tailcausal.result import load

with logged(snakemake.log[0]):
    dataset = Dataset.parse(snakemake.params.dataset)
    graph = dataset.graph or load(snakemake.input.result)
    write_answers(dataset, graph, Path(snakemake.output.table), Path(snakemake.output.each))
