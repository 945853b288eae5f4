from pathlib import Path

from tailcausal.experiments.running.logs import logged
from tailcausal.experiments.scores import Scorer, score_imported
from tailcausal.experiments.stored_fits import load_attempts
from tailcausal.experiments.tables import write_table

with logged(snakemake.log[0]):
    output, scorer = Path(snakemake.output[0]), Scorer.parse(snakemake.params.metrics)
    fits = load_attempts(*snakemake.input)
    write_table(score_imported(output.stem, snakemake.params.models, fits, scorer), output)
