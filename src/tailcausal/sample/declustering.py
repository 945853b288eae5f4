"""From a daily record to roughly independent events, after Asadi, Davison and Engelke (2015)."""

from dataclasses import replace

import numpy as np

from tailcausal.errors import InputError
from tailcausal.sample.sample import Sample


def decluster(sample: Sample, window: int) -> Sample:
    """Replace the rows by events, each holding every variable's maximum over a window.

    The row with the highest rank at any variable centres the first window. Each next window is
    centred on the highest row that leaves room for one: clear of the others, and of gaps.
    """
    ranks = sample.ranks(1)
    levels = ranks.doubled / (2 * (ranks.counts[:, None] + 1))
    free = levels.max(axis=0) > 0
    starts = []
    for row in np.lexsort((-levels.sum(axis=0), -levels.max(axis=0))):
        start = row - window // 2
        span = free[max(start, 0) : start + window]
        if len(span) == window and span.all():
            span[:] = False
            starts.append(start)
    if len(starts) < 2:
        raise InputError(
            f"The record has too few runs of {window} steps without a gap. Shorten decluster."
        )
    windows = np.sort(starts)[:, None] + np.arange(window)
    events = np.ascontiguousarray(np.fmax.reduce(ranks.values[:, windows], axis=2))
    raw = None
    if sample.unadjusted is not None:
        signs = np.array(sample.signs or [1])[:, None]
        raw = signs * np.fmax.reduce((signs * sample.padded(1, raw=True))[:, windows], axis=2)
    times = np.arange(len(starts))
    centres = np.searchsorted(sample.positions(1), windows[:, window // 2])
    dates = None if sample.dates is None else sample.dates[centres]
    return replace(sample, values=events, times=times, dated=False, unadjusted=raw, dates=dates)
