"""On real data: do simulated extremes come together as often as the observed ones?"""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from tailcausal.discovery import analyse
from tailcausal.experiments.figures.studies import grouped_bars
from tailcausal.graph import Graph
from tailcausal.impact.fitting import fit
from tailcausal.sample.common_driver import DRIVER
from tailcausal.sample.prepare import prepare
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
    """Give the mean gap between two χ over all pairs, with the true or the discovered graph.

    The model draws its shocks from the record, so `gap` is small by design. The fair test is on
    other years, where the gap between the observed years themselves is the yardstick.
    """
    rows = []
    for name, (frame, truth, settings) in cases.items():
        graph = truth or analyse(frame, settings).graph
        reading = settings.model_dump(include={"tail", "transform", "step"})
        odd = frame.index.year % 2 == 1
        whole, half = (fit(part, graph, **reading) for part in (frame, frame[odd]))
        as_fitted = Settings.parse(reading | {"common_driver": DRIVER in graph.nodes})
        samples = [prepare(part, as_fitted)[0] for part in (frame, frame[odd], frame[~odd])]
        observed, in_odd, in_even = (chi(sample.values) for sample in samples)
        names, signs = list(samples[0].names), samples[0].signs
        simulated = (
            whole.simulate(_ROWS),
            whole.simulate(_ROWS, independent=True),
            half.simulate(_ROWS),
        )
        model, independent, from_odd = (chi((x[names] * signs).to_numpy().T) for x in simulated)
        gaps = (model - observed, independent - observed, from_odd - in_even, in_odd - in_even)
        rows.append([name, observed.mean(), *(np.abs(gap).mean() for gap in gaps)])
    return pd.DataFrame(rows, columns=["dataset", "observed_chi", *_GAPS])


def chi(values: Floats) -> Floats:
    """Estimate for each pair of rows how often one is above its quantile if the other is."""
    seen = ~np.isnan(values)
    high = (values > np.nanquantile(values, _QUANTILE, axis=1, keepdims=True)).astype(float)
    chances = high @ seen.T
    return (2 * high @ high.T / np.maximum(chances + chances.T, 1))[np.triu_indices(len(high), 1)]


def figure(table: pd.DataFrame) -> Figure:
    """Draw the four gaps of each data set."""
    return grouped_bars(
        table.set_index("dataset")[list(_GAPS)].rename(columns=_GAPS),
        "Mean gap in χ over all pairs",
        f"Simulated against observed joint extremes, at q = {_QUANTILE}",
        digits=3,
    )
