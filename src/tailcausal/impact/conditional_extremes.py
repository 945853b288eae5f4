"""The conditional extremes model of Heffernan and Tawn (2004), on Laplace margins.

Given that one variable X is above a high threshold, each other one is

    Y = α X + X ^ β Z,    −1 ≤ α ≤ 1, 0 ≤ β < 1

α = 1 with β = 0 is asymptotic dependence, and α = β = 0 is independence. α and β maximise a normal
working likelihood. A draw takes X from its exponential tail, and all the Z from one row of the
record, so the other variables keep their dependence. X is the named variable with the rarest level,
and draws that miss another level are dropped. A drawn Y − X is capped at its observed maximum,
which is the bound of Keef, Papastathopoulos and Tawn (2013), applied to the draws.

A margin is the record's own distribution up to its `_TOP_EVENTS` largest events, and then the tail
of `return_curves`. If the levels are milder than the threshold, the draws are the record's rows.

The constants were set by judgement. The study `stress_backtest` checks the answers on later years.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple, Self

import numpy as np
import pandas as pd
from scipy.special import boxcox, inv_boxcox

from tailcausal.errors import InputError
from tailcausal.impact.block_bootstrap import BlockBootstrap, resample_tail
from tailcausal.impact.named_levels import Level
from tailcausal.impact.peaks_over_threshold import FEWEST_EXCESSES
from tailcausal.impact.structural_model import StructuralModel
from tailcausal.support.arrays import Floats, Ints

_TOP_EVENTS = 15
_TAIL_SHARE, _TAIL_ROWS, _LARGEST_SHARE = 0.02, 150, 0.2
"""The threshold leaves the first share of the rows, or so many rows up to the second share."""
_BETAS = np.linspace(0, 0.8, 9)
_EDGES = np.linspace(0, 4, 101) ** 2
"""X is drawn from the middles of these cells above its level."""
_FEWEST_ROWS = 5
"""The draws must rest on this many of the record's rows, by Kish's effective number."""
_FARTHEST = 1000
"""A level is out of reach if it would take this many records to see it once."""
_RESAMPLES, _DRAWS_A_RESAMPLE, _DRAWS = 60, 300, 5000


class TailExtension(NamedTuple):
    """A margin beyond `start`, with its tail upwards. The arrays have one row a resample."""

    start: float
    share: float
    """Of the rows, beyond `start`."""
    shape: Floats
    scale: Floats
    logarithmic: bool
    limit: float

    @classmethod
    def of(cls, model: StructuralModel, variable: int, bootstrap: BlockBootstrap) -> Self | None:
        """Continue the variable's rows with its return curve, if that has a credible tail."""
        series, curve = model.record.values[variable], model.return_curve(variable)
        if not (tail := curve.credible_tail):
            return None
        top = min(_TOP_EVENTS, len(tail.excesses))
        start, excess = np.sort(series[curve.events.peak])[-top], np.sort(tail.excesses)[-top]
        if start >= curve.limit:
            return None
        share = (series >= start).sum() / (~np.isnan(series)).sum()
        _, shape, scale = resample_tail(series, curve, tail, bootstrap)
        return cls(start, share, shape, scale + shape * excess, curve.logarithmic, curve.limit)

    def survival(self, value: float) -> Floats:
        """Return the share of the rows beyond a value, in each resample."""
        with np.errstate(divide="ignore", invalid="ignore"):
            excess = (
                np.log(np.divide(self.start, value)) if self.logarithmic else value - self.start
            )
            return np.nan_to_num(self.share / inv_boxcox(excess / self.scale, self.shape))

    def value(self, survival: Floats, resample: Ints) -> Floats:
        """Return the values that leave these shares of the rows beyond them."""
        excess = self.scale[resample] * boxcox(self.share / survival, self.shape[resample])
        values = self.start * np.exp(-excess) if self.logarithmic else self.start + excess
        return np.minimum(values, self.limit)


class LaplaceMargin(NamedTuple):
    """One column in the user's units, and its map to the standard Laplace scale."""

    series: Floats
    ordered: Floats
    tails: dict[int, TailExtension]
    """By sign. A side without one stops where the record does."""

    @classmethod
    def of(cls, model: StructuralModel, variables: list[int], bootstrap: BlockBootstrap) -> Self:
        """Build the margin of a column from its variable, or from its two tails."""
        record = model.record
        halves = record.signs[variables, None] * record.values[variables]
        # Each of two tails holds the median wherever the other holds the value.
        median = record.variables[variables[0]].half or 0
        series = np.where(halves[0] == median, halves[-1], halves[0])
        tails = {int(record.signs[v]): TailExtension.of(model, v, bootstrap) for v in variables}
        ordered = np.sort(series[~np.isnan(series)])
        return cls(series, ordered, {sign: tail for sign, tail in tails.items() if tail})

    def scores(self, rows: Ints) -> Floats:
        """Return the rows' values on the Laplace scale, from their mid-ranks."""
        values = self.series[rows]
        ranks = sum(np.searchsorted(self.ordered, values, side) for side in ("left", "right"))
        below = np.where(np.isnan(values), np.nan, (ranks + 1) / (2 * len(self.ordered) + 2))
        return np.where(below < 0.5, np.log(2 * below), -np.log(2 - 2 * below))

    def survival(self, sign: int, value: float) -> Floats:
        """Return the share of the rows that reach a level, whose tail is upwards."""
        tail = self.tails.get(sign)
        if tail and tail.start < value < tail.limit:
            return tail.survival(value)
        return np.array([np.mean(sign * self.ordered >= value)])

    def values(self, scores: Floats, resample: Ints) -> Floats:
        """Return the values of Laplace scores, each under its resample's tails."""
        beyond = np.exp(-np.abs(scores)) / 2
        below = np.nan_to_num(np.where(scores < 0, beyond, 1 - beyond))
        size = len(self.ordered)
        values = self.ordered[np.minimum((below * size).astype(int), size - 1)]
        for sign, tail in self.tails.items():
            far = (sign * scores > 0) & (beyond < tail.share)
            values[far] = sign * tail.value(beyond[far], resample[far])
        return np.where(np.isnan(scores), np.nan, values)


class HeffernanTawn(NamedTuple):
    """The regressions on the rows above the threshold. α and β are by column and resample."""

    x: Floats
    y: Floats
    alpha: Floats
    beta: Floats

    @classmethod
    def fitted(cls, x: Floats, y: Floats, weights: Floats) -> Self:
        """Fit each row of `y` under each row of `weights`. For a fixed β it is least squares."""
        seen, filled = (~np.isnan(y)).astype(float), np.nan_to_num(y)
        total = np.maximum(seen @ weights.T, np.finfo(float).tiny)

        def mean(terms: Floats) -> Floats:
            return (terms * seen) @ weights.T / total

        alphas, costs, log_x = [], [], mean(np.log(x))
        for beta in _BETAS:
            u, v = x ** (1 - beta), filled / x**beta
            mean_u, mean_v = mean(u), mean(v)
            uu, vv = mean(u * u) - mean_u**2, mean(v * v) - mean_v**2
            uv = mean(u * v) - mean_u * mean_v
            alpha = np.clip(uv / np.maximum(uu, 1e-12), -1, 1)
            variance = np.maximum(vv - 2 * alpha * uv + alpha**2 * uu, 1e-12)
            alphas.append(alpha)
            costs.append(np.log(variance) / 2 + beta * log_x)
        best = np.argmin(costs, axis=0)
        return cls(x, y, np.take_along_axis(np.array(alphas), best[None], 0)[0], _BETAS[best])

    def moved(self, column: int, resample: Ints | int, rows: Ints, x: Floats) -> Floats:
        """Return a column's scores in these rows, had X been x there."""
        alpha, beta = self.alpha[column, resample], self.beta[column, resample]
        y = self.y[column]
        moved = alpha * x + (x / self.x[rows]) ** beta * (y[rows] - alpha * self.x[rows])
        lead = np.fmax.reduce(np.abs(y) - self.x)
        return np.clip(moved, -x - lead, x + lead)


class Scenarios(NamedTuple):
    """Equally likely draws of all columns, given the levels. NaN stands for a missing value."""

    values: pd.DataFrame
    """In the user's units, and indexed by resample. Resample 0 is the fit to the record."""
    rows: Ints
    """The record's row behind each draw."""


class _Condition(NamedTuple):
    """A level, with the margin of its column."""

    level: Level
    column: int
    sign: int
    survival: Floats
    """The share of the rows that reach the level, in each resample."""


def draw_scenarios(model: StructuralModel, levels: Sequence[Level], seed: int) -> Scenarios:
    """Draw all columns, given that each named variable is at least as extreme as its level."""
    record, bootstrap = model.record, BlockBootstrap.of(model.record, _RESAMPLES, seed)
    variables: dict[str, list[int]] = {}
    for v in model.order:
        variables.setdefault(record.variables[v].column, []).append(v)
    margins = {name: LaplaceMargin.of(model, group, bootstrap) for name, group in variables.items()}
    conditions = [_condition(model, level, margins) for level in levels]
    conditions.sort(key=lambda condition: (condition.survival[0], condition.column))

    shared = ~np.isnan(record.values[[level.variable for level in levels]]).any(axis=0)
    share = max(_TAIL_SHARE, min(_TAIL_ROWS / max(shared.sum(), 1), _LARGEST_SHARE))
    rarest = record.values[conditions[0].level.variable]
    rows = np.flatnonzero(shared & (rarest > np.nanquantile(rarest, 1 - share)))
    if conditions[0].survival[0] < share and len(rows) >= FEWEST_EXCESSES:
        resample, picked, drawn = _extrapolate([*margins.values()], conditions, rows, bootstrap)
    else:
        rows = rows_reaching(model, levels)
        resample, _, picked = _pick(weights[None] for weights in bootstrap.at(rows))
        drawn = np.array([margin.series[rows[picked]] for margin in margins.values()])
    return Scenarios(pd.DataFrame(drawn.T, resample, list(margins)), rows[picked])


def rows_reaching(model: StructuralModel, levels: Sequence[Level]) -> Ints:
    """Return the record's rows in which all the levels are reached."""
    reached = [model.record.values[level.variable] >= level.value for level in levels]
    return np.flatnonzero(np.all(reached, axis=0))


def _condition(
    model: StructuralModel, level: Level, margins: dict[str, LaplaceMargin]
) -> _Condition:
    variable = model.record.variables[level.variable]
    margin, sign = margins[variable.column], variable.sign
    survival = np.broadcast_to(margin.survival(sign, level.value), _RESAMPLES + 1)
    least = 1 / (_FARTHEST * len(margin.ordered))
    if survival[0] < least:
        raise InputError(
            f"The model cannot reach {level.wording(model)}. The record goes to "
            f"{margin.ordered[-1 if sign > 0 else 0]:z.4g}, and no fitted tail goes so far beyond "
            "it. Check the unit, or give a milder level."
        )
    # A resample whose tail ends before the level takes the farthest one that is in reach.
    return _Condition(level, list(margins).index(variable.column), sign, survival.clip(least))


def _extrapolate(
    margins: list[LaplaceMargin],
    conditions: list[_Condition],
    rows: Ints,
    bootstrap: BlockBootstrap,
) -> tuple[Ints, Ints, Floats]:
    """Fit the rows above the first condition's threshold. Return each draw's resample and row."""
    first, *others = conditions
    scores, weights = np.array([margin.scores(rows) for margin in margins]), bootstrap.at(rows)
    fit = HeffernanTawn.fitted(first.sign * scores[first.column], scores, weights)
    starts = np.maximum(-np.log(2 * first.survival), fit.x.min())
    grids = starts[:, None] + (_EDGES[1:] + _EDGES[:-1]) / 2

    def chances(b: int) -> Floats:
        chance = np.outer(-np.diff(np.exp(-_EDGES)), weights[b])
        for other in others:
            moved = fit.moved(other.column, b, np.arange(len(rows)), grids[b, :, None])
            chance *= other.sign * moved >= -np.log(2 * other.survival[b])
        return chance

    resample, cells, picked = _pick(map(chances, range(len(weights))))
    x = grids[resample, cells]
    drawn = np.array(
        [m.values(fit.moved(c, resample, picked, x), resample) for c, m in enumerate(margins)]
    )
    for level, column, sign, _ in conditions:  # The margins' steps may fall just short of a level.
        drawn[column] = sign * np.maximum(sign * drawn[column], level.value)
    return resample, picked, drawn


def _pick(chances: Iterable[Floats]) -> tuple[Ints, Ints, Ints]:
    """Sample systematically from each resample's table of chances, by cell of X and by row."""
    picks = []
    for b, chance in enumerate(chances):
        by_row = chance.sum(axis=0)
        if not b and by_row.sum() ** 2 <= (_FEWEST_ROWS - 0.5) * (by_row @ by_row):
            raise InputError(
                "The model cannot reach these levels together: too few rows of the record come "
                "near them all at once. Give milder levels, or name fewer variables."
            )
        if by_row.any():
            count, cumulative = _DRAWS_A_RESAMPLE if b else _DRAWS, chance.cumsum()
            places = cumulative.searchsorted((np.arange(count) + 0.5) / count * cumulative[-1])
            picks.append([np.full(count, b), *np.unravel_index(places, chance.shape)])
    resample, cells, rows = np.hstack(picks)
    return resample, cells, rows
