"""Read files and folders into one table, for the library, the command and the pipeline."""

import os
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import Any, Literal

import pandas as pd

from tailcausal.errors import InputError, Note, listing, setting
from tailcausal.graph import name_order
from tailcausal.readers.columns.extraction import is_workbook
from tailcausal.readers.options import DateOrder, Layout, ReadOptions
from tailcausal.readers.rows.decoding import SUFFIXES, is_hidden, unpacked_name
from tailcausal.readers.rows.excel import ALL_SHEETS, all_sheets
from tailcausal.readers.rows.grid import NoTableError
from tailcausal.readers.variables.cleaning import note_suspect_codes, select_columns
from tailcausal.readers.variables.file_table import FileTable, read_file
from tailcausal.readers.variables.joining import join_files, note_near_names
from tailcausal.sample.aggregation import to_one_step
from tailcausal.support import limits
from tailcausal.support.files import naming

_SUFFIXES = {".csv", ".tsv", ".tab", ".txt", ".dat", ".rdb", ".day", ".mon"}
_SUFFIXES |= {".xlsx", ".xlsm", ".xls", ".parquet", ".pq"}
_RARER_SUFFIXES = {".nc", ".nc4", ".zrx", ".dly"}
"""These are read only if it has no others, as they are often originals."""
_DOCUMENT = re.compile(r"(?i)(read_?me|licen[cs]e|liesmich|changelog)([\W_].*)?")
_EDGE_LIST = re.compile(rb"\W*source\W+target\W+lag\W+kind\b")

Source = str | os.PathLike[str]


@dataclass(frozen=True)
class Table:
    """The data in one or more files."""

    frame: pd.DataFrame
    """One column of floats a variable. If there are dates, they are the index, oldest first."""
    notes: list[str]
    """Whatever was dropped or guessed."""
    files: list[FileTable]


def read(
    source: Source | Iterable[Source],
    *,
    value: str | None = None,
    columns: str | Sequence[str] = (),
    where: str | Sequence[str] = (),
    months: str | int | Sequence[int | str] = (),
    start: str | int | date | None = None,
    end: str | int | date | None = None,
    sheet: str | None = None,
    step: str | None = None,
    aggregate: Literal["mean", "max", "sum", "last"] | None = None,
    layout: Layout | None = None,
    first_line: int | None = None,
    last_line: int | None = None,
    header: bool | None = None,
    names: str | Sequence[str] = (),
    date_column: str | None = None,
    name_column: str | None = None,
    date_order: DateOrder | None = None,
    timezone: str | None = None,
    decimal: Literal[".", ","] | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    missing: str | float | Sequence[str | float] = (),
    keep: float | Sequence[float] = (),
    **options: Any,
) -> pd.DataFrame:
    """Read files of measurements into one table, with a column for each variable.

    The files may be delimited text (compressed or not), Excel, Parquet or NetCDF. Several files
    are joined on their dates. Whatever an option leaves open is inferred, so most files need none.
    An option can name a column by its heading, or by its position counted from 1.

    Args:
        source: A file, a folder, or several of either.
        value: The column to take where each station or ticker has several, such as "Flow".
        columns: The variables to keep, in this order.
        where: Conditions on the rows to keep, each written as "COLUMN=VALUE".
        months: The months to keep, such as "6-8", "dec-feb" or [6, 7, 8].
        start: The first year, month or day to keep, such as 1990 or "1990-06".
        end: The last year, month or day to keep, inclusive.
        sheet: The sheet of a workbook, or "all" to join its sheets as if they were files.
        step: A longer time step to bring the records to, such as "1D" or "W"; or "rows" to leave
            them as they are. By default, records at different steps are brought to the longest.
        aggregate: What a longer step keeps of each period. The default is the mean.
        layout: "wide" if each column is a variable, or "long" if a column holds their names.
        first_line: The line on which the table starts, counted from 1.
        last_line: The line on which the table ends.
        header: Whether the table's first line holds names, where it could be values.
        names: A name for every column, in place of the file's. "-" leaves a column out.
        date_column: The column of dates; several, such as "year,month,day"; or "none".
        name_column: The column that names each row's variable in a long table.
        date_order: The order of day, month and year, for dates such as 01/02/2020.
        timezone: The time zone of the file's clock times, such as "Europe/Berlin".
        decimal: The decimal mark, for numbers such as 1,234.
        delimiter: The character between fields; or "tab" or "space".
        encoding: The text encoding, such as "cp1250".
        missing: Further markers of a missing value, such as "Ice" or 9999.
        keep: Numbers such as -999 that look like codes for missing values, but are real.
        **options: There are no others. A misspelt option is refused, with the nearest name.

    Returns:
        A column of floats for each variable, in the files' own units, with NaN where a value is
        missing. If the files have dates, those are the index, oldest first. `attrs["notes"]`
        lists whatever was skipped or guessed.

    Raises:
        InputError: If a file cannot be read, or can be read in several ways. The message names
            the cause, and the option that settles it.

    Example:
        >>> import pathlib, tempfile
        >>> import tailcausal as tc
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = pathlib.Path(folder, "gauges.csv")
        ...     _ = path.write_text("Datum;Inn;Isar\\n30.06.2020;812,5;Ice\\n01.07.2020;790;174\\n")
        ...     frame = tc.read(path, missing="Ice")
        >>> frame.loc["2020-06-30"].to_dict()
        {'Inn': 812.5, 'Isar': nan}
    """
    arguments = locals()
    options |= {name: arguments[name] for name in ReadOptions.model_fields}
    sources = [source] if isinstance(source, str | os.PathLike) else source
    return read_table([Path(path) for path in sources], ReadOptions.parse(options)).frame


def read_table(paths: Sequence[Path], options: ReadOptions) -> Table:
    """Read files and folders, and keep what was understood of each file."""
    notes: list[str] = []
    files: dict[tuple[Path, str | None], FileTable] = {}
    for path in map(Path.expanduser, paths):
        found = _read_folder(path, options, notes) if path.is_dir() else _read(path, options, notes)
        files |= {(file.path.resolve(), file.sheet): file for file in found}
        _check_total(files.values())
    if not files:
        raise InputError("No file was given. Name a file or a folder.")
    tables = list(files.values())
    notes += _file_notes(tables)
    positions = {
        given: None if file.layout == "single" else name
        for file in tables
        for given, name in file.asked.items()
        if given != name
    }
    frame = select_columns(join_files(tables, notes), options, positions)
    if len(tables) > 1 or tables[0].layout == "long":
        note_near_names(frame.columns, notes)
    if options.months or options.start or options.end:
        if frame.empty:
            raise InputError(
                f"No row lies in the period asked for. Widen {setting('months')}, "
                f"{setting('start')} or {setting('end')}."
            )
        notes.append(f"{len(frame):,} rows lie in the period asked for.")
    frame = _at_one_step(note_suspect_codes(frame, options, notes), len(tables) > 1, options, notes)
    frame.attrs["notes"] = list(notes)
    return Table(frame, notes, tables)


def _at_one_step(
    frame: pd.DataFrame, joined: bool, options: ReadOptions, notes: list[str]
) -> pd.DataFrame:
    if options.step not in (None, "rows") and not isinstance(frame.index, pd.DatetimeIndex):
        raise InputError(
            f"{setting('step')} is {options.step!r}, but the rows have no dates. Drop it."
        )
    result = to_one_step(frame, options.step, options.aggregate, notes, joined=joined)
    if result is not frame and not options.aggregate:
        choices = " or ".join(setting("aggregate", how) for how in ("max", "sum"))
        notes.append(f"For peaks or totals in place of means, set {choices}.")
    elif result is frame and options.aggregate:
        notes.append(
            f"Nothing was aggregated. Ask for a longer step, as in {setting('step', 'W')}."
        )
    return result


def _read(path: Path, options: ReadOptions, notes: list[str]) -> list[FileTable]:
    with naming(path):
        if options.sheet != ALL_SHEETS or not is_workbook(path):
            return [read_file(path, options)]
        files = []
        for sheet in all_sheets(path):
            try:
                file = read_file(path, options.model_copy(update={"sheet": sheet}))
            except InputError as error:
                raise type(error)(f"Sheet {sheet!r}: {error}") from None
            files.append(replace(file, sheet=sheet))
            _check_total(files)
    return _records(files, path, notes)


def _records(files: list[FileTable], path: Path, notes: list[str]) -> list[FileTable]:
    """Drop undated tables beside dated ones, since those are descriptions such as station lists."""
    kept = [file for file in files if file.dates] or files
    if passed := [file.sheet for file in files if file.sheet and kept[0].dates and not file.dates]:
        notes.append(f"Passed over in {path}, as sheets without dates: {listing(passed)}.")
    return kept


def _check_total(files: Iterable[FileTable]) -> None:
    count = sum(file.frame.size for file in files)
    if count > limits.MAX_CELLS:
        raise InputError(
            f"The files hold over {limits.MAX_CELLS:,} values, which is the limit. "
            "Use fewer files or a shorter period."
        )


def _read_folder(folder: Path, options: ReadOptions, notes: list[str]) -> list[FileTable]:
    """Read the tables in a folder or, if it has none, in the folders below it."""
    with naming(folder):
        entries = _visible(folder.iterdir(), folder)
    if not any(map(_is_data, entries)):
        entries = [path for path in _visible(folder.rglob("*"), folder) if path.is_file()]
    usual = [path for path in entries if _is_data(path) and path.suffix not in _RARER_SUFFIXES]
    packed = [path for path in entries if path.suffix.lower() in SUFFIXES and path.is_file()]
    files, causes = [], []
    for path in usual or [*filter(_is_data, entries)] or packed:
        try:
            files += _read(path, options, notes)
        except NoTableError as error:
            causes.append(str(error))
        _check_total(files)
    files = _records(files, folder, notes)
    if not files:
        cause = causes[0] if causes else "If a file in it is one, name that file."
        raise InputError(f"{folder} holds no table that fits. {cause}")
    used = {file.path for file in files}
    if passed := [path.relative_to(folder) for path in entries if path not in used]:
        notes.append(f"Passed over in {folder}, as not its data: {listing(passed, 12)}.")
    return files


def _visible(paths: Iterable[Path], folder: Path) -> list[Path]:
    shown = [path for path in paths if not is_hidden(path.relative_to(folder))]
    return sorted(shown, key=lambda path: name_order(str(path)))


def _is_data(path: Path) -> bool:
    name = unpacked_name(path)
    if name.suffix.lower() not in _SUFFIXES | _RARER_SUFFIXES or _DOCUMENT.fullmatch(name.stem):
        return False
    # A download often lies beside the file that was unpacked from it.
    return path.is_file() and (name == path or not name.exists()) and not _is_edge_list(path)


def _is_edge_list(path: Path) -> bool:
    """Whether this is an edge list that `discover` or `simulate` wrote, which is not data."""
    with naming(path), path.open("rb") as file:
        return bool(_EDGE_LIST.match(file.read(64)))


def _file_notes(files: list[FileTable]) -> list[str]:
    """The notes of all files, with those of one kind merged."""
    if len(files) == 1:
        return files[0].notes
    alike: dict[str, list[tuple[str, str]]] = {}
    for file in files:
        for note in file.notes:
            kind = note.kind if isinstance(note, Note) else note
            alike.setdefault(kind, []).append((file.sheet or file.path.name, note))
    notes = []
    for found in alike.values():
        (name, note), *others = found
        if any(other != note for _, other in others):
            note = f"{note[:-1]} in {name!r}."
        notes.append(f"{listing((name for name, _ in found), 3)}: {note}")
    return notes
