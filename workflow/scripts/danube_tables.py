from tailcausal.experiments.danube import score_table
from tailcausal.experiments.running.logs import logged
from tailcausal.experiments.stored_fits import load_attempts, save_attempts
from tailcausal.experiments.tables import write_table
from tailcausal.readers.networks.danube import read_danube

with logged(snakemake.log[0]):
    basin, records = read_danube(snakemake.input.data), load_attempts(*snakemake.input.fits)
    save_attempts(records, snakemake.output.fits)
    write_table(basin.summers.reset_index(), snakemake.output.discharge)
    write_table(score_table(basin.truth, records), snakemake.output.scores)
