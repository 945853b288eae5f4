"""Is an edge with a higher bootstrap frequency more often real?"""

import pandas as pd
from matplotlib.figure import Figure

from tailcausal.discovery import discover
from tailcausal.experiments.figures.studies import share_bars
from tailcausal.models import MODELS
from tailcausal.simulation import simulate

_MODELS = ("xscm", "series_lagged")
_BANDS = {"up to 0.6": 0.6, "0.6 to 0.9": 0.9, "over 0.9": 1.0}
# Short records and a loose level, so that there are false edges to tell apart.
_ROWS, _ALPHA, _RESAMPLES = 500, 0.02, 30


def run(replicates: int, seed: int) -> pd.DataFrame:
    """The number of edges in each band of frequency, and the share that are real."""
    rows = []
    for model in _MODELS:
        lags = MODELS[model]
        for replicate in range(seed, seed + replicates):
            frame, truth = simulate(model, p=9, phi=0.2, n=_ROWS, seed=replicate, shuffle=True)
            result = discover(
                frame,
                alpha=_ALPHA,
                min_lag=lags.min_lag,
                max_lag=lags.max_lag,
                bootstrap=_RESAMPLES,
            )
            real = {edge.link for edge in truth.edges}
            rows += [(model, edge.frequency, edge.link in real) for edge in result.graph.edges]
    edges = pd.DataFrame(rows, columns=["model", "frequency", "real"])
    edges["frequency"] = pd.cut(edges.frequency, [-1, *_BANDS.values()], labels=list(_BANDS))
    return edges.groupby(["model", "frequency"]).real.agg(edges="size", real="mean").reset_index()


def figure(table: pd.DataFrame) -> Figure:
    """The share of real edges in each band."""
    bands = table.frequency.astype(str) + table.edges.map("\n{:,} edges".format)
    return share_bars(
        table.assign(frequency=bands.str.replace("\n1 edges", "\n1 edge")),
        x="frequency",
        y="real",
        panel="model",
        labels=("Bootstrap frequency", "Share of edges that are real"),
        title=f"Bootstrap frequencies, n = {_ROWS} and α = {_ALPHA} (simulated)",
    )
