from pathlib import Path

from tailcausal.experiments.figures.appearance import Appearance, use
from tailcausal.experiments.latex import latex_table
from tailcausal.experiments.running.logs import logged
from tailcausal.experiments.tables import read_summary

with logged(snakemake.log[0]), use(Appearance(**snakemake.params.appearance)):
    for table, path in zip(snakemake.input, snakemake.output, strict=True):
        Path(path).write_text(latex_table(read_summary(table)), encoding="utf-8")
