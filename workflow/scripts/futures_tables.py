import pandas as pd

from tailcausal.experiments.futures.categories import category_table
from tailcausal.experiments.running.logs import logged
from tailcausal.experiments.tables import write_table

with logged(snakemake.log[0]):
    summaries = [pd.read_csv(path, dtype=str, na_filter=False) for path in snakemake.input]
    write_table(pd.concat(summaries), snakemake.output.summary)
    write_table(category_table(), snakemake.output.categories)
