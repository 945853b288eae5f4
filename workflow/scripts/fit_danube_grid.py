from tailcausal.experiments.entries import Variant
from tailcausal.experiments.fitting import attempts
from tailcausal.experiments.running.logs import logged
from tailcausal.experiments.sections import grid
from tailcausal.experiments.stored_fits import save_attempts
from tailcausal.readers.networks.danube import read_danube
from tailcausal.settings import Settings

with logged(snakemake.log[0]):
    settings = Settings(method="paper", max_lag=int(snakemake.wildcards.lag))
    fits = grid(
        Variant.of(settings), snakemake.params.alphas, [float(snakemake.wildcards.quantile)]
    )
    summers = read_danube(snakemake.input.data).summers
    made = attempts(summers, fits, snakemake.params.time_limit, "summers")
    save_attempts({"grid": made}, snakemake.output[0])
