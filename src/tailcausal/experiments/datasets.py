"""A user's own files, analysed inside the pipeline."""

import pandas as pd

from tailcausal.analysis import Analysis, Inputs
from tailcausal.experiments.entries import Variant
from tailcausal.experiments.fitting import attempts
from tailcausal.experiments.sections import Dataset
from tailcausal.experiments.stored_fits import Attempt
from tailcausal.experiments.tables import attempt_row
from tailcausal.graph import Graph
from tailcausal.result import Result


def read_dataset(dataset: Dataset, threads: int = 1) -> Analysis:
    """The first stage of `tailcausal discover`, for an entry of the config."""
    inputs = Inputs(
        dataset.files,
        dataset.read,
        dataset.truth,
        dataset.positions,
        dataset.groups,
        dataset.conserved,
        dataset.drivers,
    )
    settings = dataset.with_stations(dataset.settings)
    return Analysis.read(inputs, settings.model_copy(update={"threads": threads}))


def result_row(method: str, result: Result, truth: Graph | None) -> pd.DataFrame:
    """A data set's own fit, as a table of one row."""
    made = Attempt(method, result.settings.max_lag, result.alpha, result.quantile, result.graph)
    return pd.DataFrame([attempt_row(made, truth)])


def fit_grid(
    dataset: Dataset, method: str, time_limit: float, threads: int
) -> tuple[list[Attempt], pd.DataFrame]:
    """The fit at each q and α, and a table of them. Data that no fit could use are an error."""
    analysis = read_dataset(dataset, threads)
    read = {key: getattr(analysis.settings, key) for key in ("threads", "stations", "drivers")}
    fits = [Variant(name=method, settings=point).changed(**read) for point in dataset.grid]
    made = attempts(analysis.frame, fits, time_limit, "the grid")
    return made, pd.DataFrame([attempt_row(attempt, analysis.truth) for attempt in made])
