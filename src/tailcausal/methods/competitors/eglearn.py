"""EGlearn: neighbourhood selection by majority vote (Engelke, Lalancette and Volgushev).

Each variable is the root in turn. A lasso regresses each log-ratio to the root on the others, and a
pair is linked if most roots link it. The constants are those of R's graphicalExtremes 0.3.4.

The lasso is the coordinate descent of R's glmnet. It stops where glmnet does, short of convergence,
since that decides a few of the votes.
"""

from collections.abc import Sequence
from typing import Literal

import numpy as np
from pydantic import Field, PositiveFloat

from tailcausal.errors import InputError
from tailcausal.graph import Graph
from tailcausal.maths.kernels.compiling import compiled
from tailcausal.methods.base import Fit
from tailcausal.methods.common.constraints import without_twin_links
from tailcausal.methods.competitors.common import (
    ScaleOptions,
    complete_rows,
    pareto_scale,
    scored_pairs,
)
from tailcausal.progress import Progress, silent
from tailcausal.sample.sample import Sample
from tailcausal.settings import Settings
from tailcausal.support.arrays import Bools, Floats, Ints

Criterion = Literal["aic", "bic", "mbic"]

_GLMNET_TOLERANCE = 1e-7


class EglearnOptions(ScaleOptions):
    """The method's own settings. The penalties are the defaults of graphicalExtremes."""

    penalties: tuple[PositiveFloat, ...] = Field(
        (0.1, 0.15, 0.19, 0.205), min_length=1, description="The lasso penalties ρ to choose from."
    )
    criterion: Criterion = Field("mbic", description="How each regression chooses its penalty.")


def fit(sample: Sample, settings: Settings, progress: Progress) -> Fit:
    """The undirected graph that the information criterion selects."""
    options, p = EglearnOptions.parse(settings.options), len(sample.names)
    if p < 4:
        raise InputError(f"Method 'eglearn' needs 4 columns or more, not {p}. Try 'emst'.")
    values, notes = complete_rows(sample)
    scaled = pareto_scale(values, sample.names, settings.quantile, options)
    votes = absent_votes(scaled.y, sample.names, options.penalties, progress)[options.criterion]
    graph = Graph.from_pairs(sample.names, np.argwhere(np.triu(votes < (p - 2) / 2, 1)))
    graph = without_twin_links(graph, sample)
    penalties = ", ".join(f"{penalty:g}" for penalty in options.penalties)
    choice = f"Each regression chose its penalty by {options.criterion.upper()}, from {penalties}."
    pairs = scored_pairs(sample, 1 - votes / (p - 2))
    return Fit(graph, [*notes, scaled.note, choice], quantile=scaled.quantile, pairs=pairs)


def absent_votes(
    y: Floats, names: Sequence[str], penalties: Sequence[float], progress: Progress = silent
) -> dict[float | str, Ints]:
    """How many roots find each pair unlinked: at each penalty, and by each criterion."""
    p, logs = y.shape[1], np.log(y)
    path = sorted(set(penalties), reverse=True)
    votes: dict[float | str, Ints] = {}
    for root in range(p):
        others = np.delete(np.arange(p), root)
        rows = logs[logs[:, root] > 0]
        ratios = rows[:, others] - rows[:, [root]]
        for flat in others[np.ptp(ratios, axis=0) < 1e-12]:
            raise InputError(
                f"Columns {names[root]!r} and {names[flat]!r} have identical extremes. "
                "Keep one of them, or lower the quantile."
            )
        for key, chosen in _neighbourhoods(ratios, path).items():
            absent = ~(chosen | chosen.T | np.eye(p - 1, dtype=bool))
            votes.setdefault(key, np.zeros((p, p), np.int64))[np.ix_(others, others)] += absent
        progress("Voting", root + 1, p)
    return votes


def _neighbourhoods(ratios: Floats, path: Sequence[float]) -> dict[float | str, Bools]:
    """Which columns each column's regression keeps: at each penalty, and by each criterion."""
    m, size = ratios.shape
    correlation = np.ascontiguousarray(np.corrcoef(ratios, rowvar=False))
    b = lasso_paths(correlation, np.array(path) * np.sqrt(m / (m - 1)))
    kept = np.abs(b) > 1e-10
    rss = (m - 1) * (1 + (b * (b @ correlation - 2 * correlation)).sum(axis=2))
    chosen: dict[float | str, Bools] = dict(zip(path, kept, strict=True))
    prices = {"aic": 2, "bic": np.log(m), "mbic": np.log(m) * np.log(np.log(size))}
    for criterion, price in prices.items():
        best = (rss + price * kept.sum(axis=2)).argmin(axis=0)
        chosen[criterion] = kept[best, np.arange(size)]
    return chosen


@compiled
def lasso_paths(correlation: Floats, penalties: Floats) -> Floats:
    """Regress each variable on the others, with penalties from the largest down.

    Entry (r, i, j) is the coefficient of j in the regression of i with penalty r.
    """
    size = len(correlation)
    paths = np.zeros((len(penalties), size, size))
    everyone, active = np.arange(size), np.empty(size, np.int64)
    for target in range(size):
        b, residual = np.zeros(size), correlation[target].copy()
        entered, count = np.zeros(size, np.bool_), 0
        for step, penalty in enumerate(penalties):
            while True:
                while not _sweep(correlation, target, active[:count], penalty, b, residual):
                    pass
                converged = _sweep(correlation, target, everyone, penalty, b, residual)
                for j in range(size):
                    if b[j] != 0 and not entered[j]:
                        entered[j], active[count] = True, j
                        count += 1
                if converged:
                    break
            for j in range(size):
                paths[step, target, j] = b[j]
    return paths


@compiled
def _sweep(
    correlation: Floats, target: int, chosen: Ints, penalty: float, b: Floats, residual: Floats
) -> bool:
    """Update some coefficients and the correlations with the residual. True if little changed."""
    converged = True
    for j in chosen:
        free = residual[j] + b[j]
        new = np.copysign(max(abs(free) - penalty, 0.0), free)
        if j != target and new != b[j]:
            change, b[j] = new - b[j], new
            converged &= change**2 < _GLMNET_TOLERANCE
            for k in range(len(b)):
                residual[k] -= change * correlation[j, k]
    return converged
