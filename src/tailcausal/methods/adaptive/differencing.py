"""First differences of persistent series: x[t] − x[t − 1] is searched in place of x[t].

The extremes of a persistent series come in a few long clusters, which hold little evidence however
long the record is. Its large increments are many, and nearly independent.

An AR(1) series with lag-1 correlation ρ has an effective sample of n (1 − ρ²) / (1 + ρ²) for a
correlation, which is about half of n at `PERSISTENT`. The limit with lags was set by judgement.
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
from tailcausal.sample.autocorrelation import rank_autocorrelation
from tailcausal.sample.sample import Sample
from tailcausal.sample.seasons import remove_seasons
from tailcausal.settings import Settings
from tailcausal.support.arrays import Bools

PERSISTENT = 0.6
"""The rank correlation of consecutive values at which half of the effective sample is gone."""
PERSISTENT_WITH_LAGS = 0.8
"""The limit in a search with lags, which conditions on the past and so bears more persistence."""


@dataclass(frozen=True)
class DifferencedSample:
    """A sample in which the persistent series are replaced by their first differences."""

    sample: Sample
    persistent: Bools
    is_differenced: Bools
    """Whether each variable was replaced by its first differences."""
    notes: list[str]

    @cached_property
    def undated_persistent(self) -> Bools:
        """The variables that look like slow series, though their rows count as independent."""
        return self.persistent & (not self.sample.dated)


def difference_persistent(sample: Sample, settings: Settings) -> DifferencedSample:
    """Replace the persistent series of a dated sample by their first differences.

    Linear relations survive only if all series are differenced alike. So all are, if at least half
    are persistent, and a search with lags differences either all or none.
    """
    lagged = settings.max_lag > 0
    slow = rank_autocorrelation(sample) > (PERSISTENT_WITH_LAGS if lagged else PERSISTENT)
    is_differenced = ((slow.mean() >= 0.5) | (slow & (not lagged))) & sample.dated
    if not is_differenced.any():
        return DifferencedSample(sample, slow, is_differenced, [])
    notes = [
        f"{listing(np.array(sample.names, object)[slow])} changed so slowly that "
        f"{'all the' if (is_differenced > slow).any() else 'their'} rises from one step to the "
        "next were searched. An extreme is then a sharp rise."
    ]
    rows = sample.axis.consecutive
    rises = replace(sample.take(rows), unadjusted=None)
    rises.values[is_differenced] -= sample.values[is_differenced][:, rows - 1]
    if not settings.keep_seasons:  # A cycle can be slight in the levels, and large in their rises.
        rises = remove_seasons(rises, notes, "the rises")
    return DifferencedSample(rises, slow, is_differenced, notes)


def autoregressive_edges(
    levels: Sample, variables: Bools, quantile: float | None
) -> Iterator[CandidateEdge]:
    """Yield the lag-1 edge from each of `variables` to itself, which differencing removed."""
    # The null is that there is no serial dependence, so no correction is made for it.
    data = TailData(levels.ranks(1), quantile, 1, dated=False)
    for v in np.flatnonzero(variables).tolist():
        score, in_halves = ConditionalRanks(data, (v, 0), (), [(v, 1)]).score((v, 1))
        if not np.isnan(score):
            numbers = residual_ptcc(data, (v, 1), (v, 0), ()).ptcc, float(ndtr(-score))
            yield CandidateEdge(
                v, v, 1, *numbers, "directed", "time order", link_in_halves=in_halves
            )
