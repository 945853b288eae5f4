"""A directed graph from a linear non-Gaussian model (LiNGAM): X = B X + ε, with independent ε.

The causal order comes from removing one exogenous variable after another, as in DirectLiNGAM
(Shimizu et al. 2011). The model is kept only if the residuals are independent and heavy-tailed.
Each direction is scored by Vuong's likelihood-ratio test. The number of iterations and the limit of
collinearity were set by judgement.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from tailcausal.maths.direction_scores import tail_asymmetry
from tailcausal.maths.independence_tests.tail_data import TailData, coarse, heavy_tailed
from tailcausal.maths.independence_tests.tail_rank import ConditionalRanks, residual_ptcc
from tailcausal.maths.kernels.ranks import Ranks
from tailcausal.methods.adaptive.candidates import (
    GOODNESS_OF_FIT_LEVEL,
    CandidateEdge,
    ParametricFit,
)
from tailcausal.methods.adaptive.selection import SearchContext
from tailcausal.progress import Progress
from tailcausal.support.arrays import Floats, Ints

_ITERATIONS = 10
_CAUCHY_WIDTH = 3.5
"""In median absolute residuals: 95% efficient for normal noise."""
_COLLINEAR = 1e-6
"""A variable with less of its spread left than this is a sum of the others."""


@dataclass(frozen=True)
class _RobustRegression:
    """One variable regressed on all those before it."""

    slopes: Floats
    noise: Floats
    scores: Floats
    """Each slope's normal score."""
    weaker_half: Floats


def fit_linear(
    context: SearchContext, group: Ints, values: Floats, progress: Progress
) -> ParametricFit | None:
    """The edges among complete `values` (group, rows), or None if the model does not hold."""
    if not context.data.heavy[group].any() or coarse(context.data.ranks)[group].any():
        return None
    values = values - np.median(values, axis=1, keepdims=True)
    spreads = np.abs(values).mean(axis=1, keepdims=True)
    if not spreads.all() or (order := causal_order(values / spreads, progress)) is None:
        return None
    values, names = (values / spreads)[order], group[order].tolist()
    equations = []
    for j in range(len(values)):
        equations.append(_regress(values[j], values[:j], context.data.block))
        progress("Fitting a linear model", j + 1, len(values))
    noise = Ranks(np.array([equation.noise for equation in equations]))
    if not (heavy_tailed(noise).all() and _independent(noise, len(values))):
        return None
    candidates = []
    absent: dict[tuple[int, int], tuple[list[int], float]] = {}
    for j, equation in enumerate(equations):
        p_values, causes = ndtr(-equation.scores).tolist(), []
        for i in np.flatnonzero(equation.scores > context.critical).tolist():
            found = _candidate(context, (names[i], names[j]), equations[i].noise, equation, i)
            p_values[i] = found.p_value
            if found.p_value <= context.alpha:
                candidates.append(found)
                causes.append(names[i])
        absent |= {
            (name, names[j]): (causes, p_value)
            for name, p_value in zip(names[:j], p_values, strict=True)
            if name not in causes
        }
    return ParametricFit(group, "a linear model with independent noise", candidates, absent)


def causal_order(values: Floats, progress: Progress) -> list[int] | None:
    """The variables with causes first, or None once it is plain that no linear model fits."""
    left, order = list(range(len(values))), list[int]()
    rest = values - values.mean(axis=1, keepdims=True)
    while left:
        spreads = rest.std(axis=1, keepdims=True)
        if not spreads.min() > _COLLINEAR:
            return None
        rest /= spreads
        correlations = rest @ rest.T / rest.shape[1]
        first = _most_exogenous(rest.astype(np.float32), correlations.astype(np.float32))
        cause, others = rest[first], np.arange(len(left)) != first
        rest = rest[others] - np.outer(correlations[others, first], cause)
        # Most data fail here, before the costly part. Rough slopes earn them some leeway.
        if not order and not _independent(Ranks(np.vstack([cause, rest])), 1, leeway=2):
            return None
        order.append(left.pop(first))
        progress("Ordering by the values", len(order), len(values))
    return order


def _most_exogenous(standardised: Floats, correlations: Floats) -> int:
    """The variable that is least often the likelier effect in a pair, under Laplace noise."""
    sizes = np.abs(standardised).mean(axis=1)
    left_over = np.array(
        [
            np.abs(standardised - np.outer(slopes, cause)).mean(axis=1)
            for slopes, cause in zip(correlations, standardised, strict=True)
        ]
    )
    costs = np.log(sizes[:, None] * left_over.clip(min=_COLLINEAR))
    return int((np.maximum(costs - costs.T, 0) ** 2).sum(axis=1).argmin())


def _regress(target: Floats, causes: Floats, block: int) -> _RobustRegression:
    """A Cauchy M-estimate with Mallows's weights, so that no one row decides, and its sandwich."""
    design = np.vstack([causes, np.ones(len(target))])
    leverage = (design * (np.linalg.inv(design @ design.T) @ design)).sum(axis=0)
    weighted = design / np.sqrt(1 + leverage / leverage.mean())
    weights = np.ones(len(target))
    for _ in range(_ITERATIONS):
        slopes = np.linalg.solve(weighted * weights @ design.T, weighted @ (weights * target))
        noise = target - slopes @ design
        weights = 1 / (1 + (noise / (_CAUCHY_WIDTH * np.median(np.abs(noise)) + _COLLINEAR)) ** 2)
    curvature = weighted * (weights * (2 * weights - 1)) @ design.T
    influence = (np.linalg.pinv(curvature) @ (weighted * (weights * noise)))[:-1]
    return _RobustRegression(slopes[:-1], noise, *_normal_scores(slopes[:-1], influence, block))


def _normal_scores(estimates: Floats, influence: Floats, block: int) -> tuple[Floats, Floats]:
    """Scores in all rows and in the weaker half, from each row's `influence` (estimates, rows)."""
    n = influence.shape[1]
    errors = np.linalg.norm(np.add.reduceat(influence, np.arange(0, n, block), axis=1), axis=1)
    shift = np.abs(influence[:, : n // 2].sum(axis=1) - influence[:, n // 2 :].sum(axis=1))
    return estimates / errors, (estimates - shift) / (errors * math.sqrt(2))


def _independent(noise: Ranks, first: int, leeway: float = 1) -> bool:
    """Whether the size of each of the `first` terms is unrelated to the others, and the reverse."""
    size, n = noise.doubled.shape
    levels = noise.doubled / (n + 1) - 1
    sizes = levels**2 - (levels**2).mean(axis=1, keepdims=True)
    levels, sizes = (s / np.linalg.norm(s, axis=1, keepdims=True) for s in (levels, sizes))
    others = ~np.eye(first, size, dtype=bool)
    pairings = (sizes, sizes), (sizes, levels), (levels, sizes)
    scores = np.array([(a[:first] @ b.T)[others] for a, b in pairings]) * math.sqrt(n)
    return bool(np.abs(scores).max() < -leeway * ndtri(GOODNESS_OF_FIT_LEVEL / (2 * scores.size)))


def _candidate(
    context: SearchContext,
    ends: tuple[int, int],
    cause: Floats,
    equation: _RobustRegression,
    i: int,
) -> CandidateEdge:
    """The edge from the i-th cause, whose own noise is `cause`, with the other causes taken out."""
    data, effect = context.data, equation.slopes[i] * cause + equation.noise
    pair = TailData(Ranks(np.array([cause, effect])), data.quantile, 0, data.dated)
    # A slight curve in the bulk of the data can earn a slope that the extremes do not bear out.
    link = min(equation.scores[i], ConditionalRanks(pair, (1, 0), ()).score((0, 0)).whole)
    forward = np.array([[0, 1]])
    # The likelihood is the stronger evidence for symmetric noise, and the tails for skewed noise.
    score = max(_direction(cause, effect, data.block), tail_asymmetry(pair, forward)[0])
    return CandidateEdge(
        *ends,
        lag=0,
        ptcc=max(residual_ptcc(pair, (0, 0), (1, 0), ()).ptcc, 0.0),
        p_value=float(ndtr(-link)),
        link_in_halves=equation.weaker_half[i],
        noise_score=score,
    )


def _direction(cause: Floats, effect: Floats, block: int) -> float:
    """Vuong's score for cause → effect against the reverse."""
    cause, effect = cause - cause.mean(), effect - effect.mean()
    shared = cause @ effect
    reverse = effect, cause - shared / (effect @ effect) * effect
    forward = cause, effect - shared / (cause @ cause) * cause
    terms = np.abs([*reverse, *forward])
    # Each term's mean log-density under a Cauchy law of its own scale, which extremes cannot sway.
    scales = np.median(terms, axis=1, keepdims=True) + _COLLINEAR
    gains = np.array([1, 1, -1, -1]) @ np.log(scales + terms**2 / scales)
    influence = (gains - gains.mean())[None] / len(gains)
    return float(_normal_scores(gains.mean(keepdims=True), influence, block)[0][0])
