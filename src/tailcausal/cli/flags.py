"""Flags that several commands share, each group defined once."""

import inspect
from collections.abc import Callable, Mapping
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

import typer

from tailcausal.cli.paths import expand
from tailcausal.readers.options import ReadOptions

Command = Callable[..., None]


def flag_group(
    parameter: str, flags: Mapping[str, Any], parse: Callable[[dict[str, Any]], Any]
) -> Callable[[Command], Command]:
    """A decorator that gives a command these flags in place of one of its parameters.

    `flags` holds an annotation for each name. The parameter gets what `parse` makes of their
    values, among which a flag that was not given is None.
    """

    def decorate(command: Command) -> Command:
        @wraps(command)
        def run(**arguments: Any) -> None:
            given = {name: arguments.pop(name) for name in flags}
            command(**{parameter: parse(given)}, **arguments)

        own = inspect.signature(command).parameters.values()
        parameters = [one for one in own if one.name != parameter] + [
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=alias)
            for name, alias in flags.items()
        ]
        run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        run.__annotations__ = {one.name: one.annotation for one in parameters}
        return run

    return decorate


def flag_name(name: str) -> str:
    """The flag of a setting: `max_lag` is `--max-lag`."""
    return f"--{name.replace('_', '-')}"


# The arguments and flags of every command that reads data.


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
