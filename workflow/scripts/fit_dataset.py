from tailcausal.experiments.datasets import read_dataset
from tailcausal.experiments.running.logs import logged
from tailcausal.experiments.sections import Dataset

with logged(snakemake.log[0]):
    analysis = read_dataset(Dataset.parse(snakemake.params.dataset), snakemake.threads)
    analysis.search().save(snakemake.output[0])
