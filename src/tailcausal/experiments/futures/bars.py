"""Bars of a futures market: from wide tables, or from a folder with one file a contract."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date, timedelta
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd

from tailcausal.errors import InputError, listing
from tailcausal.readers.table import read

BAR = pd.Timedelta("5min")
Stamp = Literal["start", "end"]

_CONTRACT = re.compile(r"([A-Za-z]+)(\d{1,2})(0[1-9]|1[0-2])")
"""A product's code, then the year and month of delivery. Indices such as RB9999 do not match."""
_LUNCH = pd.Timedelta("11:30:00")
_LONGEST_CLOSURE = timedelta(days=14)


@dataclass(frozen=True)
class Bars:
    """One column a product, and NaN where it has no bar. Times are the starts of bars."""

    volume: pd.DataFrame
    turnover: pd.DataFrame | None = None
    notes: list[str] = field(default_factory=list)


def read_tables(volumes: Path, turnover: Path | None, stamp: Stamp | None) -> Bars:
    """Read wide tables. With a `stamp` they are intraday, and are summed into 5-minute bars."""
    volume, notes = _table(volumes, stamp)
    if turnover is None:
        return Bars(volume, None, notes)
    money, _ = _table(turnover, stamp)
    if lacking := [product for product in volume.columns if product not in money.columns]:
        raise InputError(f"{turnover} lacks {listing(lacking)}. Give the turnover of each product.")
    return Bars(volume, money[volume.columns], notes)


def read_contracts(
    folder: Path,
    products: Iterable[str],
    stamp: Stamp = "start",
    start: date | None = None,
    end: date | None = None,
) -> Bars:
    """Sum the contracts of these products into 5-minute bars, holding one file at a time.

    The bars cover the trading days from `start` to `end`, and may reach a little beyond them.
    """
    files, notes = _contract_files(folder, products)
    first = start and pd.Timestamp(start - _LONGEST_CLOSURE)
    last = end and pd.Timestamp(end + timedelta(days=1))
    totals: dict[str, pd.DataFrame] = {}
    traded = pd.DatetimeIndex([])
    for path, product in files.items():
        if start and _expired(path, start):
            continue
        contract = _contract(path).loc[first:last]
        traded = traded.union(_traded(contract))
        bars = five_minute_bars(contract, stamp)
        totals[product] = bars.add(totals[product], fill_value=0) if product in totals else bars
    if traded.empty:
        raise InputError(f"No contract in {folder} has a trade in the period. Check start and end.")
    joined = pd.concat(totals, axis="columns", sort=True)
    volume, money = (joined.xs(name, axis="columns", level=1) for name in ("volume", "money"))
    _check_stamp(traded, stamp, folder)
    return Bars(volume, money, notes)


def five_minute_bars(table: pd.DataFrame, stamp: Stamp) -> pd.DataFrame:
    """Sum shorter bars, and stamp each sum at its start."""
    times = pd.DatetimeIndex(table.index)
    starts = times.floor(BAR) if stamp == "start" else times.ceil(BAR) - BAR
    return table.groupby(starts).sum(min_count=1)


def _table(path: Path, stamp: Stamp | None) -> tuple[pd.DataFrame, list[str]]:
    table = read(path, layout="wide", step="rows")
    if not isinstance(table.index, pd.DatetimeIndex):
        raise InputError(f"{path} has no dates. Put each bar's time in the first column.")
    notes = list(table.attrs.pop("notes", []))
    table = _checked(table, path)
    if stamp is None:
        if not table.index.normalize().is_unique:
            raise InputError(f"{path} has several bars a day. Set bars to intraday, with a stamp.")
        return table.set_axis(table.index.normalize()), notes
    if table.index.normalize().is_unique:
        raise InputError(f"{path} has one bar a day. Set bars to daily.")
    step = table.index.diff().to_series().mode().min()
    if BAR % step:
        minutes = step.total_seconds() / 60
        raise InputError(f"{path} has bars of {minutes:g} minutes. Use bars that add up to 5.")
    _check_stamp(_traded(table), stamp, path)
    return five_minute_bars(table, stamp), notes


def _check_stamp(traded: pd.Index, stamp: Stamp, source: Path) -> None:
    """Refuse the wrong stamp where the times of trades before the 11:30 break give it away."""
    times = pd.DatetimeIndex(traded)
    clock = times - times.normalize()
    mornings = clock[(clock >= _LUNCH - BAR) & (clock <= _LUNCH + BAR)].value_counts()
    # Stray trades apart, only bars stamped at their end read 11:30.
    if len(mornings) and (usual := mornings.index[mornings >= mornings.max() / 2].max()) <= _LUNCH:
        found = "end" if usual == _LUNCH else "start"
        if found != stamp:
            raise InputError(
                f"The last bars before lunch show that {source} is stamped at each bar's {found}. "
                f"Set stamp to {found}."
            )


def _contract_files(folder: Path, products: Iterable[str]) -> tuple[dict[Path, str], list[str]]:
    """Each contract's product, as `products` spells it; and notes on the files left out."""
    spelling = {product.casefold(): product for product in products}
    files: dict[Path, str] = {}
    unknown, others = set(), []
    for path in sorted(folder.rglob("[!.]*.[cC][sS][vV]")):
        if not (contract := _CONTRACT.fullmatch(path.stem)):
            others.append(path.name)
        elif product := spelling.get(contract[1].casefold()):
            files[path] = product
        else:
            unknown.add(contract[1])
    if not files:
        raise InputError(
            f"{folder} holds no contract of a product with a category. "
            "Give the folder of files such as SHFE/RB/RB2410.csv."
        )
    if twice := [name for name, n in Counter(p.stem.upper() for p in files).items() if n > 1]:
        raise InputError(f"{folder} holds {listing(twice)} twice. Give a folder with one of each.")
    notes = []
    if unknown:
        notes.append(f"Products without a category were left out: {listing(sorted(unknown))}.")
    if others:
        notes.append(f"Files that are not named as contracts were left out: {listing(others)}.")
    return files, notes


def _expired(path: Path, day: date) -> bool:
    """Whether the name shows a delivery month before this day's, so the file need not be read."""
    delivery = path.stem[-4:]
    return delivery.isdigit() and delivery < f"{day:%y%m}"


def _contract(path: Path) -> pd.DataFrame:
    # Thousands of files in one known layout: the general reader's guesswork would only cost time.
    try:
        table = pd.read_csv(path, usecols=["datetime", "volume", "money"], index_col="datetime")
        table = table.astype(float).set_axis(pd.to_datetime(table.index, format="ISO8601"))
    except (OSError, ValueError):
        raise InputError(
            f"Cannot read {path} as a contract. It needs the columns datetime, such as "
            "2024-02-28 09:00:00, and volume and money, as numbers."
        ) from None
    return _checked(table[table.index.notna()], path)


def _checked(table: pd.DataFrame, path: Path) -> pd.DataFrame:
    """The bars in order of China's time, with a repeated row counted once."""
    if table.index.tz is not None:
        table = table.tz_convert("Asia/Shanghai").tz_localize(None)
    if not table.index.is_unique:
        table = table[~table.reset_index(allow_duplicates=True).duplicated().to_numpy()]
        if len(repeats := table.index[table.index.duplicated()]):
            raise InputError(f"{path} has different bars for {repeats[0]}. Keep one of them.")
    values = table.to_numpy(dtype=float)
    for row, column in np.argwhere((values < 0) | np.isinf(values)):
        raise InputError(
            f"{table.columns[column]!r} is {values[row, column]:g} at {table.index[row]} "
            f"in {path}. Correct it, or leave it empty."
        )
    return table.sort_index()


def _traded(table: pd.DataFrame) -> pd.Index:
    return table.index[(table > 0).any(axis="columns")]
