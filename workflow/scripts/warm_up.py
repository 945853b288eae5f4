from tailcausal.experiments.attempts import rehearse
from tailcausal.experiments.timing import logged

with logged(snakemake.log[0]):
    rehearse(snakemake.params.methods)
