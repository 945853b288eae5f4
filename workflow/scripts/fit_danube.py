from tailcausal.experiments.attempts import save_attempts
from tailcausal.experiments.config import DanubeFit
from tailcausal.experiments.danube import fit_records, score_table
from tailcausal.experiments.tables import write_table
from tailcausal.experiments.timing import logged
from tailcausal.readers.danube import read_danube

with logged(snakemake.log[0]):
    basin = read_danube(snakemake.input.data)
    fits = [DanubeFit.parse(fit) for fit in snakemake.params.fits]
    records = fit_records(basin, fits, snakemake.params.time_limit)
    save_attempts(records, snakemake.output.fits)
    write_table(basin.summers.reset_index(), snakemake.output.discharge)
    write_table(score_table(basin.truth, records), snakemake.output.scores)
