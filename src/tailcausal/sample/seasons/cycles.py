"""The cycles that series may share: those of the calendar, any other period, and a trend.

Other periods are the peaks that the periodograms of two series share. For white noise, the highest
of m ordinates is about log m, so a peak must pass that by a margin.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.fft import next_fast_len, rfft

from tailcausal.sample.autocorrelation import ALL, tail_scores
from tailcausal.sample.sample import Sample
from tailcausal.sample.time_axis import DAY_SECONDS, TimeAxis
from tailcausal.support.arrays import Floats, Ints

SLOTS = 10_080
"""A phase is told apart this finely: a week to the minute."""

_YEAR = 365.2425 * DAY_SECONDS
_FEWEST_REPEATS = 1.9
_MOST_PERIODS = 3
_NEIGHBOURS = 32
_SIDEBANDS = 0.1
_AT_ONCE = 16
_LONG, _STRIDE = 40_000, 11
# White noise has a peak this far above the logarithm of the number of tries once in 1,000 records.
_PEAK_MARGIN = 7.0
_LARGEST_GROUP = 50
"""Tables list up to about this many events a year. A year of weeks is longer."""


@dataclass(frozen=True)
class Cycle:
    """Where each row lies in a cycle. A trend is a cycle that the record goes through once."""

    name: str
    slots: Ints
    """The phase, from 0 to below `SLOTS`."""
    repeats: Ints
    """How many cycles have passed."""
    periodic: bool = True
    tries: int = 1
    """How many periods were searched to find this one."""


def trend(axis: TimeAxis) -> Cycle:
    """A drift over the whole record."""
    length = len(axis)
    slots = _time_ranks(axis) * SLOTS // length
    return Cycle("a trend of level or spread", slots, np.zeros(length, np.int64), periodic=False)


def _time_ranks(axis: TimeAxis) -> Ints:
    """Each row's rank in real time. Only in a resample does that differ from its position."""
    if axis.drawn_from is None:
        return np.arange(len(axis))
    return axis.elapsed.argsort(kind="stable").argsort()


def calendar_cycles(dates: pd.DatetimeIndex) -> Iterator[Cycle]:
    """The day, week and year, where the record repeats them and is fine enough to show them."""
    seconds = dates.tz_localize(None).to_numpy().astype("datetime64[s]").astype(np.int64)
    step = np.median(np.abs(np.diff(seconds[:1000])))
    for name, period in ("daily", DAY_SECONDS), ("weekly", 7 * DAY_SECONDS), ("yearly", _YEAR):
        if step <= period / 2 and np.ptp(seconds) >= _FEWEST_REPEATS * period:
            monthly = step >= 28 * DAY_SECONDS
            turns = dates.year + (dates.month - 1) / 12 if monthly else seconds / period
            yield _cycle(f"a {name} cycle", np.asarray(turns))


def searched_cycles(sample: Sample, known: Iterable[Cycle]) -> Iterator[Cycle]:
    """The periods at which the spectra of two series or more have a sharp peak.

    Those near a known cycle are left out: they come from its waxing and waning.
    """
    times = sample.axis.elapsed - sample.axis.elapsed.min()
    if times.max() >= 2 * len(times):
        times = _time_ranks(sample.axis)
    size = next_fast_len(int(times.max()) + 1, real=True)
    power, strongest = _shared_power(sample, times, size)
    if power[2:].max() < math.log(len(power)) + _PEAK_MARGIN:
        return
    # Persistence raises whole bands of the spectrum, and a cycle only one frequency.
    bands = np.pad(power, (0, -len(power) % _NEIGHBOURS), "reflect").reshape(-1, _NEIGHBOURS)
    sharpness = power / np.repeat(np.median(bands, axis=1) + 1e-9, _NEIGHBOURS)[: len(power)]
    # The spectrum of a trend falls from the lowest frequency on, without a peak.
    sharpness[1:][power[1:] <= power[:-1]] = sharpness[:2] = 0
    if _sorted_within_groups(sample):
        sharpness[size // _LARGEST_GROUP :] = 0
    for cycle in known:
        turns = np.diff(cycle.repeats + cycle.slots / SLOTS)
        _silence(sharpness, size * float(np.median(turns)), _SIDEBANDS)
    for _ in range(_MOST_PERIODS):
        if not sharpness.max() > _PEAK_MARGIN:
            return
        # The lowest of the high peaks, since the others may be its harmonics.
        peak = int(np.argmax(sharpness >= max(sharpness.max() / 3, _PEAK_MARGIN)))
        series = tail_scores(sample.ranks(), strongest[[peak]])[0]
        period = _period_near(peak / size, series, times, float(sharpness[peak]))
        unit = "steps" if sample.dates is not None else "rows"
        yield _cycle(f"a cycle of {period:.4g} {unit}", times / period, len(power))
        _silence(sharpness, size / period, 0)


def plainly_white(sample: Sample) -> bool:
    """Whether a glance at a long record rules out any cycle or trend strong enough to matter.

    Thinning moves a peak of the spectrum, but hides it only if its period divides the stride.
    """
    if len(sample.times) < _LONG:
        return False
    stride = slice(None, None, _STRIDE)
    times = np.arange(len(sample.times[stride]))
    power, _ = _shared_power(sample, times, next_fast_len(len(times), real=True), stride)
    return bool(power.max() < math.log(len(power)) + _PEAK_MARGIN / 2)


def _sorted_within_groups(sample: Sample) -> bool:
    """Whether undated rows go by size in groups, as each year's floods may, and so feign a cycle.

    A row's highest rank then moves one way far more often than the other.
    """
    if sample.dates is not None or sample.axis.regular:
        return False
    moves = np.sign(np.diff(sample.ranks().doubled.max(axis=0).astype(np.int64)))
    return bool(abs(moves.mean()) > 1 / 4)


def _silence(spectrum: Floats, frequency: float, spread: float) -> None:
    """Set to zero a frequency and its first harmonics, with a share of it to either side."""
    reach = 2 + spread * frequency
    for centre in frequency * np.arange(1, 13):
        spectrum[max(round(centre - reach), 0) : round(centre + reach) + 1] = 0


def _cycle(name: str, turns: Floats, tries: int = 1) -> Cycle:
    repeats, slots = np.divmod(np.round(turns * SLOTS).astype(np.int64), SLOTS)
    return Cycle(name, slots, repeats - repeats.min(), tries=tries)


def _shared_power(
    sample: Sample, times: Ints, size: int, taken: slice = ALL
) -> tuple[Floats, Ints]:
    """At each frequency, the second highest periodogram, and the variable with the highest."""
    first, second = np.zeros((2, size // 2 + 1), np.float32)
    strongest = np.zeros(len(first), np.int64)
    rows = slice(len(times)) if (np.diff(times) == 1).all() else times
    for start in range(0, len(sample.names), _AT_ONCE):
        scores = tail_scores(sample.ranks(), slice(start, start + _AT_ONCE), taken)
        scores /= np.sqrt(np.vecdot(scores, scores))[:, None] + np.float32(1e-9)
        series = np.zeros((len(scores), size), np.float32)
        series[:, rows] = scores
        for v, power in enumerate(np.abs(rfft(series)) ** 2, start):
            np.maximum(second, np.minimum(first, power), out=second)
            np.putmask(strongest, power > first, v)
            np.maximum(first, power, out=first)
    return second.astype(float), strongest


def _period_near(frequency: float, series: Floats, times: Ints, sharpness: float) -> float:
    """The period that fits best near a peak, as a whole number if the data allow that."""
    times, rows = np.unique(times, return_index=True)
    series, span = series[rows], int(times[-1]) + 1
    # The taper keeps harmonics and trends from pulling the peak aside.
    turned = series * np.sin(np.pi * times / span) ** 2 * np.exp(-2j * np.pi * frequency * times)
    parts = np.unique(np.linspace(0, len(times), 64, endpoint=False).astype(int))
    sums, starts = np.add.reduceat(turned, parts), times[parts]
    shifts = np.linspace(-1, 1, 2001) / span
    frequency += shifts[np.abs(np.exp(-2j * np.pi * np.outer(shifts, starts)) @ sums).argmax()]
    # The Cramér–Rao bound of a sinusoid's frequency in white noise.
    error = math.sqrt(6 / sharpness) / (2 * math.pi * span)
    whole = round(1 / frequency)
    return whole if abs(1 / whole - frequency) < 3 * error else 1 / frequency


class Phases:
    """Some rows' phases as shares of the record, so that equal parts hold equally many rows.

    Phases that no row has, such as closed hours, take no room.
    """

    def __init__(self, cycle: Cycle, rows: Ints) -> None:
        self.cycle, self.rows = cycle, rows
        counts = np.bincount(cycle.slots)
        self.of_slot = (np.cumsum(counts) - counts / 2).clip(max=counts.sum() - 0.5) / counts.sum()
        """Each slot's position, between 0 and 1."""
        self.used = counts > 0
        self.slots, self.repeats = cycle.slots[rows], cycle.repeats[rows]
        self.positions = self.of_slot[self.slots]

    def cells(self, parts: int, batches: int) -> Ints:
        """Each row's part of the cycle times `batches`, plus its batch."""
        stretches = -(-batches // np.count_nonzero(np.bincount(self.repeats)))
        part, stretch = np.divmod(
            (self.positions * (parts * stretches)).astype(np.int64), stretches
        )
        return part * batches + (self.repeats * stretches + stretch) % batches
