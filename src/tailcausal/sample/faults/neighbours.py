"""Each series' neighbours, and the summaries on which it is compared with them.

A neighbour is a series whose changes from one five-day mean to the next correlate with this one's,
as the reference series of a homogeneity test is chosen by its first differences. Means over several
days let a neighbour be found across a travel time or a shift of the dates. Logarithms make it
indifferent to units. Where a graph is given, the series next to one in the graph come first.

The constants were set by judgement, with the records of the data check's study in view.
"""

from collections.abc import Iterable
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from tailcausal.errors import listing
from tailcausal.maths.kernels.compiling import compiled, compiled_sum
from tailcausal.sample.faults.findings import FaultKind, Finding
from tailcausal.sample.sample import Sample
from tailcausal.sample.trend import yearly_maxima
from tailcausal.support.arrays import Floats, Ints

Singles = NDArray[np.float32]
Behaviour = Literal["level", "price", "return", "other"]
"""A level, such as a flow, returns slowly to its usual range, and a price has none. Returns, and
other series such as rain, forget each step at once."""

NO_WITNESS = "no other series is close enough to confirm it"

NEIGHBOURS = 4
LONGEST_LAG = 3
"""Travel times and shifts of the dates are measured up to so many days."""
_BLOCK_DAYS = 5
_FEWEST_BLOCKS, _MOST_BLOCKS = 200, 3_000
_FEWEST_DAYS = 60
"""A shorter record is compared step by step, rather than as daily means."""
_FEWEST_SHARED = 30
_RELATED = 0.35
"""The least correlation of neighbours. It must also be 4 standard errors above zero."""
CLOSE = 0.55
"""The correlation that a gauge usually has at least, with its best neighbour."""
_FEWEST_YEARS, _PARTS = 8, 16
LOW_FLOW = 0.3
"""This share of the usual level is added before a logarithm, so that a dry bed is no event."""
_PERSISTENT, _WANDERING = 0.45, 0.97
"""The least autocorrelation of a level and of a price, from one day to the next."""
_WHITE = 0.15
"""A price's changes have less autocorrelation than this, and are about as often up as down."""
_LOPSIDED = 0.3
"""Returns have a mean sign, and a skewness of their 5% and 95% quantiles, below this."""
_RECEDING = 0.55
"""A free river falls on more than this share of its days."""
_LARGEST = 1e12
"""A larger multiple of the usual level would overflow single precision when it is squared."""
_CAP = 4
"""Changes are capped at so many times their root mean square, so that no fault decides a match."""


class Neighbourhood:
    """A sample's series, with what each is like and which others can vouch for it."""

    def __init__(self, sample: Sample, edges: Iterable[tuple[int, int]] = ()) -> None:
        self.sample, self.values, self.names = sample, sample.values.view(), sample.names
        self.values.flags.writeable = False  # They may be the user's own.
        axis, size = sample.axis, len(sample.names)
        self.edges_at: list[list[tuple[int, int]]] = [[] for _ in range(size)]
        """The graph's edges that touch each series."""
        for source, target in sorted({(a, b) for a, b in edges if a != b}):
            self.edges_at[source].append((source, target))
            self.edges_at[target].append((source, target))
        daily = axis.steps_in(1)
        self.day_steps = daily if len(axis) >= _FEWEST_DAYS * daily else 1
        """The steps in a "day", which is the step itself in a short or a coarse record."""
        days = np.diff(axis.times // self.day_steps, prepend=axis.times[0] // self.day_steps)
        self.days: Ints = np.cumsum(np.minimum(days, LONGEST_LAG + 1))
        """Each row's day, with long gaps shortened."""
        count = int(self.days[-1]) + 1
        width = max(min(_BLOCK_DAYS, count // _FEWEST_BLOCKS), -(-count // _MOST_BLOCKS), 1)
        self.blocks: Ints = self.days // width
        self.base, self.usual = np.zeros(size), np.zeros(size)
        """A series' zero, which is lower than 0 if it goes negative; and its mean above that."""
        self._course: tuple[int, Floats] = -1, np.empty(0)
        self._negative = np.fmin.reduce(self.values, axis=1) < 0
        self.means: Singles = np.zeros((size, self.blocks[-1] + 1), np.float32)
        """The `relative` mean of each block."""
        self.innovations: Singles = np.zeros((size, count), np.float32)
        """Each day's unexpected rise, standardised. It is 0 where unknown."""
        self.flashiness, self.falling = np.zeros(size), np.zeros(size)
        """The mean size of a day's change in the logarithm, and the share of them that fall."""
        self.behaviour: list[Behaviour] = [self._summarise(v) for v in range(size)]
        self.correlations = self._correlations()
        self.neighbours = self._nearest()
        """Each series' neighbours, best first."""
        self._agree_on_prices()

    @cached_property
    def log_sizes(self) -> Floats:
        """The logarithm of each series' usual level."""
        return np.log(self.usual)

    @cached_property
    def years(self) -> int:
        """How many calendar years the record touches, or 0 if that is unknown."""
        starts = self.sample.axis.year_starts
        return 0 if starts is None else len(starts[0])

    @cached_property
    def period_blocks(self) -> Ints:
        """The blocks that bound the periods: years, or else some equal parts of the record."""
        starts = self.sample.axis.year_starts
        equal = np.arange(_PARTS) * len(self.days) // _PARTS
        rows = starts[0] if starts and self.years >= _FEWEST_YEARS else equal
        return np.unique([*self.blocks[rows], self.blocks[-1] + 1])

    @cached_property
    def yearly_maxima(self) -> Floats:
        """Each series' maximum in each calendar year, or NaN if too much of the year is missing."""
        return np.array([yearly_maxima(series, self.sample.axis) for series in self.values])

    @cached_property
    def well_matched(self) -> Ints:
        """The series that have a close neighbour."""
        return np.flatnonzero(self.correlations.max(axis=1) >= CLOSE)

    @cached_property
    def common_innovations(self) -> Singles:
        """The sum of those series' innovations, which shows the weather or the market."""
        return np.isin(np.arange(len(self.names)), self.well_matched) @ self.innovations

    def course(self, v: int) -> Floats:
        """A whole series, `relative`. The tests of one series share it, and must not change it."""
        if self._course[0] != v:
            self._course = v, self.relative(v)
        return self._course[1]

    def relative(self, variables: Ints | int, rows: Ints | slice = slice(None)) -> Floats:
        """Values as multiples of their series' usual level, at least 0."""
        if isinstance(variables, np.ndarray):
            return np.array([self.relative(v, rows) for v in variables])
        series = self.values[variables, rows]
        if self.base[variables] or self._negative[variables]:
            series = np.maximum(series - self.base[variables], 0)
        return series * (1 / self.usual[variables])

    def is_gauge(self, v: int) -> bool:
        """Whether a series is a river's: a level that recedes slowly, or has neighbours that do."""
        receding = max(self.falling[v], self.falling[self.neighbours[v]].max(initial=0))
        return self.behaviour[v] == "level" and bool(receding > _RECEDING)

    def finding(
        self,
        variable: int,
        kind: FaultKind,
        span: tuple[int, int],
        score: float,
        message: str,
        rows: Ints | slice | None,
        neighbours: Iterable[int] | None = None,
    ) -> Finding:
        """A finding in these rows, both included. Its message is what follows the name."""
        others = self.witnesses(variable, *span) if neighbours is None else neighbours
        first, last = int(span[0]), int(span[1])
        start, end = self.sample.axis.index[[first, last]]
        name, names = self.names[variable], tuple(self.names[other] for other in others)
        text = f"{name!r} {message}"
        return Finding(name, kind, start, end, text, names, (first, last), rows, float(score))

    def witnesses(self, variable: int, first: int, last: int) -> Ints:
        """The neighbours that have values for at least a third of these rows."""
        others = self.neighbours[variable]
        return others[np.isnan(self.values[others, first : last + 1]).mean(axis=1) < 2 / 3]

    def observed_span(self, variable: int) -> tuple[int, int]:
        """The first and the last row at which a series has a value."""
        missing = np.isnan(self.values[variable])
        return int(missing.argmin()), len(missing) - 1 - int(missing[::-1].argmin())

    def when(self, first: int, last: int) -> str:
        """`on DATE` or `from DATE to DATE`."""
        start, end = self.sample.axis.labels([first, last])
        if first == last:
            return f"{'in' if self.sample.dates is None else 'on'} {start}"
        return f"from {start} to {end}"

    def named(self, variables: Iterable[int]) -> str:
        """The first two of these series, for a message."""
        return " and ".join(listing([self.names[v]]) for v in list(variables)[:2])

    def _summarise(self, v: int) -> Behaviour:
        daily = self.values[v]
        if self.day_steps > 1 or self.sample.axis.gaps:
            daily = _group_means(daily, self.days, self.innovations.shape[1])
        means = _group_means(self.values[v], self.blocks, self.means.shape[1])
        seen = np.sort(means[~np.isnan(means)])
        if len(seen) < _FEWEST_SHARED or seen[0] == seen[-1]:
            self.usual[v], self.means[v] = 1, np.nan
            return "other"
        low, high = seen[len(seen) // 100], seen[-1 - len(seen) // 100]
        self.base[v] = base = low - (high - low) / 2 if low < 0 else 0
        self.usual[v] = usual = seen.clip(low, high).mean() - base or seen[-1] - seen[0]
        self.means[v] = ((means - base) / usual).clip(0, _LARGEST)
        relative = ((daily - base) * (1 / usual)).clip(-_LARGEST, _LARGEST).astype(np.float32)
        logs = np.log(np.maximum(relative, 0) + np.float32(LOW_FLOW))
        changes = np.full_like(logs, np.nan)
        changes[1:] = logs[1:] - logs[:-1]
        memory = _moments(logs)[2]
        self.flashiness[v], self.falling[v], momentum = _moments(changes)
        if memory < _PERSISTENT:
            if not _is_centred(daily):
                return "other"
            self.innovations[v] = _standardised(relative)
            return "return"
        if not base and memory > _WANDERING and abs(momentum) < _WHITE > abs(self.falling[v] - 0.5):
            self.innovations[v] = _standardised(changes)
            return "price"
        changes[1:] -= np.float32(momentum) * changes[:-1]
        self.innovations[v] = _standardised(np.maximum(changes, 0))
        return "level"

    def _correlations(self) -> Singles:
        """The correlation of each pair's changes from block to block, or 0 if it may be chance."""
        changes = np.diff(np.log(self.means + np.float32(LOW_FLOW)))
        seen = (~np.isnan(changes)).astype(np.float32)
        for row in changes:
            row[:] = _standardised(row)
        shared = seen @ seen.T
        correlations = np.minimum(changes @ changes.T / np.maximum(shared, 1), 1)
        correlations[(shared < _FEWEST_SHARED) | (correlations * np.sqrt(shared) < 4)] = 0
        slow = np.isin(self.behaviour, ["level", "price"])
        correlations[slow[:, None] != slow] = 0
        np.fill_diagonal(correlations, 0)
        return correlations

    def _nearest(self) -> list[Ints]:
        nearest = []
        for correlations, edges in zip(self.correlations, self.edges_at, strict=True):
            related = np.flatnonzero(correlations > _RELATED)
            merit = correlations[related] + (np.isin(related, edges) if edges else 0)
            nearest.append(related[np.argsort(-merit, kind="stable")[:NEIGHBOURS]])
        return nearest

    def _agree_on_prices(self) -> None:
        """A lake may look like a price, and a thin market like a level, so neighbours vote."""
        prices = np.equal(self.behaviour, "price")
        for v, others in enumerate(self.neighbours):
            if self.behaviour[v] in ("level", "price") and not self.base[v]:
                votes = prices[v] + prices[others].sum()
                self.behaviour[v] = "price" if 2 * votes > len(others) else "level"


def _is_centred(series: Floats) -> bool:
    """Whether a series is spread evenly about zero, as returns are."""
    moves = np.sort(series[np.abs(series) > 0])
    if not len(moves):
        return False
    low, high = moves[len(moves) // 20], moves[-1 - len(moves) // 20]
    return bool(
        abs(np.sign(moves).mean()) < _LOPSIDED and abs(high + low) < _LOPSIDED * (high - low)
    )


def median(rows: Floats) -> Floats:
    """The median of each column's observed values. It is quicker than `np.nanmedian`, and quiet."""
    ordered, counts = np.sort(rows, axis=0), (~np.isnan(rows)).sum(axis=0)
    columns = np.arange(rows.shape[1])
    return (ordered[(counts - 1) // 2, columns] + ordered[counts // 2, columns]) / 2


@compiled
def _group_means(series: Floats, groups: Ints, count: int) -> Floats:
    """The mean of the observed values in each group. The groups' numbers must not decrease."""
    means = np.full(count, np.nan)
    total, seen, current = 0.0, 0, groups[0]
    for row in range(len(series)):
        if groups[row] != current:
            if seen:
                means[current] = total / seen if seen > 1 else total
            total, seen, current = 0.0, 0, groups[row]
        if not np.isnan(series[row]):
            total, seen = total + series[row], seen + 1
    if seen:
        means[current] = total / seen
    return means


@compiled_sum
def _standardised(series: Singles) -> Singles:
    """The series centred, capped and scaled to a mean square of 1, with 0 for missing values."""
    total, size, count = np.float32(0), np.float32(0), np.float32(0)
    for row in range(len(series)):
        seen = series[row] == series[row]
        total += series[row] if seen else np.float32(0)
        count += np.float32(seen)
    mean, scores = total / max(count, np.float32(1)), np.empty_like(series)
    for row in range(len(series)):
        scores[row] = series[row] - mean if series[row] == series[row] else np.float32(0)
        size += scores[row] * scores[row]
    cap, size = np.float32(_CAP) * np.sqrt(size / max(count, np.float32(1))), np.float32(0)
    for row in range(len(series)):
        scores[row] = min(max(scores[row], -cap), cap)
        size += scores[row] * scores[row]
    scores *= np.sqrt(count / size) if size > 0 else np.float32(0)
    return scores


@compiled_sum
def _moments(series: Singles) -> tuple[float, float, float]:
    """The mean size, the share of negative values among those not 0, and the autocorrelation."""
    scores, zero = _standardised(series), np.float32(0)
    size = count = down = moves = product = pairs = zero
    for row in range(1, len(series)):
        seen = series[row] == series[row]
        size += abs(series[row]) if seen else zero
        count += np.float32(seen)
        down += np.float32(series[row] < 0)
        moves += np.float32(abs(series[row]) > 0)
        product += scores[row] * scores[row - 1]
        pairs += np.float32(scores[row] * scores[row - 1] != 0)
    one = np.float32(1)
    return (
        float(size / max(count, one)),
        float(down / max(moves, one)),
        float(product / max(pairs, one)),
    )
