from pathlib import Path

from tailcausal.experiments.config import Dataset
from tailcausal.experiments.datasets import analyse_dataset
from tailcausal.experiments.tables import write_table
from tailcausal.experiments.timing import logged

with logged(snakemake.log[0]):
    dataset, folder = Dataset.parse(snakemake.params.dataset), Path(snakemake.output.page).parent
    write_table(analyse_dataset(dataset, folder, snakemake.threads), snakemake.output.table)
