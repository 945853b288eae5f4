"""Slipped decimals: single values that are far too large or too small, and unadjusted splits.

A flood rises fast, but recedes slowly and shows at the neighbours. A typing error does neither. On
the scale z = log(x / usual + c), the surprise of a high value at step t is

    min(rise, fall) + fall + (rise - the neighbours' largest rise around t),

where rise = z[t] - z[t - 1] and fall = z[t] - z[t + 1]. A value among the five highest peaks gains
the logarithm of its ratio to the sixth. A low value is treated alike, upside down.
The score is the surprise over the series' own sixth largest, so a flashy stream is held to its own
standard. The offset c takes several sizes, so that a value is compared with others of its height.
The score is raised where moving the point would put the value right on the series' course.

A serially independent series cannot be interpolated. Its score is how far its largest value lies
beyond the 98% quantile, over the same for the next one. A Pareto tail of index 2 gives 10 about
once in a hundred records.

A split is a return, net of the neighbours' return, that lies at a simple ratio and is many times as
large as those of the days around it. A real crash is followed by more wild days.

The first threshold comes from the study `data_check`. The other constants were set by judgement,
with its records in view.
"""

from collections.abc import Iterator

import numpy as np

from tailcausal.maths.kernels.compiling import compiled
from tailcausal.sample.faults.findings import Finding
from tailcausal.sample.faults.neighbours import NO_WITNESS, Neighbourhood
from tailcausal.support.arrays import Bools, Floats, Ints

_OFFSETS = (0.01, 0.15, 1.0, 5.0)
_NOTABLE = 1.5
"""A value is compared with others if it is this far from the geometric mean of its two sides."""
_TOO_HIGH, _TOO_LOW = 7.5, 4.5
"""A value is suspected if it is so many times the lower of its sides, or that over this. Otherwise
moving the point back would not make it fit."""
_RANK = 5
"""So many errors can be found in a series before they become its standard."""
_CONTENDERS = 40
"""The neighbours are consulted on so many of the most surprising values, at each offset."""
_NEIGHBOURS_GAIN = 1.7
"""Neighbours hardly raise a score by more than this factor, so most series need not ask them."""
_FIT_BONUS, _MISFIT = 0.8, 0.07
"""The most that a score gains from a good fit, and the error in log10 that still counts as one."""
_LEAST_SURPRISE = 1.0
"""A series is never held to a stricter standard than this."""
_SHARED = 2.5
"""A flood is real if some neighbour's is within this factor of it, each over its usual level."""
_FEWEST_VALUES = 50
_SPLIT_RATIOS = np.array([1.5, 2, 2.5, 3, 4, 5, 6, 7, 8, 10, 12, 15, 20, 25, 30, 40, 50, 100, 1000])
_AROUND = 10
"""A return is compared with those of so many steps on either side."""
_SPLIT_TOLERANCE = 0.03
_SMALLEST_SPLIT = 0.28
_WILDEST_FRACTION = 0.1
"""Returns whose mean size is above this are percentages."""


def slipped_decimals(near: Neighbourhood, v: int, threshold: float) -> Iterator[Finding]:
    """The single values that neither the series' own course nor a neighbour bears out."""
    if near.behaviour[v] not in ("level", "price"):
        return
    series = near.course(v)
    for sign in 1, -1:
        rows, suspects = _notable_rows(series, near.sample.times, sign)
        if not suspects.any():
            continue
        alone = _surprises(series, rows, np.empty((0, len(rows), 4)), sign)
        if _scores(series, rows, suspects, alone, sign).max() * _NEIGHBOURS_GAIN <= threshold:
            continue
        if len(rows) > _CONTENDERS:
            kept = (alone >= np.partition(alone, -_CONTENDERS)[:, [-_CONTENDERS]]).any(axis=0)
            rows, suspects = rows[kept], suspects[kept]
        steps = np.maximum(rows[:, None] + np.arange(-2, 2), 0)
        around = near.relative(near.neighbours[v], steps).reshape(-1, len(rows), 4)
        scores = _scores(series, rows, suspects, _surprises(series, rows, around, sign), sign)
        for row, score in zip(rows[suspects], scores, strict=True):
            if score <= threshold:
                continue
            # Where values may be negative, `relative` is no ratio of the digits.
            before, value, after = np.abs(near.values[v, row - 1 : row + 2])
            if near.base[v] and value < _TOO_LOW * max(before, after):
                continue
            if not _is_shared(near, v, row, sign):
                message = _spike_message(near, v, row)
                yield near.finding(
                    v, "slipped decimal", (row, row), score, message, slice(row, row + 1)
                )


def _scores(series: Floats, rows: Ints, suspects: Bools, surprises: Floats, sign: int) -> Floats:
    """Each suspect row's score, at the offset that shows it best."""
    if sign > 0:
        heights = series[rows]
        surprises = surprises * np.maximum(heights / np.sort(heights)[-_RANK - 1 :][0], 1)
    standard = np.zeros((len(surprises), 1))
    if len(rows) > _RANK:
        standard = np.log(np.partition(surprises, -_RANK - 1)[:, [-_RANK - 1]])
    scores = (np.log(surprises[:, suspects]) / np.maximum(standard, _LEAST_SURPRISE)).max(axis=0)
    return scores * (1 + _FIT_BONUS * _fit_once_corrected(series, rows[suspects]))


@compiled
def _notable_rows(series: Floats, times: Ints, sign: int) -> tuple[Ints, Bools]:
    """The rows that stand out upwards, or downwards, and which of those are suspect."""
    rows, suspects = np.empty(len(series), np.int64), np.empty(len(series), np.bool_)
    count = 0
    for row in range(1, len(series) - 1):
        before, now, after = series[row - 1], series[row], series[row + 1]
        if sign > 0:
            notable = (now * now > _NOTABLE**2 * before * after) & (now > after)
        else:
            notable = (before * after > _NOTABLE**2 * now * now) & (now < after)
        if notable and times[row + 1] - times[row - 1] == 2:
            low, high = min(before, after), max(before, after)
            too_high = now > max(_TOO_HIGH * low, _NOTABLE * high) and low > 0
            side = row - 2 if before < after else row + 2
            if 0 <= side < len(series) and series[side] > _TOO_LOW * low:
                too_high = False  # The low side is the odd one out.
            suspects[count] = too_high if sign > 0 else 0 < _TOO_LOW * now < low
            rows[count], count = row, count + 1
    return rows[:count], suspects[:count]


@compiled
def _surprises(series: Floats, rows: Ints, around: Floats, sign: int) -> Floats:
    """The exponential of the surprise, for each offset and row.

    `around` has each neighbour's values from two steps before each row to one step after it.
    """
    found = np.empty((len(_OFFSETS), len(rows)))
    for scale, offset in enumerate(_OFFSETS):
        for place, row in enumerate(rows):
            rise = (series[row] + offset) / (series[row - 1] + offset)
            fall = (series[row] + offset) / (series[row + 1] + offset)
            if sign < 0:
                rise, fall = 1 / rise, 1 / fall
            shared = 1.0
            for other in range(len(around)):
                a, b = around[other, place, 0], around[other, place, 1]
                c, d = around[other, place, 2], around[other, place, 3]
                if sign > 0:
                    move = (max(b, c, d) + offset) / (min(a, b) + offset)
                else:
                    move = (max(a, b) + offset) / (min(b, c, d) + offset)
                if move > shared:
                    shared = move
            found[scale, place] = min(rise, fall) * fall * rise / max(min(shared, rise), 1.0)
    return found


def _fit_once_corrected(series: Floats, rows: Ints) -> Floats:
    """1 where a power of ten puts a value between two sides that are alike, and 0 far from that."""
    before, now, after = (np.log10(series[rows + k]) for k in (-1, 0, 1))
    power = now - (before + after) / 2
    misses = (power - np.round(power)) / _MISFIT, (after - before) / (3 * _MISFIT)
    return np.exp(-np.square(misses).sum(axis=0))


def _is_shared(near: Neighbourhood, v: int, row: int, sign: int) -> bool:
    """Whether a neighbour jumps about as far at about this time; or, in a flood, stands as high."""
    if not len(others := near.neighbours[v]):
        return False
    rows = np.clip(row + np.arange(-2, 4), 0, len(near.days) - 1)
    own, theirs = near.relative(v, rows), near.relative(others, rows)
    with np.errstate(divide="ignore", invalid="ignore"):
        jumps, own_jump = (
            (x[..., 1:-1] ** 2 / x[..., 2:] / x[..., :-2]) ** sign for x in (theirs, own)
        )
    if (jumps > max(own_jump[1] / _SHARED**2, _TOO_LOW**2)).any():
        return True
    is_record = sign > 0 and near.values[v, row] >= np.fmax.reduce(near.values[v])
    records = np.fmax.reduce(theirs, axis=1) >= np.fmax.reduce(near.relative(others), axis=1)
    return bool(is_record and (theirs[records] > own[2] / _SHARED).any())


def _spike_message(near: Neighbourhood, v: int, row: int) -> str:
    before, value, after = near.values[v, row - 1 : row + 2]
    own = near.relative(v, slice(row - 1, row + 2))
    power = np.log10(own[1] / np.sqrt(own[0] * own[2]))
    likely = value / 10.0 ** (round(power) or np.sign(power))
    others = near.witnesses(v, row, row)
    witness = f"{near.named(others)} did nothing like it" if len(others) else NO_WITNESS
    return (
        f"is {value:g} {near.when(row, row)}, between {before:g} and {after:g}, and {witness}. "
        f"The decimal point may have slipped, from {likely:g}. Check the value at its source, and "
        "correct it or mark it as missing."
    )


def lone_peaks(near: Neighbourhood, v: int, threshold: float) -> Iterator[Finding]:
    """In a series without a course to judge by, such as rain, an extreme far beyond all others."""
    if near.behaviour[v] in ("level", "price") and not near.base[v]:
        return
    seen, others = np.flatnonzero(~np.isnan(near.values[v])), near.neighbours[v]
    if len(seen) < _FEWEST_VALUES:
        return
    ordered = np.sort(near.values[v, seen])
    for sign in 1, -1:
        top, second, high = ordered[::-sign][[0, 1, max(len(seen) // 50, 2 * _RANK)]]
        if second == high or (score := (top - high) / (second - high)) <= threshold:
            continue
        row = int(np.argmax(near.values[v] == top))
        theirs = sign * near.values[others]
        nearby = np.fmax.reduce(theirs[:, max(row - 1, 0) : row + 2], axis=1)
        if not (nearby >= np.fmax.reduce(theirs, axis=1)).any():
            witness = f"{near.named(others)} set no record" if len(others) else NO_WITNESS
            message = (
                f"is {top:g} {near.when(row, row)}, which is {score:.0f} times as far out as any "
                f"other value, and {witness}. Return levels and shares rest heavily on it, so "
                "check that its decimal point has not slipped."
            )
            yield near.finding(
                v, "slipped decimal", (row, row), score, message, slice(row, row + 1)
            )


def splits(near: Neighbourhood, v: int, threshold: float) -> Iterator[Finding]:
    """The steps at which a price, or its return, looks like an unadjusted split."""
    if near.behaviour[v] not in ("price", "return"):
        return
    returns, others = _returns(near, v), near.neighbours[v]
    for row in np.flatnonzero(np.abs(returns) > _SMALLEST_SPLIT).tolist():
        first = max(row - _AROUND, 0)
        around = np.delete(returns[first : row + _AROUND + 1], row - first)
        if len(around := around[~np.isnan(around)]) < _AROUND // 2:
            continue
        noise = max(float(np.sqrt(np.mean(around**2))), _SPLIT_TOLERANCE / 10)
        if abs(returns[row]) < threshold * noise:
            continue
        theirs = np.array([_returns(near, other)[row] for other in others])
        market = float(np.median(theirs[~np.isnan(theirs)])) if np.isfinite(theirs).any() else 0
        jump = returns[row] - market
        # A table of returns does not say whether they are logarithmic or simple.
        simple = near.behaviour[v] == "return" and jump > -1
        sizes = np.abs([jump, np.log1p(jump)] if simple else [jump])
        misses = np.abs(np.log(_SPLIT_RATIOS) - sizes[:, None]).min(axis=0)
        if jump > 0:
            misses[0] = np.inf  # A takeover bid does this, and no reverse split.
        fits = misses.min() < np.clip(3 * noise, _SPLIT_TOLERANCE, 4 * _SPLIT_TOLERANCE)
        if fits and abs(jump) > threshold * noise:
            ratio = f"{_SPLIT_RATIOS[misses.argmin()]:g}"
            witness = f"{near.named(others)} had {market:+.3f}" if len(others) else NO_WITNESS
            message = (
                f"has a return of {returns[row]:+.3f} {near.when(row, row)} amid calm days, and "
                f"{witness}. That looks like an unadjusted split of "
                f"{f'{ratio} for 1' if jump < 0 else f'1 for {ratio}'}. Use adjusted prices."
            )
            yield near.finding(
                v, "slipped decimal", (row, row), abs(jump) / noise, message, slice(row, row + 1)
            )


def _returns(near: Neighbourhood, v: int) -> Floats:
    """A price's log returns; or a series of returns as fractions, if they are percentages."""
    series = near.values[v]
    if near.behaviour[v] == "return":
        return series / 100 if np.nanmean(np.abs(series)) > _WILDEST_FRACTION else series
    seen, returns = np.flatnonzero(series > 0), np.full(len(series), np.nan)
    returns[seen[1:]] = np.diff(np.log(series[seen]))
    return returns
