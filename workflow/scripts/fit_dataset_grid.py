from tailcausal.experiments.datasets import fit_grid
from tailcausal.experiments.running.logs import logged
from tailcausal.experiments.sections import Dataset
from tailcausal.experiments.stored_fits import save_attempts
from tailcausal.experiments.tables import write_table

with logged(snakemake.log[0]):
    dataset = Dataset.parse(snakemake.params.dataset)
    made, table = fit_grid(
        dataset, snakemake.params.method, snakemake.params.time_limit, snakemake.threads
    )
    save_attempts({"grid": made}, snakemake.output.fits)
    write_table(table, snakemake.output.table)
