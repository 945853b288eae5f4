"""Fitting the weights of the general search's edge probabilities, and testing them left out.

    python -m tailcausal.experiments.studies.edge_probability [FOLDER]

writes `methods/adaptive/weights.json`. The weights maximise a penalised likelihood of the true
edges of simulated and real systems. The real systems' terms are stored in `real_evidence.csv`,
which holds none of their measurements. Given the FOLDER of the real data, they are measured again.

The study scores each kind of system with weights fitted to the other kinds alone, and does so again
without each term. Only the weights are left out: the terms were chosen with all kinds in view.
"""

import json
import sys
from collections import defaultdict
from collections.abc import Iterator, Sequence
from importlib.resources import files
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy.optimize import minimize
from scipy.special import expit, xlogy

from tailcausal.experiments.studies.flawed_systems import FLAWS, flawed_system
from tailcausal.graph import FIRM_PROBABILITY, Graph
from tailcausal.methods import adaptive
from tailcausal.methods.adaptive.probability import (
    DOUBTS,
    INTERCEPT,
    Regression,
    Weights,
    contributions,
    saturated,
)
from tailcausal.methods.adaptive.search import gather_evidence
from tailcausal.methods.common.constraints import EdgeConstraints
from tailcausal.models import MODELS
from tailcausal.plots.style import new_figure, style
from tailcausal.progress import silent
from tailcausal.readers.networks.edges import read_edges
from tailcausal.readers.table import read
from tailcausal.sample.prepare import prepare
from tailcausal.settings import Settings
from tailcausal.simulation import simulate
from tailcausal.support.arrays import Floats
from tailcausal.support.files import staged_file

REPLICATES, SEED = 15, 1000
"""The simulations behind the packaged weights. The pipeline's grid uses other seeds."""

_STORED = "real_evidence.csv"
_CELLS = ((5, 0.4), (9, 0.2), (9, 0.5), (15, 0.1), (15, 0.3))
_ROWS = (5000, 2000, 5000)
_SHARES = {"real": 0.4, "flawed": 0.2, "exact": 0.4}
"""The share of the likelihood that each source of systems gets. Within one, kinds count alike."""
_FULL_KIND = 25
"""A kind with fewer pairs than this counts for less."""
_RIDGES = (0.0001, 0.001)
"""The penalty on the weights for independent residuals, and on those that rest on few systems."""
_SIMULATED_FOLDS = 4
_BINS = np.linspace(0.1, 1, 10)

# Each real case: its kind, its folder, the largest lags to search it with, and other settings.
_SOLAR = {"tail": {"bz": "lower", "sym": "lower"}, "step": "rows"}
_RIVERS = "ch_thur ch_inn gb_severn fr_doubs in_mahanadi de_elbe_levels fr_oudon_hourly"
_REAL: list[tuple[str, str, tuple[int, ...], dict[str, Any]]] = [
    ("clouds", "propagation/cloud_shadows", (0, 15), {"tail": "lower"}),
    ("flights", "propagation/flights_rotation", (0,), {}),
    ("space weather", "propagation/solar_wind", (0, 3), {}),
    ("space weather", "space_weather", (0, 24), _SOLAR),
    ("turbidity", "propagation/turbidity_creek", (0, 4), {}),
    ("motorways", "propagation/motorway_i405", (0, 2), {"tail": "lower"}),
    ("motorways", "propagation/motorway_la1", (0, 2), {"tail": "lower"}),
    ("surges", "propagation/surge_elbe", (0, 1), {}),
    ("surges", "propagation/surge_north_sea", (0, 12), {}),
    ("alarms", "systems/alarms_wireless", (0, 1), {}),
    ("computers", "systems/it_web", (0, 1), {}),
    ("computers", "systems/petshop", (0, 1), {}),
    ("proteins", "systems/sachs", (0,), {}),
    ("stocks", "swiss_finance", (0,), {"tail": "lower"}),
    ("rivers", "upper_colorado", (0,), {}),
    ("rivers", "seine", (0,), {}),
    *(("rivers", f"rivers/{name}", (0, 1), {}) for name in _RIVERS.split()),
]


def measure(frame: pd.DataFrame, truth: Graph, given: dict[str, Any]) -> pd.DataFrame:
    """One row for each candidate and near miss of the general search, with its terms and truth."""
    settings = Settings.parse(given | {"options": {"rivers": False}})
    sample, _ = adaptive.adjusted(prepare(frame, settings)[0], settings)
    evidence, _, _ = gather_evidence(sample, settings, EdgeConstraints(sample, settings), silent)
    true, tables = {(source, target) for source, target, _ in truth.arcs}, []
    for regression, terms in ("link", evidence.selected), ("absent link", evidence.absent):
        pairs = [(sample.names[a], sample.names[b]) for a, b in terms.ends.tolist()]
        table = pd.DataFrame(
            {"regression": regression, "a": terms.ends[:, 0], "b": terms.ends[:, 1]}
            | {"forward": [pair in true for pair in pairs]}
            | {"backward": [pair[::-1] in true for pair in pairs]}
            | {"directed": settings.directed, "serial": terms.serial}
            | {f"{regression}: {name}": term for name, term in terms.link.items()}
            | {f"direction: {name}": saturated(term) for name, term in terms.direction.items()}
        )
        tables += [table[table.a != table.b]] if len(table) else []
    return pd.concat(tables, ignore_index=True).fillna(0) if tables else pd.DataFrame()


def simulated_evidence(replicates: int, seed: int) -> pd.DataFrame:
    """The terms of the families of `models`, which are exact, and of the flawed systems."""

    def cases() -> Iterator[tuple[str, str, int, pd.DataFrame]]:
        for case in range(seed, seed + replicates):
            (p, phi), n = _CELLS[case % len(_CELLS)], _ROWS[case % len(_ROWS)]
            for name, family in MODELS.items():
                if name != "river":
                    keys = ("directed", "min_lag", "max_lag", "tail")
                    drawn = simulate(name, p=p, phi=phi, n=n, seed=case, shuffle=True)
                    yield (
                        "exact",
                        name,
                        case,
                        measure(*drawn, {k: getattr(family, k) for k in keys}),
                    )
            for number, flaw in enumerate(FLAWS):
                rng = np.random.default_rng([case, number])
                yield "flawed", flaw, case, measure(*flawed_system(flaw, rng))

    return _joined([t.assign(source=s, kind=k, case=f"{k} {case}") for s, k, case, t in cases()])


def real_evidence(folder: Path | None = None) -> pd.DataFrame:
    """The terms of the real systems: as stored, or measured again from their folder."""
    if folder is None:
        with (files(__package__) / _STORED).open(encoding="utf-8") as stored:
            return pd.read_csv(stored)
    tables = []
    for kind, name, lags, given in _REAL:
        frame, truth = read(folder / name / "data.csv"), read_edges(folder / name / "truth.csv")
        for lag in lags:
            table = measure(frame, truth, given | {"max_lag": lag})
            tables.append(table.assign(source="real", kind=kind, case=f"{Path(name).name} {lag}"))
    return _joined(tables).round(2)


def _joined(tables: Sequence[pd.DataFrame]) -> pd.DataFrame:
    return pd.concat([table for table in tables if len(table)], ignore_index=True).fillna(0)


def fit_weights(table: pd.DataFrame) -> Weights:
    """The weights of the three regressions, from the terms that the table has."""
    return {name: _logistic(table, name) for name in ("link", "direction", "absent link")}


def _terms(table: pd.DataFrame, regression: str) -> dict[str, Floats]:
    prefix = f"{regression}: "
    return {c.removeprefix(prefix): table[c].to_numpy() for c in table if c.startswith(prefix)}


def _importance(table: pd.DataFrame) -> Floats:
    """Each row's share of the likelihood. A pair counts once, at however many lags it is linked."""
    pair = [table.case, np.minimum(table.a, table.b), np.maximum(table.a, table.b)]
    share = 1 / table.groupby(pair).a.transform("size")
    share /= share.groupby(table.kind).transform("sum").clip(lower=_FULL_KIND)
    return (share / share.groupby(table.source).transform("sum") * table.source.map(_SHARES)).values


def _logistic(table: pd.DataFrame, regression: str) -> Regression:
    """A ridge regression in which no doubt counts for a link, and no score against its arrow."""
    table = table[table.regression == ("link" if regression == "direction" else regression)]
    if regression == "direction":
        table = table[(table.forward != table.backward) & table.directed]
        terms, outcome = _terms(table, regression), table.forward
    else:
        terms = {INTERCEPT: np.ones(len(table)), **_terms(table, regression)}
        outcome = table.forward | table.backward
    values, serial = np.array(list(terms.values())), table.serial.to_numpy()
    design = np.vstack([values * (1 - serial), values * serial])
    true, importance = outcome.to_numpy(float), _importance(table)
    ridge = np.outer(_RIDGES, [name != INTERCEPT for name in terms]).ravel()

    def loss(weights: Floats) -> tuple[float, Floats]:
        log_odds = weights @ design
        value = importance @ (np.logaddexp(0, log_odds) - true * log_odds) + ridge @ weights**2 / 2
        return value, design @ (importance * (expit(log_odds) - true)) + ridge * weights

    lowest = 0 if regression == "direction" else None
    bounds = [(None, 0) if name in DOUBTS else (lowest, None) for name in terms] * 2
    best = minimize(loss, np.zeros(len(design)), jac=True, method="L-BFGS-B", bounds=bounds)
    return dict(zip(terms, (best.x.round(2) + 0).reshape(2, -1).T.tolist(), strict=True))


def arrows(table: pd.DataFrame, weights: Weights) -> pd.DataFrame:
    """Each ordered pair's probability under some weights, with lags collapsed, and its truth."""

    def probability(regression: str) -> Floats:
        parts = contributions(_terms(table, regression), table.serial.values, weights[regression])
        return expit(parts.sum(axis=0))

    link = np.where(table.regression == "link", probability("link"), probability("absent link"))
    forward, rows = probability("direction"), table[["source", "kind", "case", "a", "b"]]
    turned = rows.assign(
        a=table.b, b=table.a, true=table.backward, probability=link * (1 - forward)
    )
    as_listed = rows.assign(
        true=table.forward | (table.backward & ~table.directed),
        probability=np.where(table.directed, link * forward, link),
    )
    both = pd.concat([as_listed, turned[table.directed]])
    return both.groupby(list(rows), as_index=False).max()


def left_out(table: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The `arrows` of each kind under the weights of other kinds: with all terms, and without some.

    Each real kind is left out alone, and the simulated ones in a few groups.
    """
    terms = [column for column in table if ": " in column]
    dropped = {f"without {term}": [term] for term in terms}
    dropped["no term of the link"] = [term for term in terms if term.startswith("link: ")]
    groups = (table.groupby("kind").ngroup() % _SIMULATED_FOLDS).astype(str)
    found = defaultdict(list)
    for _, own in table.groupby(table.kind.where(table.source == "real", groups)):
        others = table.drop(index=own.index)
        weights = fit_weights(others)
        found["all terms"].append(arrows(own, weights))
        for model, columns in dropped.items():
            regression = columns[0].partition(": ")[0]
            refitted = {regression: _logistic(others.drop(columns=columns), regression)}
            found[model].append(arrows(own, {**weights, **refitted}))
    return {model: pd.concat(parts) for model, parts in found.items()}


def _scores(found: pd.DataFrame) -> dict[str, float]:
    firm, bins = found[found.probability >= FIRM_PROBABILITY], _reliability(found)
    chance = np.where(found.true, found.probability, 1 - found.probability)
    return {
        "arrows": int(found.true.sum()),
        "firm": len(firm),
        "firm_true": int(firm.true.sum()),
        "calibration_error": np.average(abs(bins.probability - bins.true), weights=bins.arrows),
        "log_loss": -xlogy(1, chance.clip(min=1e-6)).sum() / found.true.sum(),
    }


def _reliability(found: pd.DataFrame) -> pd.DataFrame:
    bins = found.groupby(pd.cut(found.probability, _BINS), observed=True)
    means = {"probability": ("probability", "mean"), "true": ("true", "mean")}
    return bins.agg(arrows=("true", "size"), **means).reset_index(drop=True)


def _by_systems(found: pd.DataFrame) -> Any:
    """Real rivers are set apart, since the river model takes them unless it is turned off."""
    labels = {
        "real": "real, not rivers",
        "flawed": "simulated, flawed",
        "exact": "simulated, exact",
    }
    return found.groupby(np.where(found.kind == "rivers", "real rivers", found.source.map(labels)))


def run(replicates: int, seed: int) -> pd.DataFrame:
    """The scores with the kinds left out: of all terms, of a constant, and without each term.

    The rows with a `probability` are the bins of the reliability figure.
    """
    return study(_joined([real_evidence(), simulated_evidence(replicates, seed)]))


def study(table: pd.DataFrame) -> pd.DataFrame:
    """The table of `run`, for some evidence."""
    found = {"all terms, fitted": arrows(table, fit_weights(table)), **left_out(table)}
    scores = pd.DataFrame(
        {"model": model, "systems": systems} | _scores(own)
        for model, rows in found.items()
        for systems, own in _by_systems(rows)
    )
    bins = [
        _reliability(own).assign(model="all terms", systems=systems)
        for systems, own in _by_systems(found["all terms"])
    ]
    return pd.concat([scores, *bins], ignore_index=True)


def figure(table: pd.DataFrame) -> Figure:
    """The reliability diagram: the share of arrows that are right, against their probability."""
    bins = table.dropna(subset="probability")
    with style():
        figure = new_figure(5, 5)
        ax = figure.subplots()
        ax.axline((0, 0), slope=1, color="grey", linewidth=0.8, linestyle="--")
        for systems, own in bins.groupby("systems"):
            ax.plot(own.probability, own.true, "o-", label=f"{systems} ({own.arrows.sum():,.0f})")
        ax.set(xlabel="Probability", ylabel="Share of arrows that are right")
        ax.set(xlim=(0, 1.02), ylim=(0, 1.02))
        ax.legend(title="Systems (arrows over 0.1)")
        figure.suptitle("The general search, with each kind of system left out", fontweight="bold")
    return figure


def main() -> None:
    """Refit the packaged weights, after measuring the real systems again if a folder is named."""
    if len(sys.argv) > 1:
        with staged_file(Path(__file__).with_name(_STORED)) as path:
            real_evidence(Path(sys.argv[1])).to_csv(path, index=False, float_format="%g")
    table = _joined([real_evidence(), simulated_evidence(REPLICATES, SEED)])
    lines = [
        f'  "{name}": {{\n'
        + ",\n".join(f'    "{term}": {json.dumps(pair)}' for term, pair in regression.items())
        + "\n  }"
        for name, regression in fit_weights(table).items()
    ]
    with staged_file(Path(adaptive.__file__).with_name("weights.json")) as path:
        path.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


if __name__ == "__main__":
    main()
