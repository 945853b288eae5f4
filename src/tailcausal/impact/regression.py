"""A robust linear fit whose errors may grow with the level and may persist in time.

A target's own shock is heavy-tailed too, so least squares would let one of them set a slope.
Huber's loss bounds its pull, while the sources' extremes keep theirs.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from tailcausal.support.arrays import Bools, Floats

Z90 = float(ndtri(0.95))
"""Standard errors on each side of a 90% interval."""
_HUBER = 1.0
"""Where the loss turns from square to absolute, in robust standard deviations."""
_PASSES = 4
_BLOCKS = 40


@dataclass(frozen=True)
class Regression:
    """y ≈ intercept + slopes · x, with errors of size `spread` × (1 + |fitted|)^`growth`."""

    slopes: Floats
    covariance: Floats
    spread: float
    growth: float


def robust_regression(x: Floats, y: Floats, non_negative: Bools) -> Regression:
    """Fit y to the rows of x. All are in time order, as ordinary deviations from their medians."""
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
        spread = max(1.4826 * middle, 0.05 * size.mean(), 1e-12)
        # Dividing by the shape, not by its square, leaves the largest events the most say.
        weights = 1 / np.maximum(size / (_HUBER * spread), 1) / shape
    covariance = _covariance(design, residuals / shape / spread, shape) * spread**2
    # If the slopes move by more than chance when the highest rows count more, the line still bends
    # among the extremes, and is less sure than its errors suggest.
    move = _solve(design, y, weights * (1 + np.abs(x).max(axis=0)), bounded) - coefficients
    bend = np.copysign(np.sqrt(np.maximum(2 * move**2 - covariance.diagonal(), 0)), move)
    covariance += np.outer(bend, bend)
    return Regression(coefficients[:-1], covariance[:-1, :-1], spread, growth)


def _solve(design: Floats, y: Floats, weights: Floats, bounded: Bools) -> Floats:
    """Weighted least squares, dropping bounded terms until none is negative."""
    weighted = design * weights
    gram, moments = weighted @ design.T, weighted @ y
    # Lets a source that copies another, or never moves, through.
    gram[np.diag_indices_from(gram)] += 1e-12 * (gram.diagonal() + 1)
    while True:
        coefficients: Floats = np.linalg.solve(gram, moments).astype(float)
        worst = np.where(bounded, coefficients, 0).argmin()
        if not bounded[worst] or coefficients[worst] >= 0:
            return coefficients
        gram[worst, :] = gram[:, worst] = moments[worst] = 0
        gram[worst, worst] = 1


def _growth(log_level: Floats, residuals: Floats) -> float:
    """The power of the level that errors grow by: 0 unless that is clear, and at most 1."""
    size = np.abs(residuals)
    log_size = np.log(size + 0.1 * np.median(size) + 1e-300)
    level = log_level - log_level.mean()
    if not (squares := level @ level):
        return 0.0
    slope = level @ log_size / squares
    return min(float(slope), 1.0) if slope > 3 * log_size.std() / np.sqrt(squares) else 0.0


def _covariance(design: Floats, standard: Floats, shape: Floats) -> Floats:
    """Huber's covariance, widened by how much more the scores vary in blocks of time.

    The blocks alone would not do: the fit passes close to a record event, and hides its error.
    """
    terms, rows = design.shape
    pull = np.clip(standard, -_HUBER, _HUBER)
    slope = np.mean(np.abs(standard) < _HUBER)
    bread = np.linalg.pinv(slope * (design / shape) @ design.T, hermitian=True)
    variance = pull @ pull / max(rows - terms, 1)
    meat = variance * design @ design.T
    starts = np.unique(np.linspace(0, rows, _BLOCKS, endpoint=False).astype(int))
    sums = np.add.reduceat(design * pull, starts, axis=1)
    widening = np.trace(np.linalg.pinv(meat, hermitian=True) @ sums @ sums.T) / terms
    # Huber's formula counts on many errors averaging out. Where one event sets a slope they do
    # not, and the slope errs as widely as a single error does.
    leverage = np.add.reduceat(slope * ((bread @ design) * design).sum(axis=0) / shape, starts)
    alone = np.repeat(np.minimum(leverage, 1), np.diff(starts, append=rows))
    single = (slope * np.quantile(np.abs(standard), 0.9) / Z90) ** 2
    meat += max(single - variance, 0) * (design * alone) @ design.T
    return max(widening, 1) * bread @ meat @ bread
