"""One table from a user's files: the reader of the library, command line and pipeline."""

import os
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from tailcausal.errors import InputError, listing
from tailcausal.graph import name_order
from tailcausal.readers.columns.sheet import is_workbook
from tailcausal.readers.options import ReadOptions
from tailcausal.readers.rows.compressed import is_hidden, unpacked_name
from tailcausal.readers.rows.grid import NoTableError
from tailcausal.readers.rows.workbook import ALL_SHEETS, all_sheets
from tailcausal.readers.variables.joining import join, note_near_names
from tailcausal.readers.variables.layout import FileTable, read_file
from tailcausal.readers.variables.markers import with_doubts_noted
from tailcausal.readers.variables.selection import select_columns
from tailcausal.sample.aggregation import to_one_step
from tailcausal.support import limits
from tailcausal.support.files import naming

_SUFFIXES = {".csv", ".tsv", ".tab", ".txt", ".dat", ".rdb", ".day", ".mon"}
_SUFFIXES |= {".xlsx", ".xlsm", ".xls", ".parquet", ".pq"}
_RARER_SUFFIXES = {".nc", ".nc4", ".zrx", ".dly"}
"""Beside other tables, such files are more often grids or originals than further records."""
_DOCUMENT = re.compile(r"(?i)(read_?me|licen[cs]e|liesmich|changelog)([\W_].*)?")
_EDGE_LIST = re.compile(rb"\W*source\W+target\W+lag\W+kind\b")
_LINES = re.compile(r"([\d,]+ )?lines? (from )?\d+( to \d+)?\.$")

Source = str | os.PathLike[str]


@dataclass(frozen=True)
class Table:
    """The data in one or more files."""

    frame: pd.DataFrame
    """One column of floats a variable. If there are dates, they are the index, oldest first."""
    notes: list[str]
    """Whatever was dropped or guessed."""
    files: list[FileTable]


def read(source: Source | Iterable[Source], **options: Any) -> pd.DataFrame:
    """Read a file, a folder, or several of either, with one column for each variable.

    The options are the fields of `ReadOptions`. Whatever was dropped or guessed is listed in
    `frame.attrs["notes"]`.
    """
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
    frame = select_columns(join(tables, notes), options, positions)
    if len(tables) > 1 or tables[0].layout == "long":
        note_near_names(frame.columns, notes)
    if options.months or options.start or options.end:
        if frame.empty:
            raise InputError(
                "No row lies in the period asked for. Widen --months, --start or --end."
            )
        notes.append(f"{len(frame):,} rows lie in the period asked for.")
    frame = _at_one_step(with_doubts_noted(frame, options, notes), options, notes)
    frame.attrs["notes"] = list(notes)
    return Table(frame, notes, tables)


def _at_one_step(frame: pd.DataFrame, options: ReadOptions, notes: list[str]) -> pd.DataFrame:
    if options.step not in (None, "rows") and not isinstance(frame.index, pd.DatetimeIndex):
        raise InputError(f"step is {options.step!r}, but the rows have no dates. Drop it.")
    said = len(notes)
    result = to_one_step(frame, options.step, options.aggregate, notes)
    if result is not frame and not options.aggregate:
        notes[said] += " For peaks or totals, set --aggregate max or --aggregate sum."
    elif result is frame and options.aggregate:
        notes.append("Nothing was aggregated. Ask for a longer step, as in --step W.")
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
    """Beside dated records, an undated table describes them, as a list of stations does."""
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
    files = []
    for path in usual or filter(_is_data, entries):
        try:
            files += _read(path, options, notes)
        except NoTableError:
            continue
        _check_total(files)
    files = _records(files, folder, notes)
    if not files:
        raise InputError(f"{folder} holds no table that fits. Name a file to see what it lacks.")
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
    """Whether `discover` or `simulate` wrote this: of their outputs, only these look like data."""
    with naming(path), path.open("rb") as file:
        return bool(_EDGE_LIST.match(file.read(64)))


def _file_notes(files: list[FileTable]) -> list[str]:
    """Say once what holds for several files."""
    if len(files) == 1:
        return files[0].notes
    alike: dict[str, list[tuple[str, str]]] = {}
    for file in files:
        for note in file.notes:
            alike.setdefault(_LINES.sub("", note), []).append((file.sheet or file.path.name, note))
    notes = []
    for found in alike.values():
        (name, note), *others = found
        if any(other != note for _, other in others):
            note = f"{note[:-1]} in {name!r}."
        notes.append(f"{listing((name for name, _ in found), 3)}: {note}")
    return notes
