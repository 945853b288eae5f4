"""The arguments and flags of every command that reads data."""

from pathlib import Path
from typing import Annotated, Any

import typer

from tailcausal.cli.flag_groups import flag_group
from tailcausal.cli.wildcards import expand
from tailcausal.readers.options import ReadOptions

_SELECTING, _SETTLING = "Selecting data", "Settling an ambiguous file"


def _flag(name: str, metavar: str, panel: str, *spellings: str) -> Any:
    description = ReadOptions.model_fields[name].description
    return typer.Option(*spellings, help=description, metavar=metavar, rich_help_panel=panel)


Files = Annotated[
    list[Path],
    typer.Argument(
        metavar="FILE...", help="CSV, Excel, Parquet or NetCDF, or a folder.", callback=expand
    ),
]

# ReadOptions checks the values, so that a mistake reads the same here as in a config.
# --step is also a setting of the search, so each command has it and passes it on.
FLAGS = {
    "value": Annotated[str | None, _flag("value", "NAME", _SELECTING, "--value")],
    "columns": Annotated[list[str] | None, _flag("columns", "NAMES", _SELECTING)],
    "months": Annotated[list[str] | None, _flag("months", "RANGE", _SELECTING)],
    "start": Annotated[str | None, _flag("start", "DATE", _SELECTING)],
    "end": Annotated[str | None, _flag("end", "DATE", _SELECTING)],
    "where": Annotated[list[str] | None, _flag("where", "COLUMN=VALUE", _SELECTING)],
    "aggregate": Annotated[str | None, _flag("aggregate", "HOW", _SELECTING)],
    "layout": Annotated[str | None, _flag("layout", "wide|long", _SETTLING)],
    "first_line": Annotated[int | None, _flag("first_line", "N", _SETTLING)],
    "last_line": Annotated[int | None, _flag("last_line", "N", _SETTLING)],
    "names": Annotated[str | None, _flag("names", "NAMES", _SETTLING)],
    "date_column": Annotated[str | None, _flag("date_column", "NAME", _SETTLING)],
    "name_column": Annotated[str | None, _flag("name_column", "NAME", _SETTLING)],
    "date_order": Annotated[str | None, _flag("date_order", "dmy|mdy|ymd", _SETTLING)],
    "timezone": Annotated[str | None, _flag("timezone", "ZONE", _SETTLING)],
    "decimal": Annotated[str | None, _flag("decimal", "MARK", _SETTLING)],
    "delimiter": Annotated[str | None, _flag("delimiter", "MARK", _SETTLING)],
    "encoding": Annotated[str | None, _flag("encoding", "NAME", _SETTLING)],
    "sheet": Annotated[str | None, _flag("sheet", "NAME", _SETTLING)],
    "header": Annotated[bool | None, _flag("header", "", _SETTLING, "--header/--no-header")],
    "missing": Annotated[list[str] | None, _flag("missing", "TEXT", _SETTLING)],
    "keep": Annotated[list[str] | None, _flag("keep", "NUMBER", _SETTLING)],
}

with_reading_flags = flag_group("reading", FLAGS, ReadOptions.parse)
