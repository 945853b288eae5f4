"""Finding the rows that a user names by date or by label."""

import numbers
import re
from typing import Any

import numpy as np
import pandas as pd

from tailcausal.errors import InputError
from tailcausal.impact.record import Record
from tailcausal.support.arrays import Ints


def rows_at(record: Record, at: Any) -> Ints:
    """The rows of a label. A text such as "2002-08" names all the rows in that period."""
    dates, labels = record.dates, record.index
    if dates is None:
        rows = np.flatnonzero(labels.astype(str) == str(at))
    else:
        at = str(at) if isinstance(at, numbers.Integral) and len(str(at)) == 4 else at  # A year.
        rows = _dated_rows(dates, at)
    if not len(rows):
        if dates is not None and (around := _around(dates, at)):
            raise InputError(f"The frame has no row at {label_text(at)}. The nearest are {around}.")
        first, last = (label_text(label) for label in labels[[0, -1]])
        kind = "labels" if dates is None else "dates"
        raise InputError(
            f"The frame has no row at {label_text(at)}. Its {kind} run from {first} to {last}."
        )
    return rows


def rows_of(record: Record, labels: pd.Index) -> Ints:
    """The one row of each label."""
    if record.index.is_unique and labels.dtype == record.index.dtype:
        rows = record.index.get_indexer(labels)
    else:
        rows = np.full(len(labels), -1)
    for n in np.flatnonzero(rows < 0):
        found = rows_at(record, labels[n])
        if len(found) > 1:
            raise InputError(f"{label_text(labels[n])} names {len(found):,} rows. Name each one.")
        rows[n] = found[0]
    return rows


def label_text(label: Any) -> str:
    """A date without a needless midnight."""
    return str(label).removesuffix(" 00:00:00")


def _start(at: Any) -> pd.Timestamp:
    return at.start_time if isinstance(at, pd.Period) else pd.Timestamp(at)


def _around(dates: pd.DatetimeIndex, at: Any) -> str:
    """The dates on either side of a gap, if `at` lies in one."""
    local, moment = dates.tz_localize(None), _start(at).tz_localize(None)
    before, after = local[local < moment], local[local > moment]
    if before.empty or after.empty:
        return ""
    return f"{label_text(before.max())} and {label_text(after.min())}"


def _dated_rows(dates: pd.DatetimeIndex, at: Any) -> Ints:
    try:
        # 03/04/2002 may be March or April, and a number would be read as nanoseconds.
        if isinstance(at, numbers.Number) or (isinstance(at, str) and not re.match(r"\d{4}", at)):
            raise ValueError
        moment = _start(at)
        if moment is pd.NaT:
            raise ValueError
        if moment.tz is not None:
            moment = moment.tz_convert(dates.tz) if dates.tz else moment.tz_localize(None)
            return np.flatnonzero(dates == moment)
        period = pd.Period(at) if isinstance(at, str | pd.Period) else None
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{at!r} is not a date. Write it year first: '2002-08-13'.") from None
    local = dates.tz_localize(None)
    if period is not None:
        return np.flatnonzero((local >= period.start_time) & (local <= period.end_time))
    exact = np.flatnonzero(local == moment)
    return exact if len(exact) else np.flatnonzero(local.normalize() == moment)
