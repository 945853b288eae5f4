"""Linear structural equations, fitted at the extremes by Huber regression.

Far in the tail, the paper's transformed-linear operations are the ordinary ones. So a variable y
is a weighted sum of its causes x at their lags, plus a shock of its own, in the user's units:

    y(t) − median(y) = Σ β(x, l) (x(t − l) − median(x)) + ε(t)

The effects β are fitted on the rows where a cause is high. The shock is heavy-tailed too, and under
least squares one of its extremes would set a slope. Huber's (1964) loss bounds the influence of
large residuals, and gives full weight to rows with an extreme cause. The scale of the shock may
grow as a power of the fitted value.

The way in which the covariance is widened was chosen on the three simulated families of the study
`impact_accuracy` and on two gauges with skewed, persistent errors, with other seeds than
the study's. The constants were set by judgement.
"""

from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from pydantic import NonNegativeInt, model_validator
from scipy.special import chdtri, ndtri

from tailcausal.impact.distributed_lags import MOST_SINGLE_LAGS, Z_THRESHOLD, window_means
from tailcausal.impact.margins import Margins
from tailcausal.impact.orientations import Window
from tailcausal.sample.sample import Sample
from tailcausal.support.arrays import Bools, Floats
from tailcausal.support.schemas import StrictModel

Z90 = float(ndtri(0.95))
"""The standard errors on each side of a 90% interval."""
_ROWS_A_TERM = 20
"""With fewer high rows than this for each term, all rows are used."""
_BEND_LEVEL, _ASYMMETRY_LEVEL = 0.1, 0.002
"""The levels of the tests for another slope below the extremes, and in the opposite tail."""
_OPPOSITE_ROWS = 1.2
"""The opposite extremes are tried only if they multiply the number of rows by this much."""
_KNOWN = 0.75
"""The share of a distributed lag that must be observed. The rest is filled in from that."""
_LEAST_RELEASE = 0.002
"""A reservoir passes on at least this share of its store in each step, so that it is stable."""
_TIE = 1e-9
_HUBER = 1.0
"""Where the loss turns from square to absolute, in robust standard deviations."""
_MAD_TO_SD = 1.4826
"""The standard deviation of a normal law over its median absolute deviation."""
_PASSES = 4
"""The rounds of reweighting before the growth of the errors is estimated, and again after."""
_BLOCKS = 40
"""The blocks of time from which serial dependence is estimated."""


class StructuralEquation(StrictModel):
    """One variable's equation. Values are deviations from the medians, with each tail upwards."""

    target: NonNegativeInt
    terms: tuple[tuple[NonNegativeInt, NonNegativeInt], ...]
    """Each cause's source and lag."""
    effects: tuple[float, ...]
    covariance: tuple[tuple[float, ...], ...]
    scale: float
    """The scale of the shock when the causes are at their medians."""
    growth: float
    """The power of the fitted value with which that scale grows."""

    @model_validator(mode="after")
    def _check_sizes(self) -> Self:
        parts = (self.effects, self.covariance, *self.covariance)
        if any(len(part) != len(self.terms) for part in parts):
            raise ValueError("An equation's parts differ in length.")
        return self

    @property
    def sources(self) -> list[int]:
        """The source of each term."""
        return [source for source, _ in self.terms]

    @property
    def matrix(self) -> Floats:
        """The covariance as an array."""
        return np.reshape(self.covariance, (len(self.terms), len(self.terms)))

    def causes(self, record: Sample, margins: Margins) -> Floats:
        """Return each term's values. A few gaps in a distributed lag are filled from its others."""
        causes = record.lagged(self.terms)
        causes -= margins.median[self.sources, None]
        for source in set(self.sources):
            own = np.flatnonzero(np.equal(self.sources, source))
            if len(own) > MOST_SINGLE_LAGS:
                gaps = np.ix_(own, np.flatnonzero(np.isnan(causes).any(axis=0)))
                weights, unknown = np.abs(self.effects)[own] + 1e-300, np.isnan(causes[gaps])
                known = weights @ ~unknown
                known[known < _KNOWN * weights.sum()] = np.nan
                means = weights @ np.nan_to_num(causes[gaps]) / known
                causes[gaps] = np.where(unknown, means, causes[gaps])
        return causes

    @property
    def totals(self) -> dict[int, float]:
        """Each other source's lasting effect: its sum over lags, with the target's own memory."""
        sums = np.bincount(np.array(self.sources, int), self.effects, self.target + 1)
        release = max(1 - sums[self.target], _LEAST_RELEASE)
        return {v: float(sums[v] / release) for v in self.sources if v != self.target}

    def conserving(self, sources: Collection[int]) -> Self:
        """Rescale the effects of these sources so that each one's lasting effect is 1.

        A target that keeps a share φ of its own past is a linear reservoir, and each source's
        effects then add up to 1 − φ. They keep their fitted proportions.
        """
        if not (chosen := np.isin(self.sources, list(sources))).any():
            return self
        effects, memory = np.array(self.effects), np.equal(self.sources, self.target)
        effects[memory] *= (1 - _LEAST_RELEASE) / max(effects @ memory, 1 - _LEAST_RELEASE)
        release = 1 - effects @ memory
        same = np.equal.outer(self.sources, self.sources).astype(float)
        positive = np.maximum(effects, 0)
        positive[same @ positive == 0] = 1
        totals = same @ positive
        shares, identity = positive / totals, np.eye(len(effects))
        jacobian = release * (identity - shares[:, None] * same) / totals[:, None]
        jacobian = np.where(chosen[:, None], jacobian - np.outer(shares, memory), identity)
        changed = {
            "effects": np.where(chosen, release * shares, effects).tolist(),
            "covariance": (jacobian @ self.matrix @ jacobian.T).tolist(),
        }
        return self.parse(dict(self) | changed)


@dataclass(frozen=True)
class HuberFit:
    """y ≈ intercept + slopes · x, with errors of size `scale` × (1 + |fitted|)^`growth`."""

    slopes: Floats
    covariance: Floats
    scale: float
    growth: float


def fit_equation(
    record: Sample, margins: Margins, target: int, windows: list[Window]
) -> tuple[StructuralEquation, list[int]]:
    """Fit the target to the windows. Sources seldom observed together with the rest are left out.

    Also returns the sources whose effect is so clearly negative that it is not held at 0.
    """
    if not windows:
        return StructuralEquation(
            target=target, terms=(), effects=(), covariance=(), scale=0, growth=0
        ), []
    sources = [source for source, _ in windows]
    x = np.empty((len(windows), len(record.times)))
    for row, (v, lags) in zip(x, windows, strict=True):
        series = (record.values[v] - margins.median[v]) / margins.unit[v]
        row[:] = window_means([record.axis.delayed(series, lag) for lag in lags])
    y = (record.values[target] - margins.median[target]) / margins.unit[target]
    seen = ~np.isnan(x) & ~np.isnan(y)
    if (complete := seen.all(axis=0)).sum() < 10 + 5 * len(windows):
        rarest = sources[seen.sum(axis=1).argmin()]
        return fit_equation(record, margins, target, [w for w in windows if w[0] != rarest])
    if not complete.all():
        x, y = x[:, complete], y[complete]
    # As in the paper, one positive quantity does not lower another that it rises with.
    flows = margins.positive[sources] & margins.positive[target] & (x @ (y - y.mean()) > 0)
    high = ((margins.high - margins.median) / margins.unit)[sources]
    widths = np.array([len(lags) for _, lags in windows])
    # A window's mean seldom passes the source's high level, so it shows no bend there.
    hinge = bool(widths.max() == 1)
    found = _at_extremes(x, y, high, flows, hinge)
    negative = []
    for source in dict.fromkeys(sources):
        own = np.equal(sources, source)
        if flows[own].any() and not found.slopes[own].any():
            free = _at_extremes(x, y, high, flows & ~own, hinge)
            total, error = free.slopes @ own, np.sqrt(max(own @ free.covariance @ own, 0))
            if total < -Z_THRESHOLD * error:
                negative.append(source)
                found, flows = free, flows & ~own
    units = margins.unit[target] / margins.unit[sources] / widths
    each = np.repeat(np.arange(len(windows)), widths)
    terms = [(source, lag) for source, lags in windows for lag in lags]
    each = each[sorted(range(len(terms)), key=terms.__getitem__)]
    equation = StructuralEquation(
        target=target,
        terms=sorted(terms),
        effects=(found.slopes * units)[each].tolist(),
        covariance=(found.covariance * np.outer(units, units))[np.ix_(each, each)].tolist(),
        scale=found.scale * margins.unit[target],
        growth=found.growth,
    )
    return equation, negative


def _at_extremes(x: Floats, y: Floats, high: Floats, non_negative: Bools, hinge: bool) -> HuberFit:
    """Fit the rows where a source is high. Choosing them by the target would bias the fit."""
    # Rounded readings tie with the limits, and the unit must not decide on which side they fall.
    limits = high[:, None] * (1 + _TIE)
    rows = (x > limits).any(axis=0)
    if rows.sum() < _ROWS_A_TERM * (len(x) + 1):
        return huber_regression(x, y, non_negative)
    tail = huber_regression(x[:, rows], y[rows], non_negative)
    # Where the opposite extremes follow the same line, they fix its slope far better.
    either = rows | (x < -limits).any(axis=0)
    if either.sum() < _OPPOSITE_ROWS * rows.sum():
        plain = len(x) == 1 or tail.growth > 0 or not hinge
        return tail if plain else _hinged(x[:, rows], y[rows], high, non_negative) or tail
    pooled = huber_regression(x[:, either], y[either], non_negative)
    gap = tail.slopes - pooled.slopes
    agree = gap @ np.linalg.pinv(tail.covariance, hermitian=True) @ gap < chdtri(
        len(x), _ASYMMETRY_LEVEL
    )
    return pooled if agree else tail


def _hinged(x: Floats, y: Floats, high: Floats, non_negative: Bools) -> HuberFit | None:
    """Fit a broken line, and return its slopes above `high` if those below clearly differ.

    The paper's model bends so. Where one source is high the others are mostly ordinary, and with
    a straight line those ordinary values would bias their slopes.
    """
    count, below = len(x), np.minimum(x - high[:, None], 0)
    both = huber_regression(np.vstack([x, below]), y, np.append(non_negative, [False] * count))
    bends, errors = both.slopes[count:], both.covariance[count:, count:]
    if bends @ np.linalg.pinv(errors, hermitian=True) @ bends < chdtri(count, _BEND_LEVEL):
        return None
    return replace(both, slopes=both.slopes[:count], covariance=both.covariance[:count, :count])


def huber_regression(x: Floats, y: Floats, non_negative: Bools) -> HuberFit:
    """Regress y on the rows of x. All are in time order, and standardised by their `Margins`."""
    design = np.vstack([x, np.ones(len(y))])
    bounded = np.append(non_negative, False)
    shape, weights, growth = np.ones(len(y)), np.ones(len(y)), 0.0
    for turn in range(2 * _PASSES):
        coefficients = _solve(design, y, weights, bounded)
        fitted = coefficients @ design
        residuals = y - fitted
        if turn == _PASSES:
            growth = _growth(np.log1p(np.abs(fitted)), residuals)
            shape = (1 + np.abs(fitted)) ** growth
        size = np.abs(residuals) / shape
        middle = np.partition(size, len(size) // 2)[len(size) // 2]
        scale = max(_MAD_TO_SD * middle, 0.05 * size.mean(), 1e-12)
        # Dividing by the shape, not by its square, leaves the largest events the most say.
        weights = 1 / np.maximum(size / (_HUBER * scale), 1) / shape
    covariance = _covariance(design, residuals / shape / scale, shape) * scale**2
    # If the slopes move by more than chance when the highest rows count more, the line still bends
    # among the extremes, and is less sure than its errors suggest.
    move = _solve(design, y, weights * (1 + np.abs(x).max(axis=0)), bounded) - coefficients
    bend = np.copysign(np.sqrt(np.maximum(2 * move**2 - covariance.diagonal(), 0)), move)
    covariance += np.outer(bend, bend)
    return HuberFit(coefficients[:-1], covariance[:-1, :-1], scale, growth)


def _solve(design: Floats, y: Floats, weights: Floats, bounded: Bools) -> Floats:
    """Solve weighted least squares, dropping bounded terms until none is negative."""
    weighted = design * weights
    gram, moments = weighted @ design.T, weighted @ y
    # A tiny ridge keeps the matrix regular if a source copies another, or is constant.
    gram[np.diag_indices_from(gram)] += 1e-12 * (gram.diagonal() + 1)
    while True:
        coefficients: Floats = np.linalg.solve(gram, moments).astype(float)
        worst = np.where(bounded, coefficients, 0).argmin()
        if not bounded[worst] or coefficients[worst] >= 0:
            return coefficients
        gram[worst, :] = gram[:, worst] = moments[worst] = 0
        gram[worst, worst] = 1


def _growth(log_level: Floats, residuals: Floats) -> float:
    """Estimate the power of the level by which errors grow: at most 1, and 0 if not clear."""
    size = np.abs(residuals)
    log_size = np.log(size + 0.1 * np.median(size) + 1e-300)
    level = log_level - log_level.mean()
    if not (squares := level @ level):
        return 0.0
    slope = level @ log_size / squares
    return min(float(slope), 1.0) if slope > 3 * log_size.std() / np.sqrt(squares) else 0.0


def _covariance(design: Floats, standard: Floats, shape: Floats) -> Floats:
    """Return Huber's sandwich covariance, widened for serial dependence by blocks of time.

    The blocks alone would not do: the fit passes close to a record event, and hides its error.
    """
    terms, rows = design.shape
    pull = np.clip(standard, -_HUBER, _HUBER)
    slope = np.mean(np.abs(standard) < _HUBER)
    bread = np.linalg.pinv(slope * (design / shape) @ design.T, hermitian=True)
    variance = pull @ pull / max(rows - terms, 1)
    meat = variance * design @ design.T
    starts = np.unique(np.linspace(0, rows, _BLOCKS, endpoint=False).astype(int))
    leverage = np.add.reduceat(slope * ((bread @ design) * design).sum(axis=0) / shape, starts)
    # The fit absorbs part of a block's error, in proportion to the block's leverage.
    sums = np.add.reduceat(design * pull, starts, axis=1) / (1 - np.minimum(leverage, 1) / 2)
    # Slow errors widen a sum over lags more than a contrast, so each direction has its factor.
    sizes, axes = np.linalg.eigh(meat)
    root = axes * np.sqrt(np.maximum(sizes, 0)) @ axes.T
    whitened = np.linalg.pinv(root, rcond=1e-6, hermitian=True) @ sums
    factors, directions = np.linalg.eigh(whitened @ whitened.T)
    widened = root @ (directions * np.maximum(factors, 1)) @ directions.T @ root
    # Huber's formula counts on many errors averaging out. Where one event sets a slope they do
    # not, and the slope errs as widely as a single error does.
    alone = np.repeat(np.minimum(leverage, 1), np.diff(starts, append=rows))
    single = (slope * np.quantile(np.abs(standard), 0.9) / Z90) ** 2
    lone = max(single - variance, 0) * (design * alone) @ design.T
    return bread @ (widened + max(factors.mean(), 1) * lone) @ bread
