"""From bars to trading activity: each bar's share of its trading day's volume."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from tailcausal.errors import InputError, listing
from tailcausal.experiments.futures.bars import Bars

# Night sessions run from 21:00 to 02:30 at the latest, and day sessions from 09:00 to 15:15.
_DAWN, _DUSK = 6, 18
_WHOLE_DAY = 0.9


@dataclass(frozen=True)
class Activity:
    """What the search is run on."""

    values: pd.DataFrame
    turnover: pd.Series | None
    """Each product's mean over the days on which it has bars."""
    notes: list[str]


def trading_days(times: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """The trading day of each bar: for a night bar, the next date with a day session.

    The bars are their own calendar, so a Friday night joins Monday, or the day after a holiday.
    A night that no day follows has NaT.
    """
    by_day = (times.hour >= _DAWN) & (times.hour < _DUSK)
    calendar = times[by_day].normalize().unique().sort_values()
    earliest = (times + pd.Timedelta(hours=24 - _DUSK)).normalize()
    return calendar.insert(len(calendar), pd.NaT)[calendar.searchsorted(earliest)]


def intraday_activity(bars: Bars, start: date | None = None, end: date | None = None) -> Activity:
    """Normalise 5-minute volumes, and keep the times of day at which every product trades."""
    # Some vendors fill closed hours and days with zeros.
    volume = bars.volume[(bars.volume > 0).any(axis="columns")]
    days = pd.Series(trading_days(volume.index), volume.index)
    days = days[_within(days, start, end) | (days.isna() & (end is None))]
    whole = days.notna() & ~days.isin(_cut_short(days))
    notes = (
        [] if whole.all() else [f"Bars of unfinished trading days left out: {(~whole).sum():,}."]
    )
    days = days[whole]
    volume, idle = _traded(volume.loc[days.index])
    shares = volume / volume.groupby(days).transform("sum")
    clock = volume.index - volume.index.normalize()
    open_at = (volume > 0).groupby(clock).any()
    common = open_at.index[open_at.all(axis="columns")]
    if common.empty:
        raise InputError(
            "There is no time of day at which every product trades. "
            f"Exclude the thinnest, starting with {open_at.sum().idxmin()!r}."
        )
    notes.append(
        f"Of {len(open_at)} five-minute times of day, every product trades at {len(common)}, "
        f"and those were kept. {open_at.sum().idxmin()!r} trades at the fewest."
    )
    turnover = _mean_turnover(bars, days, volume.columns)
    return Activity(shares[clock.isin(common)], turnover, [*bars.notes, *idle, *notes])


def daily_activity(bars: Bars, start: date | None = None, end: date | None = None) -> Activity:
    """Daily volumes as they are."""
    days = bars.volume.index.to_series()
    days = days[_within(days, start, end) & (bars.volume > 0).any(axis="columns")]
    volume, idle = _traded(bars.volume.loc[days.index])
    return Activity(volume, _mean_turnover(bars, days, volume.columns), [*bars.notes, *idle])


def _within(days: pd.Series, start: date | None, end: date | None) -> pd.Series:
    return days.between(pd.Timestamp(start or date.min), pd.Timestamp(end or date.max))


def _cut_short(days: pd.Series) -> list[pd.Timestamp]:
    """The first and last day, if the record lacks part of their day session.

    Their totals would be too small, and so every share in them would look extreme.
    """
    counts = days[(days.index.hour >= _DAWN) & (days.index.hour < _DUSK)].value_counts()
    short = counts.index[counts < _WHOLE_DAY * counts.median()]
    return list(short[np.isin(short, [days.min(), days.max()])])


def _traded(volume: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """The products with any volume, and a note on the rest."""
    active = (volume > 0).any()
    if active.sum() < 2:
        raise InputError("Fewer than two products trade on a whole day. Check start, end and bars.")
    note = (
        f"Products without a trade in the period were left out: {listing(active.index[~active])}."
    )
    return volume.loc[:, active], [] if active.all() else [note]


def _mean_turnover(bars: Bars, days: pd.Series, products: pd.Index) -> pd.Series | None:
    if bars.turnover is None:
        return None
    turnover = bars.turnover.reindex(days.index)[products].groupby(days).sum(min_count=1).mean()
    if turnover.isna().any():
        lacking = listing(products[turnover.isna()])
        raise InputError(f"No turnover for {lacking} at the times of the volumes. Check its dates.")
    return turnover
