from tailcausal.experiments import tables
from tailcausal.experiments.running.logs import logged
from tailcausal.experiments.tables import write_table

with logged(snakemake.log[0]):
    output, params = snakemake.output, snakemake.params
    scores = tables.read_scores(*snakemake.input)
    means = tables.mean_scores(scores)
    differences = tables.paired_differences(scores, params.references)
    write_table(scores, output.scores)
    write_table(means, output.means)
    write_table(differences, output.differences)
    write_table(tables.time_by_method(scores), output.times)
    for (name, metric), path in zip(params.metrics.items(), output.summaries, strict=True):
        write_table(tables.summary_table(means, differences, name, metric), path)
    for name, path in zip(params.sweeps, output.sweeps, strict=True):
        write_table(tables.sweep_table(scores[scores.experiment == name], ["model", "n"]), path)
