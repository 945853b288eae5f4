"""`tailcausal inspect`: show how the files were read."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from tailcausal.cli.console import print_table, say
from tailcausal.cli.flags import Files, with_reading_flags
from tailcausal.errors import InputError, listing
from tailcausal.readers.options import ReadOptions
from tailcausal.readers.rows.decoding import SUFFIXES

if TYPE_CHECKING:
    import pandas as pd

    from tailcausal.readers.variables.file_table import FileTable

_HEADINGS = ["Variable", "Observed", "Missing", "Ties", "Min", "Median", "Max"]
_LAYOUTS = {"wide": "a wide table", "long": "a long table", "single": "one series"}


@with_reading_flags
def inspect(
    files: Files,
    reading: ReadOptions,
    write: Annotated[
        Path | None, typer.Option(metavar="CSV", help="Write the table as read, dates first.")
    ] = None,
    step: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="The time step, such as 1D or 15min; or rows."),
    ] = None,
) -> None:
    """Show the variables, dates, step, gaps, missing values and ties in your files.

    Examples:
        tailcausal inspect gauges/
        tailcausal inspect prices.xlsx --write clean.csv
    """
    from tailcausal.export.table import write_data
    from tailcausal.readers.table import read_table

    table = read_table(files, reading.model_copy(update={"step": step}))
    lines, notes = _times(table.frame, step)
    if write is not None:
        write = write.expanduser()
        if write.exists() and any(write.samefile(file.path) for file in table.files):
            raise InputError(f"{write} is one of the files read. Give --write another name.")
        if write.suffix.lower() in {".xlsx", ".xls", ".parquet", *SUFFIXES}:
            raise InputError("--write makes a CSV file. End its name in .csv.")
        write_data(table.frame, write)
        if any(write.parent.samefile(source.expanduser()) for source in files):
            notes.append(f"{write} will count as data when its folder is read again. Move it.")
    say("\n".join([*_described(table.files), "", *lines]), indent="  ")
    print_table(_HEADINGS, [_variable(name, column) for name, column in table.frame.items()])
    for note in [*table.notes, *notes]:
        say(f"Note: {note}", indent="  ")
    if write is not None:
        say(f"Wrote {write}")


def _described(files: list["FileTable"]) -> list[str]:
    """A line for each group of files that were read alike."""
    groups: dict[str, list[str]] = {}
    for file in files:
        parts = [file.form, _LAYOUTS[file.layout]]
        parts += [f"dates in {listing(file.dates)}"] if file.dates else []
        parts += [f"values in {file.value!r}"] if file.value else []
        groups.setdefault("; ".join(parts), []).append(file.path.name)
    return [
        f"{names[0]}{f' and {len(names) - 1:,} more' if names[1:] else ''}: {description}"
        for description, names in groups.items()
    ]


def _periods(frame: "pd.DataFrame") -> list[str]:
    """The first and last date of each variable, with a line for those that share both."""
    groups: dict[str, list[str]] = {}
    for name, column in frame.items():
        dates = column.dropna().index
        period = " to ".join(dates[[0, -1]].astype(str)) if len(dates) else "Never observed"
        groups.setdefault(period, []).append(name)
    most = 6 if len(groups) == 1 else frame.shape[1]
    return [f"{period}: {listing(names, most)}" for period, names in groups.items()]


def _times(frame: "pd.DataFrame", step: str | None) -> tuple[list[str], list[str]]:
    """Lines on the rows and their dates, and notes on the step."""
    import pandas as pd

    from tailcausal.sample.step_inference import infer_axis

    complete = frame.notna().all(axis=1).sum()
    lines = [f"Variables: {frame.shape[1]:,}", f"Rows: {len(frame):,} ({complete:,} complete)"]
    if not isinstance(frame.index, pd.DatetimeIndex):
        return [*lines, "Dates: none, so the rows are taken in order"], []
    notes: list[str] = []
    found = infer_axis(frame.index, step, notes)
    first, last = frame.index[[0, -1]].astype(str)
    lines += [f"Dates: {first} to {last}", f"Step: {found.step}", f"Gaps: {found.gaps:,}"]
    return [*lines, "", *_periods(frame)], notes


def _variable(name: str, column: "pd.Series") -> list[str]:
    values = column.dropna()
    counts = len(values), len(column) - len(values), values.duplicated(keep=False).sum()
    levels = [f"{value:.6g}" if len(values) else "" for value in values.quantile([0, 0.5, 1])]
    return [name, *(f"{count:,}" for count in counts), *levels]
