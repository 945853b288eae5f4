from pathlib import Path

from tailcausal.analysis.writing import write
from tailcausal.experiments.datasets import read_dataset, result_row
from tailcausal.experiments.running.logs import logged
from tailcausal.experiments.sections import Dataset
from tailcausal.experiments.tables import write_table
from tailcausal.report.inputs import Invocation
from tailcausal.result import load

with logged(snakemake.log[0]):
    dataset, folder = Dataset.parse(snakemake.params.dataset), Path(snakemake.output.page).parent
    analysis, result = read_dataset(dataset, snakemake.threads), load(snakemake.input.result)
    origin = Invocation(title=dataset.title or snakemake.wildcards.name)
    # Nobody waits at a terminal, so the report's own fits may take their time.
    file_notes = write(analysis, result, folder, origin, budget=600)
    for note in [*result.warnings, *result.notes, *file_notes]:
        print(f"Note: {note}")
    write_table(result_row(snakemake.params.method, result, analysis.truth), snakemake.output.table)
