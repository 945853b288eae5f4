"""On real rivers with the true graph: are later floods predicted from the gauges upstream?"""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from tailcausal.errors import InputError
from tailcausal.experiments.figures.studies import grouped_bars
from tailcausal.graph import Graph
from tailcausal.impact.fitting import fit_parts
from tailcausal.impact.peaks_over_threshold import largest_peaks
from tailcausal.impact.questions.predict import predict
from tailcausal.impact.reading import AlignedFrame
from tailcausal.impact.structural_model import StructuralModel
from tailcausal.settings import Settings

_FITTED_SHARE = 0.6
_FLOODS = 10
_FEWEST_ROWS = 365
_TUNED_ON = ("danube_summers", "ch_aare", "ch_thur", "fr_doubs", "gb_severn")
"""These networks chose the form and the constants of `impact.floods` and `impact.forecast`."""
_ERRORS = {"error": "The model", "least_squares_error": "Least squares"}


def run(cases: Mapping[str, tuple[pd.DataFrame, Graph | None, Settings]]) -> pd.DataFrame:
    """One row a network, then one for all gauges, and one for those that chose no constant.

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
    fitted = fit_parts(frame[kept].iloc[:cut], Graph.of(kept, edges))
    rows = fitted.read(frame[kept])
    scores = []
    for target in dict.fromkeys(edge.target for edge in edges):
        sources = [rows.record.position(edge.source) for edge in edges if edge.target == target]
        scores.append(_gauge(fitted, rows, rows.record.position(target), sources, cut))
    return pd.DataFrame([score for score in scores if score])


def _gauge(
    fitted: StructuralModel, rows: AlignedFrame, target: int, sources: list[int], cut: int
) -> dict[str, float]:
    record = rows.record
    flow = record.values[target]
    causes = record.lagged([(source, lag) for source in sources for lag in (0, 1)])
    design = np.vstack([causes, np.ones(len(flow))]).T
    complete = ~np.isnan(design).any(axis=1) & ~np.isnan(flow)
    later = np.arange(len(flow)) >= cut
    if min((complete & later).sum(), (complete & ~later).sum()) < _FEWEST_ROWS:
        return {}
    plain = design @ np.linalg.lstsq(design[complete & ~later], flow[complete & ~later])[0]
    expected, low, high = predict(fitted, rows, target).to_numpy().T
    covered = (low <= flow) & (flow <= high)
    floods = largest_peaks(record, np.where(complete & later, flow, np.nan), _FLOODS)
    foreseen = largest_peaks(record, np.where(complete & later, expected, np.nan), _FLOODS)
    errors = {"error": expected[floods], "least_squares_error": plain[floods]}
    return {key: np.fmin(np.abs(x / flow[floods] - 1), 1).mean() for key, x in errors.items()} | {
        "covered": covered[floods].mean(),
        "covered_when_expected": covered[foreseen].mean(),
        "covered_on_all_days": covered[complete & later & ~np.isnan(expected)].mean(),
    }


def figure(table: pd.DataFrame) -> Figure:
    """The two errors for each network, with the coverage beside its name."""
    names = table["network"] + table["covered"].map(" ({:.0%} inside the 90% interval)".format)
    return grouped_bars(
        table.set_index(names)[list(_ERRORS)].rename(columns=_ERRORS),
        "Mean relative error",
        f"Each gauge's {_FLOODS} largest later floods, predicted from its sources",
        digits=3,
    )
