"""Which series the river model takes, and why: gauges, or series that extremes travel along.

A hydrograph is persistent and skewed, and falls on most steps, in runs. Other persistent series are
taken if they are stationary, related, and either smooth or leading one another. Financial series
depend on each other at the same step or are not stationary, and the paper's models have a short
memory, so both go to the general search. The thresholds were tuned on all the real cases.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from tailcausal.errors import setting
from tailcausal.methods.river_model.delays import SHORT_RECORD, Mapper, Peaks, related_groups
from tailcausal.methods.river_model.gappy import TINY, Series, counts, filled, means
from tailcausal.methods.river_model.hydrographs import JITTER, Hydrographs, shows_timing
from tailcausal.sample.autocorrelation import PERSISTENT, persistence
from tailcausal.sample.sample import Sample
from tailcausal.settings import Settings
from tailcausal.support.arrays import Bools, Floats

# Temperatures and prices persist, but have no floods.
_SKEWED = 0.5
# A river falls on most steps, in runs. Noise around a slow level, as in trading volumes, falls on
# half of them and turns at once, and an autoregression's rises come at random.
_FALLING, _PLAINLY_FALLING = 0.53, 0.57
_RUNS = 0.05
# A flashy brook may persist as little as this. Unlike rain, it still recedes.
_FLASHY = 0.5
# Dams hide the shape, so the gauges below them are known by the company they keep.
_SHARE_PLAIN = 1 / 6
# Given lags, the general search copes with this much persistence, and finds more than a tree.
_PERSISTENT_WITH_LAGS = 0.8
_DICKEY_FULLER = 14.1
"""n (1 - r) of a random walk with a mean is under this in 95% of records (Fuller 1976)."""
_LEAD_SCORE = 2
_BLOCK = 20


@dataclass(frozen=True)
class GaugeSelection:
    """The series taken, by position, their record, and the reason for each series of the sample."""

    gauges: tuple[int, ...]
    hydrographs: Hydrographs | None
    reasons: dict[str, str]
    rivers: bool = True
    """Whether they are river gauges."""


def excluded_by_settings(sample: Sample, settings: Settings) -> dict[str, str]:
    """The series of which the user asks what the model cannot answer, each with the reason."""
    for name in ("hidden_causes", "common_driver"):
        if getattr(settings, name):
            return dict.fromkeys(sample.names, f"it does not work with {setting(name)}")
    transform, excluded = settings.transform or {}, {}
    for variable in sample.variables:
        if variable.column in settings.drivers:
            excluded[variable.name] = f"{setting('drivers')} makes it an outside cause"
        elif variable.name != variable.column:
            excluded[variable.name] = "both tails are asked for, and the model follows one"
        elif isinstance(transform, str) or variable.column in transform:
            excluded[variable.name] = f"{setting('transform')} leaves no flows to compare"
    return excluded


def select_gauges(
    sample: Sample, excluded: Mapping[str, str], each: Mapper = map
) -> GaugeSelection:
    """Select the gauges among the series that are not `excluded`. It takes none, or two or more."""
    choice = _Choice(sample, excluded)
    if (record := choice.persistent(sample.raw, _FLASHY, each)) is None:
        return choice.outcome()
    skewness, falling, runs = np.hstack(list(each(_shape, record.chunks())))
    slow = np.array([choice.memory[v] > PERSISTENT for v in choice.left])
    receding = (skewness > _SKEWED) & (falling > _PLAINLY_FALLING)
    kept = slow & ((skewness > _SKEWED) | (falling > _FALLING))
    plain = slow & receding & (runs > _RUNS)
    if kept.sum() >= 2 and plain.sum() < _SHARE_PLAIN * kept.sum():
        return choice.outcome("too few of the series rise fast and recede slowly")
    if kept.sum() >= 2 and np.median(runs[kept]) < JITTER:
        return choice.outcome("most of the series turn from one step to the next, as noise does")
    kept |= receding & (kept.sum() >= 2)  # Flashy brooks join a river, but do not make one.
    record = choice.keep(record, kept, "there are neither floods nor long recessions")
    if record is None:
        return choice.outcome()
    return choice.outcome("the series rise fast and recede slowly, as rivers do", record)


def select_travelling(sample: Sample, excluded: Mapping[str, str], lags: bool) -> GaugeSelection:
    """Select the groups of series along which extremes travel. `lags` is whether any are set."""
    choice = _Choice(sample, excluded)
    upwards = sample.raw * sample.signs[:, None] if (sample.signs < 0).any() else sample.raw
    if (
        record := choice.persistent(upwards, _PERSISTENT_WITH_LAGS if lags else PERSISTENT)
    ) is None:
        return choice.outcome()
    kept = np.zeros(len(record.values), bool)
    for members in related_groups(record):
        kept[members] = len(members) > 1 and _travels(record.take(members), lags)
    kept &= kept.mean() >= 0.5  # Among many series, some few pass by chance.
    if (record := choice.keep(record, kept, "nothing is seen to travel to or from it")) is None:
        return choice.outcome()
    return choice.outcome("extremes pass from one series to the next", record, rivers=False)


class _Choice:
    """The series that are still in play, and the reason for each one that is not."""

    def __init__(self, sample: Sample, excluded: Mapping[str, str]) -> None:
        self.sample, self.declined = sample, dict(excluded)
        self.memory: dict[int, float] = {}

    @property
    def left(self) -> tuple[int, ...]:
        return tuple(v for v, name in enumerate(self.sample.names) if name not in self.declined)

    def persistent(self, values: Floats, least: float, each: Mapper = map) -> Hydrographs | None:
        """The record of the series that follow on from step to step, if two or more do."""
        axis, names = self.sample.axis, self.sample.names
        if axis.dates is None or not shows_timing(axis):
            reason = "the rows are not dated at a regular step, short enough to show timing"
            self.declined = dict.fromkeys(names, reason) | self.declined
        left = self.left
        memories = each(lambda v: persistence(values[v : v + 1], axis)[0], left)
        self.memory = dict(zip(left, memories, strict=True))
        for v in (v for v in left if self.memory[v] <= least):
            self.declined[names[v]] = "the values hardly follow on from one step to the next"
        return Hydrographs.of([values[v] for v in self.left], axis) if len(self.left) > 1 else None

    def keep(self, record: Hydrographs, kept: Bools, reason: str) -> Hydrographs | None:
        """Decline all but the `kept` rows of the record. None if fewer than two remain."""
        self.declined |= {self.sample.names[v]: reason for v in np.array(self.left)[~kept]}
        if kept.sum() < 2:
            return None
        return record if kept.all() else record.take(np.flatnonzero(kept))

    def outcome(
        self,
        reason: str = "fewer than two series could be linked",
        record: Hydrographs | None = None,
        rivers: bool = True,
    ) -> GaugeSelection:
        """Give all the series that are still in play this reason, and take them if they passed."""
        reasons = {name: self.declined.get(name, reason) for name in self.sample.names}
        return GaugeSelection(self.left if record else (), record, reasons, rivers)


def _shape(record: Hydrographs) -> Floats:
    """Each series' skewness, the share of its moves that are falls, and their runs."""
    record = record.take(np.arange(len(record.values)))  # Its cached arrays are soon freed.
    skewness = np.maximum(_skewness(record.relative), _skewness(np.diff(record.logs)))
    return np.array([skewness, (1 - means(record.moves)[:, 0]) / 2, record.runs])


def _skewness(values: Series) -> Series:
    centred = values - means(values)
    squares = centred * centred
    return (means(squares * centred) / np.maximum(means(squares) ** 1.5, TINY))[:, 0]


def _travels(record: Hydrographs, lags: bool) -> bool:
    """Whether, on most links of the correlation tree, one end's extremes lead the other's."""
    steps = counts(record.values)
    if record.excursions < _DICKEY_FULLER:
        return False
    # Series that rise and fall in runs come out of some store or channel, even if no lead shows.
    if not lags and np.median(steps) >= SHORT_RECORD and np.median(record.runs) > _RUNS:
        return True
    peaks = Peaks.of(record.shocks)
    first, second = np.nonzero(np.triu(peaks.tree()))
    a, b = (record.exceedances[rows] - means(record.exceedances[rows]) for rows in (first, second))
    lead = filled(a[:, :-1] * b[:, 1:] - b[:, :-1] * a[:, 1:])
    blocks = np.add.reduceat(lead, np.arange(0, lead.shape[1], _BLOCK), axis=1)
    leading = np.abs(blocks.sum(axis=1)) > _LEAD_SCORE * np.linalg.norm(blocks, axis=1)
    passing = peaks.clear[first, second] & (leading | (peaks.lag[first, second] != 0))
    return bool(passing.mean() >= 0.5)
