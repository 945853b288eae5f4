from pathlib import Path
from pkgutil import resolve_name

from tailcausal.experiments.running.logs import logged
from tailcausal.plots.style import save

with logged(snakemake.log[0]):
    draw = resolve_name(f"tailcausal.experiments.figures.{snakemake.params.function}")
    figure = draw(*map(Path, snakemake.input.data), **snakemake.params.options)
    for note in save(figure, Path(snakemake.output.png).with_suffix("")):
        print(note)
