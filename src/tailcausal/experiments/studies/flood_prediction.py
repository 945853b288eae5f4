"""On real rivers with the true graph: are later floods predicted from the gauges upstream?"""

import warnings
from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from tailcausal.errors import InputError
from tailcausal.experiments.figures.studies import grouped_bars
from tailcausal.graph import Graph
from tailcausal.impact.fitting import fit
from tailcausal.impact.notes import AnswerWarning
from tailcausal.sample.declustering import largest_peaks
from tailcausal.sample.prepare import aligned
from tailcausal.sample.sample import Sample
from tailcausal.settings import Settings

_FITTED_SHARE = 0.6
_FLOODS = 10
_FEWEST_ROWS = 365
_TUNED_ON = ("danube_summers", "ch_aare", "ch_thur", "fr_doubs", "gb_severn")
"""These networks chose the form and the constants of `impact.residuals`."""
_ERRORS = {"error": "The model", "least_squares_error": "Least squares"}


def run(cases: Mapping[str, tuple[pd.DataFrame, Graph | None, Settings]]) -> pd.DataFrame:
    """Give one row a network, then one for all gauges, and one for those that chose no constant.

    Errors are relative and capped at 1. A flood that the model cannot predict counts as 1, and as
    not covered. `covered_when_expected` is for the largest floods that the model predicts.
    """
    tables = []
    for name, (frame, truth, _) in cases.items():
        if truth is None:
            raise InputError(f"The study flood_prediction needs a truth for {name!r}. Add it.")
        tables.append(_gauges(frame, truth).assign(network=name))
    gauges = pd.concat(tables)
    left_out = gauges[~gauges["network"].isin(_TUNED_ON)].assign(network="left out")
    rows = pd.concat([gauges, gauges.assign(network="all"), left_out])
    groups = rows.groupby("network", sort=False)
    return groups.mean().assign(gauges=groups.size()).reset_index()


def _gauges(frame: pd.DataFrame, truth: Graph) -> pd.DataFrame:
    cut = int(_FITTED_SHARE * len(frame))
    kept = [name for name in truth.nodes if frame[name].iloc[:cut].count() >= _FEWEST_ROWS]
    edges = [edge for edge in truth.edges if {edge.source, edge.target} <= set(kept)]
    model = fit(frame[kept].iloc[:cut], Graph.of(kept, edges))
    record, scores = aligned(frame[kept], Settings(), []), []
    for target in dict.fromkeys(edge.target for edge in edges):
        sources = [record.position(edge.source) for edge in edges if edge.target == target]
        with warnings.catch_warnings(action="ignore", category=AnswerWarning):
            predicted = model.predict(frame[kept], target).reindex(record.axis.index)
        scores.append(_gauge(predicted, record, record.position(target), sources, cut))
    return pd.DataFrame([score for score in scores if score])


def _gauge(
    predicted: pd.DataFrame, record: Sample, target: int, sources: list[int], cut: int
) -> dict[str, float]:
    flow = record.values[target]
    causes = record.lagged([(source, lag) for source in sources for lag in (0, 1)])
    design = np.vstack([causes, np.ones(len(flow))]).T
    complete = ~np.isnan(design).any(axis=1) & ~np.isnan(flow)
    later = np.arange(len(flow)) >= cut
    if min((complete & later).sum(), (complete & ~later).sum()) < _FEWEST_ROWS:
        return {}
    plain = design @ np.linalg.lstsq(design[complete & ~later], flow[complete & ~later])[0]
    expected, low, high = predicted.to_numpy().T
    covered = (low <= flow) & (flow <= high)
    floods = largest_peaks(np.where(complete & later, flow, np.nan), record.axis, _FLOODS)
    foreseen = largest_peaks(np.where(complete & later, expected, np.nan), record.axis, _FLOODS)
    errors = {"error": expected[floods], "least_squares_error": plain[floods]}
    return {key: np.fmin(np.abs(x / flow[floods] - 1), 1).mean() for key, x in errors.items()} | {
        "covered": covered[floods].mean(),
        "covered_when_expected": covered[foreseen].mean(),
        "covered_on_all_days": covered[complete & later & ~np.isnan(expected)].mean(),
    }


def figure(table: pd.DataFrame) -> Figure:
    """Draw the two errors for each network, with the coverage beside its name."""
    names = table["network"] + table["covered"].map(" ({:.0%} inside the 90% interval)".format)
    return grouped_bars(
        table.set_index(names)[list(_ERRORS)].rename(columns=_ERRORS),
        "Mean relative error",
        f"Each gauge's {_FLOODS} largest later floods, predicted from its sources",
        digits=3,
    )
