from pathlib import Path

from tailcausal.experiments.cases import load_fits, score_imported
from tailcausal.experiments.running.logs import logged
from tailcausal.experiments.tables import write_table

with logged(snakemake.log[0]):
    output = Path(snakemake.output[0])
    scores = score_imported(output.stem, snakemake.params.models, load_fits(snakemake.input))
    write_table(scores, output)
