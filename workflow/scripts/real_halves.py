from tailcausal.experiments.cases import load_fits
from tailcausal.experiments.real_tables import real_halves
from tailcausal.experiments.running.logs import logged
from tailcausal.experiments.tables import write_table

with logged(snakemake.log[0]):
    first, second = load_fits(snakemake.input.first), load_fits(snakemake.input.second)
    write_table(real_halves(first, second), snakemake.output[0])
