"""Which series are river gauges, judged by the shape of a hydrograph, and why.

A hydrograph is persistent and skewed, and falls on most steps, in runs. The thresholds were chosen
with the 14 rivers of the weights, the Danube and four other real systems in view.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from tailcausal.errors import setting
from tailcausal.methods.rivers.gappy import means
from tailcausal.methods.rivers.hydrographs import Hydrographs
from tailcausal.sample.autocorrelation import PERSISTENT, persistence
from tailcausal.sample.sample import Sample
from tailcausal.settings import Settings

# Temperatures and prices persist, but have no floods.
_SKEWED = 0.5
# A river falls on most steps, in runs. Noise around a slow level, as in trading volumes, falls on
# half of them and turns at once, and an autoregression's rises come at random.
_FALLING = 0.53
_RUNS = 0.05
# Dams hide the shape, so the gauges below them are known by the company they keep.
_SHARE_PLAIN = 1 / 6


@dataclass(frozen=True)
class GaugeSelection:
    """The gauges by position, their series, and the reason for each series of the sample."""

    gauges: tuple[int, ...]
    hydrographs: Hydrographs | None
    reasons: dict[str, str]


def excluded_by_settings(sample: Sample, settings: Settings) -> dict[str, str]:
    """The series of which the user asks something other than floods, each with the reason."""
    for name in ("hidden_causes", "common_driver"):
        if getattr(settings, name):
            return dict.fromkeys(sample.names, f"it does not work with {setting(name)}")
    transform, excluded = settings.transform or {}, {}
    for variable in sample.variables:
        if variable.sign < 0 or variable.name != variable.column:
            excluded[variable.name] = "a lower tail is asked for, and the model knows only floods"
        elif isinstance(transform, str) or variable.column in transform:
            excluded[variable.name] = f"{setting('transform')} leaves no flows to compare"
    return excluded


def select_gauges(sample: Sample, excluded: Mapping[str, str]) -> GaugeSelection:
    """Select the gauges among the series that are not `excluded`. It takes none, or two or more."""
    declined = dict(excluded)

    def outcome(reason: str, hydrographs: Hydrographs | None = None) -> GaugeSelection:
        """Give all the series that are still in play this reason, and take them if they pass."""
        left = tuple(v for v, name in enumerate(sample.names) if name not in declined)
        reasons = {name: declined.get(name, reason) for name in sample.names}
        return GaugeSelection(left if hydrographs else (), hydrographs, reasons)

    alone = "fewer than two series could be gauges"
    if sample.dates is None or not sample.axis.regular:
        return outcome("the rows are not dated at a regular step")
    for name, memory in zip(sample.names, persistence(sample.raw, sample.axis), strict=True):
        if memory <= PERSISTENT:
            declined.setdefault(name, "the values hardly follow on from one step to the next")
    candidates = np.flatnonzero([name not in declined for name in sample.names])
    if len(candidates) < 2:
        return outcome(alone)
    record = Hydrographs.of(sample, sample.raw[candidates], persistent=True)
    if not record.ordered:
        return outcome("the step is too long to show the timing of floods")
    centred = record.relative - means(record.relative)
    squares = centred * centred
    skewed = (means(squares * centred) > _SKEWED * means(squares) ** 1.5)[:, 0]
    falling = means(record.moves)[:, 0] < 1 - 2 * _FALLING
    plain = skewed & falling & (record.runs > _RUNS)
    for v in candidates[~(skewed | falling)]:
        declined[sample.names[v]] = "there are neither floods nor long recessions"
    kept = np.flatnonzero(skewed | falling)
    if len(kept) < 2:
        return outcome(alone)
    if plain.sum() < _SHARE_PLAIN * len(kept):
        return outcome("too few of the series rise fast and recede slowly")
    if len(kept) < len(candidates):
        record = record.take(kept)
    if record.jittery:
        return outcome("most of the series turn from one step to the next, as noise does")
    return outcome("the series rise fast and recede slowly, as rivers do", record)
