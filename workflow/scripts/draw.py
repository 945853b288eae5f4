from pathlib import Path
from pkgutil import resolve_name

from tailcausal.experiments.figures.appearance import Appearance, use
from tailcausal.experiments.figures.journal import for_print
from tailcausal.experiments.running.logs import logged
from tailcausal.plots.style import save

appearance, stem = Appearance(**snakemake.params.appearance), Path(snakemake.output.png)
with logged(snakemake.log[0]), use(appearance):
    draw = resolve_name(f"tailcausal.experiments.figures.{snakemake.params.function}")
    figure = draw(*map(Path, snakemake.input.data), **snakemake.params.options)
    if appearance.width:
        caption = "".join(f"{line}\n" for line in for_print(figure, appearance.width))
        Path(snakemake.output.caption).write_text(caption, encoding="utf-8")
    for note in save(figure, stem.with_suffix("")):
        print(note)
