"""Fitting methods to data that exist as files. `catalogue` lists the cases of a run."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from tailcausal.experiments.blinding import Blinding
from tailcausal.experiments.entries import Case, DataSource, Variant
from tailcausal.experiments.fitting import attempts, rehearse
from tailcausal.experiments.imported import read_husler_reiss
from tailcausal.experiments.stored_fits import Attempt
from tailcausal.graph import Graph
from tailcausal.readers.drivers import with_drivers
from tailcausal.readers.networks.danube import read_danube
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
    fits = [
        fit.model_copy(update={"settings": case.with_stations(fit.settings)}) for fit in case.fits
    ]
    return attempts(frame, fits, time_limit, name, Blinding.of(frame, name))


def fit_samples(
    folder: Path, samples: Iterable[Sequence[str]], fits: Sequence[Variant], time_limit: float
) -> dict[str, list[Attempt]]:
    """Each fit to each sample of a CausalRivers set alone, under the names of its gauges."""
    rehearse(fit.settings.method for fit in fits)
    made = {}
    for gauges in samples:
        frame, name = pd.read_parquet(folder / "data.parquet", columns=gauges), " ".join(gauges)
        made[name] = attempts(frame, fits, time_limit, name, Blinding.of(frame, name))
    return made


def read_for_study(
    datasets: Mapping[str, Mapping[str, Any]], facts: Mapping[str, Mapping[str, str]]
) -> dict[str, tuple[pd.DataFrame, Graph | None, Settings]]:
    """What a study on real data takes: each data set's frame, truth and settings.

    A frame's `attrs["facts"]` is its row of cases.csv, or empty. `attrs["stations"]` is the path
    of a stations.csv beside its truth, if there is one.
    """
    cases = {}
    for name, values in datasets.items():
        data = DataSource.parse(values)
        frame, drivers = with_drivers(read_table(data.files, data.read).frame, data.drivers)
        settings = data.with_stations(data.settings)
        if drivers:
            settings = settings.model_copy(update={"drivers": (*settings.drivers, *drivers)})
        frame.attrs["facts"] = dict(facts.get(name, {}))
        if data.truth and (beside := Path(data.truth).with_name("stations.csv")).is_file():
            frame.attrs["stations"] = str(beside)
        cases[name] = (frame, data.true_graph(frame.columns), settings)
    return cases
