"""Taking shared cycles and trends out of a sample.

Series that are high in the same season have their extremes together, though neither drives the
other. Afterwards, a value is extreme if it is high for its season. A series that shows no cycle is
left exactly as it is.

`cycles` proposes cycles, `anova` tests them, `profile` estimates a series' level and scale through
one, and `removal` standardises by those until no cycle shows. The constants of all four were set by
judgement, except where their comments derive them.
"""

from dataclasses import replace

import numpy as np

from tailcausal.errors import listing, setting
from tailcausal.sample.sample import Sample
from tailcausal.sample.seasons.cycles import calendar_cycles, plainly_white, searched_cycles, trend
from tailcausal.sample.seasons.removal import without_cycles
from tailcausal.sample.tails import keep_own_halves

_FEWEST_ROWS = 96


def remove_seasons(sample: Sample, notes: list[str], subject: str = "series") -> Sample:
    """The sample without the cycles and trends that its series share, which are noted."""
    if len(sample.times) < _FEWEST_ROWS or len(sample.names) < 2 or _sorted_by_a_column(sample):
        return sample
    if sample.dates is None and not sample.twins and plainly_white(sample):
        return sample
    # A column's median moves with its season, so its two tails are parted afresh.
    halved = bool(sample.twins) and sample.unadjusted is not None
    whole = sample
    if halved:
        whole = replace(sample, values=sample.raw * sample.signs[:, None])
    removed: dict[str, set[int]] = {}
    drift, calendar = [trend(sample.axis)], []
    if sample.dates is not None:
        calendar = list(calendar_cycles(sample.dates))
        whole = without_cycles(whole, calendar + drift, removed)
    known = [cycle for cycle in calendar if cycle.name in removed]
    if (others := list(searched_cycles(whole, known))) or sample.dates is None:
        whole = without_cycles(whole, others + drift, removed)
    if not removed:
        return sample
    found = "; ".join(
        f"{name} in {listing((sample.names[v] for v in sorted(affected)), 3)}"
        for name, affected in removed.items()
    )
    notes.append(
        f"Cycles and trends would link {subject} by themselves, so these were taken out: {found}. "
        "An extreme is then a value that is high for its time. To keep them, set "
        f"{setting('keep_seasons')}."
    )
    return keep_own_halves(whole) if halved else whole


def _sorted_by_a_column(sample: Sample) -> bool:
    """Whether undated rows are in the order of a variable, whose effects would pass for a trend."""
    if sample.dates is not None or sample.axis.regular:
        return False
    steps = np.diff(sample.values[:, :: max(len(sample.times) // 400, 1)])
    rises, falls = (steps > 0).sum(axis=1), (steps < 0).sum(axis=1)
    return bool(((rises * falls == 0) & (rises + falls > 8)).any())
