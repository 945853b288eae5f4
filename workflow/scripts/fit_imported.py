from tailcausal.experiments.config import Imported
from tailcausal.experiments.simulations import score_imported
from tailcausal.experiments.tables import write_table
from tailcausal.experiments.timing import logged
from tailcausal.settings import Settings

with logged(snakemake.log[0]):
    models = Imported.parse(snakemake.params.imported).models
    fits = [Settings.parse(fit) for fit in snakemake.params.fits]
    write_table(score_imported(models, fits, snakemake.params.time_limit), snakemake.output[0])
