"""Differencing: log returns and changes, and telling which series need them.

A random walk is recognised by a variance ratio on ranks: its mean square change over k steps grows
in proportion to k. Seasonal series and rivers, which also move slowly, are set aside by their
spectrum and by their long recessions. The constants were set by judgement.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from tailcausal.errors import InputError, counted, listing, setting
from tailcausal.sample.autocorrelation import ALL, Scores, uniform_scores
from tailcausal.sample.sample import Sample
from tailcausal.settings import Transform
from tailcausal.support.arrays import Bools, Floats

_FEWEST_ROWS = 100
_LONGEST_HOLIDAY = 2
"""In trading days. Over a longer gap, all series would seem to jump together."""
_STRETCHES = 50
_PAIRS = 600
_MOST_CYCLES = 3
_RISES_TO_A_FALL = 0.7
_LOST_CORRELATION = 0.4
"""Over a fiftieth of its record, a random walk rarely loses more of its correlation than this."""


def differenced(sample: Sample, transform: Transform | Mapping[str, Transform]) -> Floats:
    """The values with levels replaced by log returns or changes over one step: NaN after a gap."""
    kinds = sample.by_column("transform", transform)
    values = sample.values.copy()
    for name, row in zip(sample.names, values, strict=True):
        if kinds.get(name) == "returns":
            if (row <= 0).any():
                raise InputError(
                    f"Column {name!r} falls to {np.nanmin(row):g}, so it has no returns. Use "
                    f"{setting('transform', 'changes')} for it, or mark such values as missing."
                )
            row[1:] = np.log(row[1:] / row[:-1])
        elif name in kinds:
            row[1:] = np.diff(row)
    values[np.ix_(np.isin(sample.names, list(kinds)), ~_follows(sample))] = np.nan
    return values


def transformed(
    sample: Sample, transform: Transform | Mapping[str, Transform], notes: list[str]
) -> Sample:
    """The sample of `differenced` values, without the rows in which no column has one."""
    kinds, follows = sample.by_column("transform", transform), _follows(sample)
    if follows.sum() < 2:
        raise InputError("Too few rows follow one another to take returns or changes.")
    notes += [
        f"{listing(names)} became {words} from one step to the next."
        for kind, words in (("returns", "log returns"), ("changes", "changes"))
        if (names := [name for name in sample.names if kinds.get(name) == kind])
    ]
    sample = replace(sample, values=differenced(sample, transform))
    if len(kinds) < len(sample.names):  # The other columns have values in every row.
        return sample
    if lost := int(np.count_nonzero(~follows[1:])):
        notes.append(f"That leaves out {counted(lost, 'row')} with no row one step before.")
    return sample.take(follows)


def random_walks(sample: Sample) -> list[int]:
    """The variables that drift like a random walk, with no usual level to return to."""
    length = len(sample.times)
    if length < _FEWEST_ROWS:
        return []
    far = max(length // _STRETCHES, 8)
    stride = max(length // _PAIRS, 1) | 1

    def rows(lag: int) -> slice:
        return slice(lag, length - far + lag, stride)

    def mean_square_step(lag: int) -> Scores:
        return _mean_squares(uniform_scores(sample.ranks(), ALL, rows(lag)) - now)

    now = uniform_scores(sample.ranks(), ALL, rows(0))
    distant = mean_square_step(far)
    if not (slow := distant < 2 * _LOST_CORRELATION * _mean_squares(now)).any():
        return []
    # A walk's mean square step grows in proportion to the lag. Noise about a trend grows more
    # slowly, and a smooth series faster at first.
    one, four = mean_square_step(1), mean_square_step(4)
    diffusing = (distant > one * far / 5) & (2.5 * one < four) & (four < 6 * one)
    # A season brings a series back time after time.
    seasonal = np.abs(np.fft.rfft(np.nan_to_num(now))).argmax(axis=1) > _MOST_CYCLES
    # A river falls for most of the time, and rises in bursts.
    steps = sample.raw[:, rows(4)] - sample.raw[:, rows(0)]
    receding = (steps > 0).sum(axis=1) < _RISES_TO_A_FALL * (steps < 0).sum(axis=1)
    # A series whose unit changes never comes back to its old level either.
    rescaled = [f.variable for f in sample.findings if f.kind == "unit change"]
    walks = np.flatnonzero(slow & diffusing & ~seasonal & ~receding).tolist()
    return [v for v in walks if sample.variables[v].column not in rescaled]


def random_walk_warning(sample: Sample, variables: list[int]) -> str:
    """The warning that says what random walks do to a graph, and the remedy."""
    kind = "returns" if not (sample.raw[variables] <= 0).any() else "changes"
    return (
        f"The levels of {listing((sample.names[v] for v in variables), 3)} wander, as prices do, "
        "so their extremes are a few long spells, which hide links and feign others. "
        f"To analyse their {kind}, use {setting('transform', kind)}."
    )


def _follows(sample: Sample) -> Bools:
    """Whether each row comes one step after another, or after a market's short holiday."""
    jumps, longest = np.diff(sample.times), 1
    if (dates := sample.dates) is not None and len(jumps) and not (dates.day_of_week == 5).any():
        days = np.diff(dates.tz_localize(None).to_numpy())[jumps == 1] / np.timedelta64(1, "D")
        if len(days) and round(np.median(days)) == 1:
            longest += _LONGEST_HOLIDAY
    return np.concatenate([[False], jumps <= longest])


def _mean_squares(scores: Scores) -> Scores:
    known = ~np.isnan(scores)
    filled = np.where(known, scores, 0)
    return np.vecdot(filled, filled) / np.maximum(known.sum(axis=1), 1)
