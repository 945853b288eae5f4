from pathlib import Path

from tailcausal.experiments.cases import fit_samples
from tailcausal.experiments.causalrivers import read_network, samples
from tailcausal.experiments.entries import Variant
from tailcausal.experiments.running.logs import logged
from tailcausal.experiments.stored_fits import save_attempts

with logged(snakemake.log[0]):
    folder, params, job = (
        Path(snakemake.input.data[0]).parent,
        snakemake.params,
        snakemake.wildcards,
    )
    chosen = samples(read_network(folder), job.kind, params.limit)
    chosen = chosen[int(job.batch) :: int(job.batches)]
    fits = [Variant.parse(fit) for fit in params.fits]
    save_attempts(fit_samples(folder, chosen, fits, params.time_limit), snakemake.output[0])
