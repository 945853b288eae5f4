"""Parse a column of numbers: decimal marks, thousands separators and markers of missing values."""

import re
from itertools import islice

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from tailcausal.errors import InputError, setting
from tailcausal.readers import keywords
from tailcausal.readers.cells import (
    AMBIGUOUS_NUMBER,
    CURRENCY,
    GROUPING,
    NUMBER,
    CellType,
    cell_type,
    is_comment,
)
from tailcausal.readers.columns.column import RawColumn, RawTable
from tailcausal.readers.options import ReadOptions
from tailcausal.support.arrays import Floats

_PLAIN = r"(?i)[-+]?(([0-9]+\.?[0-9]*|\.[0-9]+)(e[-+]?[0-9]+)?|inf|infinity)"
_MARKED = "[0-9][.,]|[.,][0-9]"
_POWERS = {"[kK]": 3, "万": 4, "M": 6, "亿": 8, "B": 9, "T": 12}
_POWER = "[kK万M亿BT]"


def read_numbers(
    column: RawColumn, raw: RawTable, options: ReadOptions, notes: list[str]
) -> Floats:
    """The values of a column, with NaN where they are missing."""
    if column.cells.dtype.kind in "fiub":
        values = column.cells.to_numpy(dtype=float, na_value=np.nan)
    else:
        values = _from_text(column, raw, options, notes)
    given = [float(marker) for marker in options.missing if re.fullmatch(_PLAIN, marker)]
    values = np.where(np.isin(values, given), np.nan, values)
    if np.isinf(values).any():
        line = column.cells.index[np.isinf(values).argmax()]
        raise InputError(
            f"Column {column.name!r} is infinite on line {line}. Correct the value, "
            f"or add {setting('missing', column.text[line])} to take it as missing."
        )
    return values


def is_abbreviated(column: RawColumn) -> bool:
    """Whether the letters in 29.65K and 2.3M are powers of ten. An M or a B alone may be a flag."""
    if not any(re.search(f"{_POWER}$", cell) for cell in column.sample):
        return False
    letters = {cell[-1] for cell in column.sample}
    traded = keywords.market_field(column.name) in {"volume", "turnover"}
    certain = traded or not letters.isdisjoint("kK万亿") or letters == {"M", "B"}
    return certain and column.matches(f"{NUMBER} ?{_POWER}?")


def _from_text(column: RawColumn, raw: RawTable, options: ReadOptions, notes: list[str]) -> Floats:
    text = column.text
    mark = options.decimal or _decimal_mark(column, raw, notes)
    if mark == "." and (values := _cast(text.mask(text == ""))) is not None:
        return values
    text = text.mask(column.missing)
    if options.missing:
        text = text.mask(text.str.lower().isin({mark.strip().lower() for mark in options.missing}))
    if mark == "." and (values := _cast(text)) is not None:
        return values
    if text.str.endswith("%").any():
        notes.append("Percentages were divided by 100.")
    if is_abbreviated(column):
        notes.append(f"In {column.name!r}, K was read as thousands, M as millions, and so on.")
        powers = text.str.replace(f"^.*?({_POWER}?)$", r"\1", regex=True)
        for letter, power in _POWERS.items():
            powers = powers.str.replace(letter, f"e{power}", regex=True)
        plain = _plain(text.str.replace(f" ?{_POWER}$", "", regex=True), mark) + powers
    else:
        plain = _plain(text, mark)
    if raw.delimiter is None:  # A workbook's true numbers have a point, whatever its text has.
        stored = text.str.fullmatch(_PLAIN) & ~text.str.fullmatch(AMBIGUOUS_NUMBER.pattern)
        plain = text.where(stored, plain)
    stray = text[text.notna() & ~plain.str.fullmatch(_PLAIN)]
    if len(stray):
        cell = stray.iloc[0]
        if "\n" in cell:
            advice = "Correct it, or close its quotation marks"
        elif cell_type(cell) is not CellType.NUMBER:
            advice = f"Correct it, or take it as missing with {setting('missing', cell[:40])}"
        else:
            advice = (
                f"Correct it, or change {setting('decimal')}" if options.decimal else "Correct it"
            )
        raise InputError(
            f"Column {column.name!r} has {cell[:40]!r} on line {stray.index[0]}, which is not a "
            f"number with the decimal mark {mark!r}. {advice}."
        )
    return pc.cast(pa.array(plain), pa.float64()).to_numpy(zero_copy_only=False)


def _cast(text: pd.Series) -> Floats | None:
    try:
        return pc.cast(pa.array(text), pa.float64()).to_numpy(zero_copy_only=False)
    except pa.ArrowInvalid:
        return None


def _plain(text: pd.Series, mark: str) -> pd.Series:
    """Rewrite numbers as Python writes them. A cell that is not a number stays unparsable."""
    if text.str.contains(r"[^-+0-9.,eE]|-$").any():
        if (full_width := text.str.contains("[０-９]")).any():
            text = text.mask(full_width, text[full_width].str.normalize("NFKC"))
        for pattern, replacement in [
            (rf"^'|[ \xa0]?{CURRENCY}[ \xa0]?", ""),
            ("[−–]", "-"),
            (r"^\((.*)\)$", r"-\1"),
            (r"^(.*[0-9])-$", r"-\1"),
            (r"([0-9])[dD]([-+]?[0-9])", r"\1e\2"),
            (r"[ \xa0]?%$", "e-2"),
            ("∞", "inf"),
        ]:
            text = text.str.replace(pattern, replacement, regex=True)
    group = f"(?:{GROUPING}|{'[.]' if mark == ',' else ','})"
    grouped = text.str.fullmatch(
        rf"[-+]?[1-9][0-9]{{0,2}}(?:,[0-9]{{2}})*(?:{group}[0-9]{{3}})+(?:[{mark}][0-9]*)?(?:e-2)?"
    )
    if grouped.any():
        text = text.mask(grouped, text.str.replace(group, "", regex=True))
    if mark == ",":
        text = text.str.replace(".", "?", regex=False).str.replace(",", ".", regex=False)
    return text


def _decimal_mark(column: RawColumn, raw: RawTable, notes: list[str]) -> str:
    """Infer the decimal mark from the column, or else from the rest of the file."""
    if raw.delimiter is None:  # Only a workbook's text can show a comma.
        commas = column.text[column.text.str.contains(",", regex=False)]
        if mark := _shown_mark(commas.tolist()):
            return mark
    if mark := _shown_mark(column.sample):
        return mark
    doubtful = column.text[column.text.str.contains(_MARKED)]
    if doubtful.empty:
        return "."
    if mark := _shown_mark(doubtful.tolist()):
        return mark
    numeric = (other for other in raw.columns if other.share(CellType.NUMBER) > 0.5)
    if mark := next(filter(None, (_shown_mark(other.sample) for other in numeric)), None):
        return mark
    cell = doubtful.iloc[0]
    # Semicolons hint at a decimal comma, but programs that write comments do not group digits.
    commented = any(is_comment(row.cells[0]) for row in raw.metadata)
    if "." in cell and (raw.delimiter != ";" or commented):
        return "."
    if raw.delimiter == ",":
        notes.append(
            "Commas in numbers were taken to group thousands. If not, set "
            f"{setting('decimal', ',')}."
        )
        return "."
    if "," in cell and raw.delimiter == ";" and all("," in text for text in column.sample):
        notes.append(
            f"Commas in numbers were taken as decimal marks. If not, set {setting('decimal', '.')}."
        )
        return ","
    raise InputError(
        f"{cell!r} on line {doubtful.index[0]} could have decimals or thousands. "
        f"Give the decimal mark with {setting('decimal', '.')} or {setting('decimal', ',')}."
    )


def _shown_mark(cells: list[str]) -> str | None:
    telling = (
        cell for cell in cells if re.search(_MARKED, cell) and not AMBIGUOUS_NUMBER.fullmatch(cell)
    )
    if not (first := list(islice(telling, 25))):
        return None
    # The last mark is the decimal one, unless it occurs twice.
    commas = sum(bool(re.search(r"^[^,]*,[^.,]*$|\..*\.[^,]*$", cell)) for cell in first)
    return "," if commas > len(first) / 2 else "."
