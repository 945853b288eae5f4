from tailcausal.experiments.cases import fit_case
from tailcausal.experiments.entries import Case
from tailcausal.experiments.running.logs import logged
from tailcausal.experiments.stored_fits import save_attempts

with logged(snakemake.log[0]):
    name, case = snakemake.wildcards.name, Case.parse(snakemake.params.case)
    save_attempts({name: fit_case(name, case, snakemake.params.time_limit)}, snakemake.output[0])
