"""From cells to floats: decimal marks, grouping, and markers of missing values."""

import re
from itertools import islice

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from tailcausal.arrays import Floats
from tailcausal.errors import InputError, listing
from tailcausal.readers.cells import CURRENCY, GROUPING, MISSING, Kind, is_comment
from tailcausal.readers.options import ReadOptions
from tailcausal.readers.sheet import Column, Sheet

_PLAIN = r"(?i)[-+]?(([0-9]+\.?[0-9]*|\.[0-9]+)(e[-+]?[0-9]+)?|inf|infinity)"
_MARKED = "[0-9][.,]|[.,][0-9]"
_EITHER = re.compile(r"[^0-9]*[1-9][0-9]{0,2}[.,][0-9]{3}[^0-9]*")
"""1.234 is about one or about a thousand."""
_NINES = [-float("9" * n + tail) for n in range(2, 8) for tail in ("", ".9", ".99", ".999")]
_FILL_VALUES = [999.9, 999.99, 9999, 9999.9, 9999.99, 99999, 99999.9, 999999, 1e20, 1e30]


def read_numbers(column: Column, sheet: Sheet, options: ReadOptions, notes: list[str]) -> Floats:
    """The values of a column, with NaN where they are missing."""
    if column.cells.dtype.kind in "fiub":
        values = column.cells.to_numpy(dtype=float, na_value=np.nan)
    else:
        values = _from_text(column, sheet, options, notes)
    given = [float(marker) for marker in options.missing if re.fullmatch(_PLAIN, marker)]
    values = np.where(np.isin(values, given), np.nan, values)
    if np.isinf(values).any():
        line = column.cells.index[np.isinf(values).argmax()]
        raise InputError(
            f"Column {column.name!r} is infinite on line {line}. Correct the value, "
            f"or add --missing={column.text[line]} to take it as missing."
        )
    return values


def _from_text(column: Column, sheet: Sheet, options: ReadOptions, notes: list[str]) -> Floats:
    text = column.text
    mark = options.decimal or _decimal_mark(column, sheet, notes)
    if mark == "." and (values := _cast(text.mask(text == ""))) is not None:
        return values
    markers = MISSING | {marker.strip().lower() for marker in options.missing}
    text = text.mask(text.str.lower().isin(markers))
    if mark == "." and (values := _cast(text)) is not None:
        return values
    if text.str.endswith("%").any():
        notes.append("Percentages were divided by 100.")
    plain = _plain(text, mark)
    if sheet.delimiter is None:  # A workbook's true numbers have a point, whatever its text has.
        plain = text.where(text.str.fullmatch(_PLAIN), plain)
    stray = text[text.notna() & ~plain.str.fullmatch(_PLAIN)]
    if len(stray):
        raise InputError(
            f"Column {column.name!r} has {stray.iloc[0][:40]!r} on line {stray.index[0]}, which is "
            f"not a number with the decimal mark {mark!r}. Correct it, or name it with --missing."
        )
    return pc.cast(pa.array(plain), pa.float64()).to_numpy(zero_copy_only=False)


def _cast(text: pd.Series) -> Floats | None:
    try:
        return pc.cast(pa.array(text), pa.float64()).to_numpy(zero_copy_only=False)
    except pa.ArrowInvalid:
        return None


def _plain(text: pd.Series, mark: str) -> pd.Series:
    """Respell numbers as Python writes them. What is not a number stays none."""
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


def _decimal_mark(column: Column, sheet: Sheet, notes: list[str]) -> str:
    """The mark that the column shows, or else the one that the file does."""
    if mark := _shown_mark(column.sample):
        return mark
    doubtful = column.text[column.text.str.contains(_MARKED)]
    if doubtful.empty:
        return "."
    if mark := _shown_mark(doubtful.tolist()):
        return mark
    numeric = (other for other in sheet.columns if other.share(Kind.NUMBER) > 0.5)
    if mark := next(filter(None, (_shown_mark(other.sample) for other in numeric)), None):
        return mark
    cell = doubtful.iloc[0]
    # Semicolons hint at a decimal comma, but programs that write comments do not group digits.
    commented = any(is_comment(row.cells[0]) for row in sheet.metadata)
    if "." in cell and (sheet.delimiter != ";" or commented):
        return "."
    if sheet.delimiter == ",":
        notes.append("Commas in numbers were taken to group thousands. If not, set --decimal ','.")
        return "."
    if "," in cell and sheet.delimiter == ";" and all("," in text for text in column.sample):
        notes.append("Commas in numbers were taken as decimal marks. If not, set --decimal '.'.")
        return ","
    raise InputError(
        f"{cell!r} on line {doubtful.index[0]} could have decimals or thousands. "
        "Give the decimal mark with --decimal '.' or --decimal ','."
    )


def _shown_mark(cells: list[str]) -> str | None:
    telling = (cell for cell in cells if re.search(_MARKED, cell) and not _EITHER.fullmatch(cell))
    if not (first := list(islice(telling, 25))):
        return None
    # The last mark is the decimal one, unless it occurs twice.
    commas = sum(bool(re.search(r"^[^,]*,[^.,]*$|\..*\.[^,]*$", cell)) for cell in first)
    return "," if commas > len(first) / 2 else "."


def without_markers(frame: pd.DataFrame, options: ReadOptions, notes: list[str]) -> pd.DataFrame:
    """Make -999 and its like missing, in each column where they stand apart from real values."""
    found: dict[tuple[float, bool], list[str]] = {}
    for name in frame:
        values = frame[name].to_numpy()
        low = values[values <= -99]
        for marker in np.setdiff1d(np.intersect1d(low, _NINES), options.keep):
            if apart := _stands_apart(marker, values):
                frame[name] = frame[name].mask(values == marker)
            if apart or marker <= -999:
                found.setdefault((marker, apart), []).append(name)
        largest = np.fmax.reduce(values, initial=0)
        if largest in _FILL_VALUES and largest not in options.keep:
            found.setdefault((largest, False), []).append(name)
    for (marker, apart), names in found.items():
        number = f"{marker:.12g}"
        notes.append(
            f"{number} was taken as missing in {listing(names)}. "
            f"If it is real, set --keep={number}."
            if apart
            else f"{number} was kept as a value in {listing(names)}. "
            f"If it marks a missing one, set --missing={number}."
        )
    return frame


def _stands_apart(marker: float, values: Floats) -> bool:
    others = values[(values < marker / 4) & ~np.isin(values, _NINES)]
    if marker > -999 or not len(others):
        return not len(others)
    if others.min() > marker / 2 or (marker % 1 == 0 and (others % 1 != 0).all()):
        return True
    # Among real values like it, a marker shows by being far more frequent than any of them.
    commonest = np.unique(others, return_counts=True)[1].max()
    return bool(np.count_nonzero(values == marker) >= 3 * commonest + 2)
