"""Replacing persistent series by their rises.

A slow series spends its extremes in a few long spells, which hold little evidence however long the
record. Its rises are many, and nearly independent.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import ndtr

from tailcausal.errors import listing
from tailcausal.maths.independence_tests.tail_data import TailData
from tailcausal.maths.independence_tests.tail_rank import ConditionalRanks, residual_ptcc
from tailcausal.methods.adaptive.candidates import CandidateEdge
from tailcausal.sample.sample import Sample
from tailcausal.sample.seasons import remove_seasons
from tailcausal.settings import Settings
from tailcausal.support.arrays import Bools, Floats

PERSISTENT = 0.6
"""The rank correlation of consecutive values at which half of the effective sample is gone."""
PERSISTENT_WITH_LAGS = 0.8
"""Conditioning on the past copes with more."""

_PAIRS_OF_ROWS = 2_000
"""About this many consecutive pairs are enough to judge persistence."""


@dataclass(frozen=True)
class DifferencedSample:
    """A sample as the search sees it."""

    sample: Sample
    persistent: Bools
    replaced: Bools
    """The variables that are rises."""
    notes: list[str]

    @cached_property
    def undated_memory(self) -> Bools:
        """The variables that look like slow series, though their rows count as independent."""
        return self.persistent & (not self.sample.dated)


def difference_persistent(sample: Sample, settings: Settings) -> DifferencedSample:
    """The sample, with rises where they tell more.

    Sums and lags survive when all series are treated alike, so all are if half are persistent. A
    search with lags depends on that, and so replaces all or none.
    """
    lagged = settings.max_lag > 0
    slow = _persistence(sample) > (PERSISTENT_WITH_LAGS if lagged else PERSISTENT)
    replaced = ((slow.mean() >= 0.5) | (slow & (not lagged))) & sample.dated
    if not replaced.any():
        return DifferencedSample(sample, slow, replaced, [])
    notes = [
        f"{listing(np.array(sample.names, object)[slow])} changed so slowly that "
        f"{'all the' if (replaced > slow).any() else 'their'} rises from one step to the next were "
        "searched. An extreme is then a sharp rise."
    ]
    rows = np.flatnonzero(np.diff(sample.times) == 1) + 1
    rises = replace(sample.take(rows), unadjusted=None)
    rises.values[replaced] -= sample.values[replaced][:, rows - 1]
    if not settings.keep_seasons:  # A cycle can be slight in the levels, and large in their rises.
        rises = remove_seasons(rises, notes, "the rises")
    return DifferencedSample(rises, slow, replaced, notes)


def own_past(levels: Sample, variables: Bools, quantile: float | None) -> Iterator[CandidateEdge]:
    """The edges from persistent variables' last values, which their rises no longer show."""
    # The null is that there is no serial dependence, so no correction is made for it.
    data = TailData(levels.ranks(1), quantile, 1, dated=False)
    for v in np.flatnonzero(variables).tolist():
        score, in_halves = ConditionalRanks(data, (v, 0), (), [(v, 1)]).score((v, 1))
        if not np.isnan(score):
            numbers = residual_ptcc(data, (v, 1), (v, 0), ()).ptcc, float(ndtr(-score))
            yield CandidateEdge(
                v, v, 1, "directed", *numbers, "time order", link_in_halves=in_halves
            )


def _persistence(sample: Sample) -> Floats:
    """Each variable's rank correlation with its next value. It is 0 if few values have a next."""
    steps, ranks = np.flatnonzero(np.diff(sample.times) == 1), sample.ranks()
    if 2 * len(steps) < len(sample.times):
        return np.zeros(len(sample.names))
    steps = steps[:: len(steps) // _PAIRS_OF_ROWS + 1]
    now, then = (ranks.doubled.take(rows, axis=1).astype(np.float32) for rows in (steps, steps + 1))
    both = (now > 0) & (then > 0)
    followed = 2 * both.sum(axis=1) >= np.count_nonzero(now, axis=1)
    middle = (ranks.counts[:, None] + 1).astype(np.float32)
    now, then = (now - middle) * both, (then - middle) * both
    spread = np.sqrt(np.vecdot(now, now)) * np.sqrt(np.vecdot(then, then))
    return followed * np.vecdot(now, then) / spread.clip(min=1).astype(float)
