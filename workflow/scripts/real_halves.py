from tailcausal.experiments.real_scores import real_halves
from tailcausal.experiments.running.logs import logged
from tailcausal.experiments.stored_fits import load_attempts
from tailcausal.experiments.tables import write_table

with logged(snakemake.log[0]):
    first, second = load_attempts(*snakemake.input.first), load_attempts(*snakemake.input.second)
    write_table(real_halves(first, second), snakemake.output[0])
