from tailcausal.experiments import real_scores as real
from tailcausal.experiments.entries import DataSource
from tailcausal.experiments.running.logs import logged
from tailcausal.experiments.scores import Scorer
from tailcausal.experiments.stored_fits import load_attempts
from tailcausal.experiments.tables import write_table

with logged(snakemake.log[0]):
    output, params = snakemake.output, snakemake.params
    fits, scorer = load_attempts(*snakemake.input.fits), Scorer.parse(params.metrics)
    datasets = {name: DataSource.parse(data) for name, data in params.datasets.items()}
    scores = real.real_scores(fits, datasets, scorer)
    differences = real.real_differences(scores, params.groups, params.regions, params.reference)
    write_table(scores, output.scores)
    write_table(real.real_means(scores, params.groups), output.means)
    write_table(differences, output.differences)
    write_table(real.real_grades(fits, datasets), output.grades)
    write_table(real.real_edges(fits), output.edges)
    for path in output.sweep:
        fits = load_attempts(*snakemake.input.fits, *snakemake.input.swept)
        write_table(real.real_sweep(fits, datasets, scorer, params.swept_groups), path)
