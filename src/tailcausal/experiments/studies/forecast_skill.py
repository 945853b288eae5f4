"""On real rivers: how well are floods forecast one and two steps ahead, beside simpler rivals?

Everything is fitted to the first 60% of a record, and scored by Brier skill on the rest. The
targets are the three gauges with the most ancestors, and the event is a step above the gauge's 98%
quantile. Calibration is checked at the 99.9% quantile too.
"""

import warnings
from collections.abc import Iterator, Mapping
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy.optimize import minimize
from scipy.special import expit
from sklearn.ensemble import HistGradientBoostingClassifier

from tailcausal.discovery import analyse
from tailcausal.errors import InputError
from tailcausal.experiments.figures.studies import grouped_bars
from tailcausal.graph import Graph
from tailcausal.impact.fitting import fit
from tailcausal.impact.model import ImpactModel
from tailcausal.impact.notes import AnswerWarning
from tailcausal.impact.verification import brier_skill
from tailcausal.settings import Settings
from tailcausal.support.arrays import Bools, Floats

_FITTED_SHARE = 0.6
_TARGETS, _FEWEST_ROWS, _FEWEST_EXCEEDANCES = 3, 3000, 10
_FEWEST_FITTED = 365
_HORIZONS = (1, 2)
_LEVEL, _RARE_LEVEL = 0.98, 0.999
_QUANTILES = np.array([0.005, 0.02, 0.05, 0.1, 0.25, 0.5, 0.7, 0.8, 0.9, 0.95, 0.98, 0.995])
_BANDWIDTH = 0.02
_SKILLS = {
    "true_graph": "True graph",
    "discovered_graph": "Discovered graph",
    "quantile_regression": "Quantile regression, all gauges",
    "gradient_boosting": "Gradient boosting, all gauges",
    "own_past": "Own past",
    "persistence": "Persistence",
}
_RARE = ["rare_expected", "rare_observed"]


def run(cases: Mapping[str, tuple[pd.DataFrame, Graph | None, Settings]]) -> pd.DataFrame:
    """Give each target's skills at each horizon, then their means over the networks.

    `rare_expected` is the sum of the probabilities of passing the 99.9% quantile, and
    `rare_observed` the number of steps that passed it. Networks with drivers stay out of the mean.
    """
    rows = []
    for name, (frame, truth, settings) in cases.items():
        if truth is None:
            raise InputError(f"The study forecast_skill needs a truth for {name!r}. Add it.")
        case = {"network": name, "drivers": len(settings.drivers)}
        rows += [case | row for row in _network_rows(frame, truth, settings)]
    table = pd.DataFrame(rows)
    how = dict.fromkeys(_SKILLS, "mean") | dict.fromkeys(_RARE, "sum")
    networks = table[table["drivers"] == 0].groupby(["horizon", "network"]).agg(how)
    mean = networks.groupby("horizon").agg(how).reset_index().assign(network="all", drivers=0)
    return pd.concat([table, mean], ignore_index=True)


def _network_rows(
    frame: pd.DataFrame, truth: Graph, settings: Settings
) -> Iterator[dict[str, Any]]:
    cut = int(_FITTED_SHARE * len(frame))
    frame = frame.loc[:, frame.iloc[:cut].count() >= _FEWEST_FITTED]
    earlier, drivers = frame.iloc[:cut], list(settings.drivers)
    arcs = nx.DiGraph([(edge.source, edge.target) for edge in truth.edges])
    # The water of a gauge that is too short to fit still reaches the next one.
    kept = nx.transitive_reduction(nx.transitive_closure(arcs).subgraph(frame.columns))
    true = fit(earlier, nx.to_pandas_edgelist(kept), drivers=drivers)
    discovered = fit(earlier, analyse(earlier, settings))
    levels = earlier.quantile(_LEVEL)
    enough = (frame.count() >= _FEWEST_ROWS) & (
        (frame.iloc[cut:] > levels).sum() >= _FEWEST_EXCEEDANCES
    )
    ranked = sorted(kept, key=lambda name: (-len(nx.ancestors(arcs, name)), name))
    for target in [name for name in ranked if enough[name] and kept.in_degree(name)][:_TARGETS]:
        for horizon in _HORIZONS:
            scores = _scores(frame, cut, target, horizon, true, discovered)
            yield {"target": target, "horizon": horizon, **scores}


def _scores(
    frame: pd.DataFrame,
    cut: int,
    target: str,
    horizon: int,
    true: ImpactModel,
    discovered: ImpactModel,
) -> dict[str, float]:
    level, rare_level = frame[target].iloc[:cut].quantile([_LEVEL, _RARE_LEVEL])
    asked = {"target": target, "horizon": horizon, "above": level, "test_from": frame.index[cut]}
    answer = true.ask("forecast", frame, **asked)
    issued = pd.DatetimeIndex(answer.tables["forecasts"]["issued"])
    with warnings.catch_warnings(action="ignore", category=AnswerWarning):
        found = discovered.forecast(frame, target, horizon, level)["probability"][issued]
        rare = true.forecast(frame, target, horizon, rare_level)["probability"][issued]

    regular = frame.asfreq(frame.index.to_series().diff().median())
    later = regular[target].shift(-horizon)
    training = (later.notna() & regular[target].notna()).to_numpy() & (
        np.arange(len(regular)) + horizon < regular.index.get_loc(frame.index[cut])
    )
    test, features = regular.index.isin(issued), all_gauge_features(regular)
    passed = (later > level).to_numpy()
    now, then = (_log(x, regular[target]) for x in (regular[target], later))
    needed = (_log(level, regular[target]) - now)[test]
    rivals = {
        "discovered_graph": found.to_numpy(),
        "quantile_regression": quantile_regression(features, then - now, training, test, needed),
        "gradient_boosting": gradient_boosting(features, passed, training, test),
    }
    climatology = passed[training].mean()
    skills = {name: brier_skill(p, passed[test], climatology)[0] for name, p in rivals.items()}
    skills |= zip(("true_graph", "own_past", "persistence"), answer.table["skill"], strict=True)
    counts = {"rare_expected": rare.sum(), "rare_observed": (later[test] > rare_level).sum()}
    return {name: skills[name] for name in _SKILLS} | counts


def _log(values: Any, series: pd.Series) -> Floats:
    """Take logarithms a little above the series' least value, so that zeros and levels have one."""
    least = min(series.min(), 0)
    return np.log(np.asarray(values) - least + 0.1 * (series.mean() - least))


def all_gauge_features(frame: pd.DataFrame) -> Floats:
    """Each gauge's logarithm, its last two changes and its last rise."""
    logs = frame.apply(lambda series: _log(series, series))
    changes = logs.diff()
    return np.hstack([logs, changes, changes.shift(), changes.clip(lower=0)])


def gradient_boosting(features: Floats, passed: Bools, training: Bools, test: Bools) -> Floats:
    """The probabilities of scikit-learn's classifier, stopped early on a tenth of the training."""
    classifier = HistGradientBoostingClassifier(
        learning_rate=0.05, max_iter=300, early_stopping=True, random_state=0
    )
    classifier.fit(features[training], passed[training])
    return np.asarray(classifier.predict_proba(features[test])[:, 1])


def quantile_regression(
    features: Floats, response: Floats, training: Bools, test: Bools, needed: Floats
) -> Floats:
    """The probability that the response passes `needed`, between linear conditional quantiles.

    The check loss is smoothed by a logistic kernel (Fernandes, Guerre and Horta 2021), since the
    linear program takes minutes here. A missing feature is set to its mean.
    """
    centred = np.nan_to_num(features - np.nanmean(features[training], axis=0))
    variances, axes = np.linalg.eigh(np.cov(centred[training].T))
    design = np.column_stack([np.ones(len(centred)), centred @ axes / np.sqrt(variances + 1e-5)])
    spread = response[training].std()
    x, y = design[training], response[training, None] / spread

    def loss(flat: Floats) -> tuple[float, Floats]:
        errors = y - x @ flat.reshape(-1, len(_QUANTILES))
        costs = _QUANTILES * errors + _BANDWIDTH * np.logaddexp(0, -errors / _BANDWIDTH)
        slopes = x.T @ (expit(-errors / _BANDWIDTH) - _QUANTILES)
        return costs.sum() / len(x), slopes.ravel() / len(x)

    start = np.zeros(design.shape[1] * len(_QUANTILES))
    best = minimize(loss, start, jac=True, method="L-BFGS-B", options={"ftol": 1e-5}).x
    quantiles = spread * np.sort(design[test] @ best.reshape(-1, len(_QUANTILES)))
    below = [
        np.interp(at, row, _QUANTILES, 0, 1) for at, row in zip(needed, quantiles, strict=True)
    ]
    return 1 - np.array(below)


def figure(table: pd.DataFrame) -> Figure:
    """Draw each network's mean skills, one step ahead."""
    means = table[table["horizon"] == 1].groupby("network", sort=False)[list(_SKILLS)].mean()
    return grouped_bars(
        means.rename(columns=_SKILLS),
        "Brier skill over climatology",
        "Floods in later years, forecast one step ahead",
    )
