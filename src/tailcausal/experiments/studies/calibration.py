"""The size of the tests: does one at level α reject a true null in a share α of samples?

Stress tests follow, in which whole searches run on records that invite a wrong answer, such as
independent series with a shared season. Intervals are Clopper–Pearson. The sizes and levels of
the study were chosen by judgement.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from itertools import combinations
from typing import Any, Literal

import numpy as np
import pandas as pd
from matplotlib.figure import Figure, SubFigure
from numpy.random import Generator
from scipy.signal import lfilter
from scipy.stats import binomtest

from tailcausal.discovery import discover
from tailcausal.experiments.figures.appearance import method_colour, method_label
from tailcausal.graph import Edge, default_names
from tailcausal.maths.independence_tests.tail_data import adaptive_count
from tailcausal.methods import load_method
from tailcausal.models.base import pareto
from tailcausal.models.xscm import XSCM
from tailcausal.plots.style import GREY, INK, new_figure, plain_ticks, style
from tailcausal.sample.common_driver import DRIVER
from tailcausal.sample.prepare import prepare
from tailcausal.settings import Settings
from tailcausal.support.arrays import Floats

_SIZES = (500, 5_000, 50_000)
_QUANTILES = (None, 0.95, 0.99, 0.995)
_LEVELS = (0.005, 0.05)
_FEWEST_EXCEEDANCES = 20
_TESTS_A_SEARCH = 500
# Every pair of this many effects is a null, so one sample serves 45 tests.
_EFFECTS = 10
_NULLS = {"independent pair": 0, "given a common cause": 1, "given two common causes": 2}
"""Each null, and its number of common causes."""

ROWS = 3_000
_SERIES = 10
_LINK_LEVEL = 0.005
_ARROW_LEVEL = 0.05
"""About how often a normal score is beyond ±2, which directs an edge."""

Error = Literal["false link", "unfounded arrow", "reversed arrow", "missed link"]


@dataclass(frozen=True)
class StressTest:
    """A kind of record, and the error that it invites. In a pair, X1 is any cause there is."""

    error: Error
    draw: Callable[[Generator], Floats]
    step: str | None = None
    """The time between rows, if they have dates."""
    settings: Mapping[str, Any] = field(default_factory=dict)

    @property
    def level(self) -> float:
        """How often the error may be made. A test promises nothing about misses."""
        return {"false link": _LINK_LEVEL, "missed link": np.nan}.get(self.error, _ARROW_LEVEL)

    def errors(self, rng: Generator) -> tuple[int, int, int]:
        """In one record: the chances to err, the errors, and those of them graded firm."""
        values = self.draw(rng)
        frame = pd.DataFrame(values, columns=default_names(values.shape[1]))
        if self.step:
            frame.index = pd.date_range("2000-01-01", periods=len(frame), freq=self.step)
        found = discover(frame, alpha=_LINK_LEVEL, **self.settings).graph.edges
        edges = [edge for edge in found if not edge.lag and DRIVER not in edge.link]
        if self.error == "missed link":
            return 1, int(not edges), 0
        wrong = [edge for edge in edges if self._is_wrong(edge)]
        # Each variable of a pair is tested as the other's cause.
        chances = _SERIES * (_SERIES - 1) if self.error == "false link" else 1
        return chances, len(wrong), sum(edge.grade == "firm" for edge in wrong)

    def _is_wrong(self, edge: Edge) -> bool:
        if self.error == "false link":
            return True
        return edge.kind == "directed" and (self.error == "unfounded arrow" or edge.source != "X1")


def _unequal_records(rng: Generator) -> Floats:
    pair = pareto(rng, (ROWS, 1)) + pareto(rng, (ROWS, 2))
    pair[ROWS // 2 :] *= 0.6
    pair[: ROWS // 2, 1] = np.nan
    return pair


def _rare_counts(rng: Generator) -> Floats:
    return rng.poisson(rng.pareto(2, (ROWS, 1)) * [0.1, 0.5]).astype(float)


def _bounded(rng: Generator, shapes: tuple[float, float]) -> Floats:
    return rng.beta(*shapes, (ROWS, 2)).cumsum(axis=1)


def _heavy(rng: Generator) -> Floats:
    return pareto(rng, (ROWS, 2)).cumsum(axis=1)


def _cycle(rng: Generator, period: float) -> Floats:
    wave = np.sin(2 * np.pi * np.arange(ROWS) / period)
    return pareto(rng, (ROWS, _SERIES)) * np.exp(0.7 * wave)[:, None]


def _trend(rng: Generator) -> Floats:
    return pareto(rng, (ROWS, _SERIES)) + np.linspace(0, 4, ROWS)[:, None]


def _slow(rng: Generator, size: int) -> Floats:
    return lfilter([1], [1, -0.99], rng.standard_t(3, (ROWS, size)), axis=0)


def _slow_pair(rng: Generator) -> Floats:
    return _slow(rng, 2).cumsum(axis=1)


def _prices(rng: Generator) -> Floats:
    return np.exp(0.01 * rng.standard_t(4, (ROWS, _SERIES)).cumsum(axis=0))


def _common_factor(rng: Generator) -> Floats:
    factor = rng.standard_t(3, (ROWS, 1)) * rng.uniform(0.5, 1.5, _SERIES)
    return factor + rng.standard_t(3, (ROWS, _SERIES))


STRESS_TESTS = {
    "records of unequal length": StressTest("unfounded arrow", _unequal_records),
    "counts that are mostly zero": StressTest("unfounded arrow", _rare_counts),
    "uniform noise": StressTest("reversed arrow", partial(_bounded, shapes=(1, 1))),
    "Beta(2, 2) noise": StressTest("reversed arrow", partial(_bounded, shapes=(2, 2))),
    "the bounded lower tail": StressTest("reversed arrow", _heavy, settings={"tail": "lower"}),
    "a yearly cycle": StressTest("false link", partial(_cycle, period=365.25), "D"),
    "a daily cycle": StressTest("false link", partial(_cycle, period=24), "h"),
    "a trend": StressTest("false link", _trend, "D"),
    "persistent series": StressTest("false link", partial(_slow, size=_SERIES), "D"),
    "prices": StressTest("false link", _prices, "D"),
    "prices, as returns": StressTest("false link", _prices, "D", {"transform": "returns"}),
    "one factor, with common_driver": StressTest(
        "false link", _common_factor, settings={"common_driver": True}
    ),
    "a persistent pair": StressTest("missed link", _slow_pair, "D"),
    "a persistent pair, with lags": StressTest("missed link", _slow_pair, "D", {"max_lag": 1}),
}


def run(replicates: int, seed: int) -> pd.DataFrame:
    """The rejection rate for each null, method, n, q and α.

    It is of about `replicates` tests for an independent pair. Conditional tests cost far more, so
    each common cause divides that by four. The last rows count the errors of whole searches on the
    `STRESS_TESTS`, each drawn once for every 500 replicates.
    """
    rng = np.random.default_rng(seed)
    tables = _tests(replicates, rng), _searches(math.ceil(replicates / _TESTS_A_SEARCH), rng)
    table = pd.concat(tables, ignore_index=True)
    return table.assign(times_alpha=table.rejected / table.alpha)


def _searches(runs: int, rng: np.random.Generator) -> pd.DataFrame:
    rows = []
    for null, test in STRESS_TESTS.items():
        chances, errors, firm = np.sum([test.errors(rng) for _ in range(runs)], axis=0)
        rows.append(
            {"null": null, "method": "adaptive", "n": ROWS, "quantile": "default"}
            | {"tests": chances, "rejected": errors / chances, "alpha": test.level}
            | {"error": test.error, "firm": firm / chances}
        )
    return pd.DataFrame(rows)


def _tests(replicates: int, rng: np.random.Generator) -> pd.DataFrame:
    tests = pd.DataFrame(
        (null, method, n, "default" if q is None else str(q), p_value)
        for null, causes in _NULLS.items()
        for n in _SIZES
        for _ in range(math.ceil(replicates / 4**causes / math.comb(_EFFECTS, 2)))
        for method, q, p_value in _p_values(n, causes, rng)
    )
    tests.columns = ["null", "method", "n", "quantile", "p_value"]
    groups = tests.groupby(["null", "method", "n", "quantile"], sort=False).p_value
    tables = [
        groups.agg(tests="size", rejected=lambda p, alpha=alpha: (p <= alpha).mean()).assign(
            alpha=alpha
        )
        for alpha in _LEVELS
    ]
    return pd.concat(tables).reset_index().assign(error="false alarm")


def _p_values(
    n: int, causes: int, rng: np.random.Generator
) -> Iterator[tuple[str, float | None, float]]:
    b = np.zeros((causes + _EFFECTS, causes + _EFFECTS))
    b[causes:, :causes] = rng.uniform(0.2, 1, (_EFFECTS, causes))
    sample, _ = prepare(XSCM(b).sample(n, rng), Settings())
    given = [(cause, 0) for cause in range(causes)]
    for q in _QUANTILES:
        if adaptive_count(n, q) < _FEWEST_EXCEEDANCES:
            continue
        for method in ("adaptive", "paper") if q else ("adaptive",):
            test = load_method(method).tester(sample, Settings(method=method, quantile=q))
            for i, j in combinations(range(causes, len(b)), 2):
                yield method, q, test((i, 0), (j, 0), given).p_value


def _interval(shares: pd.Series, tests: pd.Series) -> Floats:
    found = [
        binomtest(round(share * count), count).proportion_ci()
        for share, count in zip(shares, tests, strict=True)
    ]
    return np.transpose(found)


def figure(table: pd.DataFrame) -> Figure:
    """The tests' rejection rates, above the errors of whole searches."""
    of_tests = table.null.isin(_NULLS)
    with style():
        drawing = new_figure(10.5, 9.5)
        above, below = drawing.subfigures(2, 1, squeeze=False, height_ratios=[6, 3.5]).flat
        _draw_tests(above, table[of_tests])
        _draw_searches(below, table[~of_tests])
    return drawing


def _draw_tests(drawing: SubFigure, table: pd.DataFrame) -> None:
    """Rejection rates over α, with nulls in columns and levels in rows."""
    cases = list(dict.fromkeys(zip(table.n, table["quantile"], strict=True)))
    axes = drawing.subplots(len(_LEVELS), len(_NULLS), sharex=True, sharey="row")
    for ax, ((alpha, null), panel) in zip(
        axes.flat, table.groupby(["alpha", "null"], sort=False), strict=True
    ):
        ax.axhline(1, color=GREY, linewidth=0.8)
        for (method, rows), marker in zip(panel.groupby("method"), "os", strict=True):
            x = [cases.index(case) for case in zip(rows.n, rows["quantile"], strict=True)]
            low, high = (ends / alpha for ends in _interval(rows.rejected, rows.tests))
            ax.vlines(x, low, high, color=method_colour(method), linewidth=1)
            ax.plot(
                x, rows.times_alpha, marker, color=method_colour(method), label=method_label(method)
            )
        ax.set_yscale("symlog", linthresh=2)
        ax.set_yticks([tick for tick in (0, 1, 2, 5, 20, 200) if tick <= 1 / alpha])
        plain_ticks(ax.yaxis)
        ax.set(title=f"{null.capitalize()}\nα = {alpha:g}", ylabel="Rejection rate / α")
        ax.set_xticks(range(len(cases)), [f"n = {n:,}, q {q}" for n, q in cases], rotation=90)
        ax.label_outer()
    drawing.legend(*ax.get_legend_handles_labels(), loc="outside right center")
    drawing.suptitle(
        "False alarms of the two tests, with 95% binomial intervals (simulated)",
        fontweight="bold",
    )


def _draw_searches(drawing: SubFigure, table: pd.DataFrame) -> None:
    ax, colour = drawing.subplots(), method_colour("adaptive")
    labels = [f"{row.null[0].upper()}{row.null[1:]}: {row.error}" for row in table.itertuples()]
    ax.hlines(labels, *_interval(table.rejected, table.tests), color=colour, linewidth=1)
    ax.plot(table.rejected, labels, "o", color=colour, label="errors", clip_on=False)
    ax.plot(table.alpha, labels, "|", color=INK, markersize=10, label="level")
    ax.set_xscale("symlog", linthresh=0.01)
    ax.set(xlim=(0, 1), xlabel="Share of the chances to err")
    ax.set_xticks([0, 0.005, 0.01, 0.05, 0.2, 1])
    plain_ticks(ax.xaxis)
    ax.invert_yaxis()
    drawing.legend(loc="outside right center")
    drawing.suptitle(
        "Errors of adaptive on records that invite them (simulated)", fontweight="bold"
    )
