"""Return levels: the level that one event passes, on average, in so many years.

With λ events a year above the threshold u, and the tail of `peaks_over_threshold`, the level for
T years is u + scale × ((λ T) ^ shape − 1) / shape.
"""

import numpy as np
import pandas as pd

from tailcausal.errors import InputError, listing
from tailcausal.impact.notes import with_notes
from tailcausal.impact.peaks_over_threshold import level_intervals, pareto_level
from tailcausal.impact.structural_model import StructuralModel
from tailcausal.sample.sample import Sample
from tailcausal.support.arrays import Floats

_YEAR = pd.Timedelta(days=365.25)


def return_levels(model: StructuralModel, years: Floats) -> pd.DataFrame:
    """One row a variable and period."""
    record = model.record
    if record.dates is None:
        raise InputError("Return periods need dates. Fit to a frame with dates as its index.")
    rows, unknown, refitted, refuted, notes = [], [], [], [], []
    lengths = observed_years(record, record.dates)
    for v, (name, extremes) in enumerate(zip(record.names, model.peaks, strict=True)):
        levels = np.full((3, len(years)), np.nan)
        tail = extremes.tail(record.values[v], record.times)
        if tail and tail.credible:
            events = years * len(tail.excesses) / lengths[v]
            levels[0] = pareto_level(tail.shape, tail.scale, events)
            levels[1:] = level_intervals(tail.excesses, events)
            # The tail says nothing of levels below its threshold.
            levels = np.where(events < 1, np.nan, levels) + extremes.threshold + tail.rise
            levels *= record.signs[v]
            if tail.rise:
                refitted.append(name)
        if tail and not tail.credible:
            refuted.append(name)
        elif np.isnan(levels).any():
            unknown.append(name)
        rows += [(name, t, x, *sorted(ends)) for t, (x, *ends) in zip(years, levels.T, strict=True)]
    if unknown:
        notes.append(f"{listing(unknown)} had too few events for some of these periods.")
    if refuted:
        notes.append(
            f"No levels are given for {listing(refuted)}: at every threshold, the fitted tail is "
            "too heavy to have a mean, or reaches far beyond the record. Regulation or a wrong "
            "value can do this, so look at the largest events."
        )
    if refitted:
        notes.append(
            f"The levels of {listing(refitted)} rest on the largest events alone. A tail fitted to "
            "all of them was too heavy to believe, as happens below a dam."
        )
    if years.max() > 3 * lengths.min():
        notes.append(
            f"The shortest record covers {lengths.min():.3g} years. Levels far beyond it assume "
            "that the tail keeps its shape, and that nothing changes."
        )
    if record.dates.month.nunique() < 12 and (record.axis.step_days or 1) < 32:
        notes.append("The record lacks some months, so the levels are those of the other months.")
    return with_notes(
        pd.DataFrame(rows, columns=["variable", "years", "level", "low", "high"]), notes
    )


def observed_years(record: Sample, dates: pd.DatetimeIndex) -> Floats:
    """How long each variable was watched. In a record of summers, a whole summer is a year."""
    seen = (~np.isnan(record.values)).sum(axis=1)
    span = (dates.max() - dates.min()) / _YEAR * len(dates) / (len(dates) - 1)
    if not record.axis.regular or span < 1.5 or not dates.is_unique:
        repeats = len(dates) / dates.nunique()
        return seen / len(dates) * span * repeats
    counts = pd.Series(1, dates).groupby([dates.month, dates.year]).size()
    return (
        seen / counts.groupby(level=0).median().sum() / max((record.axis.step_days or 1) // 365, 1)
    )
