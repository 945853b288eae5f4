from tailcausal.experiments.running.logs import logged
from tailcausal.experiments.tables import mean_scores, read_scores, time_by_method, write_table

with logged(snakemake.log[0]):
    scores = read_scores(*snakemake.input)
    write_table(scores, snakemake.output.scores)
    write_table(mean_scores(scores), snakemake.output.means)
    write_table(time_by_method(scores), snakemake.output.times)
