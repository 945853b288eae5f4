from tailcausal.experiments.cases import load_fits
from tailcausal.experiments.entries import DataSource
from tailcausal.experiments.real_tables import real_edges, real_grades, real_means, real_scores
from tailcausal.experiments.running.logs import logged
from tailcausal.experiments.tables import write_table

with logged(snakemake.log[0]):
    fits = load_fits(snakemake.input.fits)
    datasets = {name: DataSource.parse(data) for name, data in snakemake.params.datasets.items()}
    scores = real_scores(fits, datasets)
    write_table(scores, snakemake.output.scores)
    write_table(real_means(scores, snakemake.params.groups), snakemake.output.means)
    write_table(real_grades(fits, datasets), snakemake.output.grades)
    write_table(real_edges(fits), snakemake.output.edges)
