from tailcausal.experiments.running.logs import logged
from tailcausal.experiments.scores import Scorer, score_replicates
from tailcausal.experiments.stored_fits import load_replicates
from tailcausal.experiments.tables import write_table
from tailcausal.settings import Settings

with logged(snakemake.log[0]):
    scores = score_replicates(
        snakemake.wildcards.experiment,
        load_replicates(snakemake.input),
        {model: Settings.parse(search) for model, search in snakemake.params.searches.items()},
        Scorer.parse(snakemake.params.metrics),
    )
    write_table(scores, snakemake.output[0])
