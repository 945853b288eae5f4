from pathlib import Path

import pandas as pd

from tailcausal.experiments.real_scores import causalrivers_scores, leaderboard
from tailcausal.experiments.running.logs import logged
from tailcausal.experiments.scores import Scorer
from tailcausal.experiments.stored_fits import load_attempts
from tailcausal.experiments.tables import write_table

with logged(snakemake.log[0]):
    scorer, kinds, parts = Scorer.parse(snakemake.params.metrics), snakemake.params.kinds, []
    for truth, path in zip(snakemake.input.truths, snakemake.output.leaderboards, strict=True):
        folder = Path(truth).parent
        for kind in kinds:
            files = [file for file in snakemake.input.fits if Path(file).parent == folder / kind]
            parts.append(causalrivers_scores(folder, kind, load_attempts(*files), scorer))
        write_table(leaderboard(pd.concat(parts[-len(kinds) :]), kinds), path)
    write_table(pd.concat(parts).round(4), snakemake.output.scores)
