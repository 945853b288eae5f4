"""Fitting methods to data that exist as files. `catalogue` lists the cases of a run."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from tailcausal.experiments.entries import Case, DataSource
from tailcausal.experiments.fitting import Attempt, attempts, load_attempts, rehearse
from tailcausal.experiments.imported import read_husler_reiss
from tailcausal.experiments.simulations import score_row
from tailcausal.experiments.tables import score_rows
from tailcausal.graph import Graph
from tailcausal.readers.networks.danube import read_danube
from tailcausal.readers.networks.edges import read_truth
from tailcausal.readers.table import read_table
from tailcausal.settings import Settings


def read_case(name: str, case: Case) -> pd.DataFrame:
    """A case's data."""
    if case.part == "husler_reiss":
        return read_husler_reiss(name, *case.files)[1]
    if case.part in ("summers", "events"):
        return getattr(read_danube(*case.files), case.part)
    frame = read_table(case.files, case.read).frame
    middle = len(frame) // 2
    halves = {"first_half": slice(middle), "second_half": slice(middle, None)}
    return frame.iloc[halves[case.part]] if case.part in halves else frame


def fit_case(name: str, case: Case, time_limit: float) -> list[Attempt]:
    """Each of a case's fits. Files that cannot be read are an error, and no failed fit."""
    frame = read_case(name, case)
    rehearse(fit.settings.method for fit in case.fits)
    return attempts(frame, case.fits, time_limit, name)


def load_fits(paths: Iterable[Path | str]) -> dict[str, list[Attempt]]:
    """The saved fits of several jobs, by case."""
    fits: dict[str, list[Attempt]] = {}
    for path in paths:
        for name, made in load_attempts(path).items():
            fits.setdefault(name, []).extend(made)
    return fits


def truth_of(data: DataSource, names: Iterable[str]) -> Graph | None:
    """The true graph of some data, if they have one. It must use these names."""
    return read_truth(data.truth, list(names), bool(data.read.columns), notes=[])


def score_imported(
    experiment: str, models: Mapping[str, Sequence[Path]], fits: Mapping[str, Sequence[Attempt]]
) -> pd.DataFrame:
    """The rows of `scores.csv` for imported Hüsler–Reiss models, each under its own name."""
    rows = []
    for name, files in models.items():
        model, frame = read_husler_reiss(name, *files)
        where = {"experiment": experiment, "model": name, "n": len(frame), "p": frame.shape[1]}
        rows += [
            where | score_row(fit, model.graph, Settings(directed=False)) for fit in fits[name]
        ]
    return score_rows(rows)


def read_for_study(
    datasets: Mapping[str, Mapping[str, Any]], facts: Mapping[str, Mapping[str, str]]
) -> dict[str, tuple[pd.DataFrame, Graph | None, Settings]]:
    """What a study on real data takes: each data set's frame, truth and settings.

    A frame's `attrs["facts"]` is its row of cases.csv, or empty.
    """
    cases = {}
    for name, values in datasets.items():
        data = DataSource.parse(values)
        frame = read_table(data.files, data.read).frame
        frame.attrs["facts"] = dict(facts.get(name, {}))
        cases[name] = (frame, truth_of(data, frame.columns), data.settings)
    return cases
