"""On real data: do simulated extremes come together as often as the observed ones?"""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from tailcausal.discovery import analyse
from tailcausal.experiments.figures.studies import grouped_bars
from tailcausal.graph import Graph
from tailcausal.impact.fitting import fit_parts
from tailcausal.impact.simulation import simulate
from tailcausal.settings import Settings
from tailcausal.support.arrays import Floats

_QUANTILE, _ROWS = 0.98, 100_000
_GAPS = {
    "gap": "The model",
    "gap_with_independent_shocks": "With independent shocks",
    "gap_to_other_years": "Fitted on odd years, against even ones",
    "gap_between_years": "Observed in odd years, against even ones",
}


def run(cases: Mapping[str, tuple[pd.DataFrame, Graph | None, Settings]]) -> pd.DataFrame:
    """The mean gap between two χ over all pairs. The graph is the truth, or else is discovered.

    The model draws its shocks from the record, so `gap` is small by design. The fair test is on
    other years, where the gap between the observed years themselves is the yardstick.
    """
    rows = []
    for name, (frame, truth, settings) in cases.items():
        graph = truth or analyse(frame, settings).graph
        reading = settings.model_dump(include={"tail", "transform", "step"})
        odd = frame.index.year % 2 == 1
        whole, half = (fit_parts(part, graph, **reading) for part in (frame, frame[odd]))
        simulated = [
            simulate(fitted, _ROWS, np.random.default_rng(0), dependent)
            for fitted, dependent in ((whole, True), (whole, False), (half, True))
        ]
        model, independent, from_odd = (
            chi((x * whole.record.signs).to_numpy().T) for x in simulated
        )
        observed, even = chi(whole.record.values), chi(whole.read(frame[~odd]).record.values)
        gaps = (
            model - observed,
            independent - observed,
            from_odd - even,
            chi(half.record.values) - even,
        )
        rows.append([name, observed.mean(), *(np.abs(gap).mean() for gap in gaps)])
    return pd.DataFrame(rows, columns=["dataset", "observed_chi", *_GAPS])


def chi(values: Floats) -> Floats:
    """For each pair of rows: how often one is above its quantile, given that the other is."""
    seen = ~np.isnan(values)
    high = (values > np.nanquantile(values, _QUANTILE, axis=1, keepdims=True)).astype(float)
    chances = high @ seen.T
    return (2 * high @ high.T / np.maximum(chances + chances.T, 1))[np.triu_indices(len(high), 1)]


def figure(table: pd.DataFrame) -> Figure:
    """The four gaps of each data set."""
    return grouped_bars(
        table.set_index("dataset")[list(_GAPS)].rename(columns=_GAPS),
        "Mean gap in χ over all pairs",
        f"Simulated against observed joint extremes, at q = {_QUANTILE}",
        digits=3,
    )
