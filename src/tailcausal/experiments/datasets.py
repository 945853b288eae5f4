"""A user's own files, analysed inside the pipeline."""

from pathlib import Path

import pandas as pd

from tailcausal.discovery import analyse_sample
from tailcausal.experiments.attempts import Attempt, attempts
from tailcausal.experiments.config import Dataset
from tailcausal.experiments.tables import attempt_row
from tailcausal.plots.layout import coordinates
from tailcausal.readers.edges import read_truth
from tailcausal.readers.positions import read_positions
from tailcausal.readers.table import read_table
from tailcausal.report import write_outputs
from tailcausal.sample.prepare import prepare


def analyse_dataset(dataset: Dataset, folder: Path, threads: int) -> pd.DataFrame:
    """Write what `tailcausal discover --out` writes, and return the fit as a table of one row."""
    settings = dataset.settings.model_copy(update={"threads": threads})
    sample, notes = prepare(read_table(dataset.files, dataset.read).frame, settings)
    truth = read_truth(dataset.truth, sample.names, bool(dataset.read.columns), notes)
    positions = read_positions(dataset.positions) if dataset.positions else None
    if positions is not None:
        coordinates(sample.names, positions)  # Refuses missing ones before the search, not after.
    result = analyse_sample(sample, settings, notes=notes)
    for note in [*result.notes, *write_outputs(result, sample, folder, truth, positions)]:
        print(f"Note: {note}")
    made = Attempt(settings.method, settings.max_lag, result.alpha, result.quantile, result.graph)
    return pd.DataFrame([attempt_row(made, truth)])


def fit_grid(
    dataset: Dataset, time_limit: float, threads: int
) -> tuple[list[Attempt], pd.DataFrame]:
    """The fit at each q and α, and a table of them. Data that no fit could use are an error."""
    frame = read_table(dataset.files, dataset.read).frame
    names = prepare(frame, dataset.settings)[0].names
    truth = read_truth(dataset.truth, names, bool(dataset.read.columns), notes=[])
    fits = [settings.model_copy(update={"threads": threads}) for settings in dataset.grid]
    made = attempts(frame, fits, time_limit, "the grid")
    table = pd.DataFrame([attempt_row(attempt, truth) for attempt in made])
    return made, table
