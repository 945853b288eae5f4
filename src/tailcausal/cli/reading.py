"""The arguments and flags of every command that reads data."""

import inspect
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

import typer

from tailcausal.readers.options import ReadOptions

_SELECTING, _SETTLING = "Selecting data", "Settling an ambiguous file"


def _flag(name: str, metavar: str, panel: str, *spellings: str) -> Any:
    description = ReadOptions.model_fields[name].description
    return typer.Option(*spellings, help=description, metavar=metavar, rich_help_panel=panel)


Files = Annotated[
    list[Path], typer.Argument(metavar="FILE...", help="CSV, Excel or Parquet files, or a folder.")
]

# ReadOptions checks the values, so that a mistake reads the same here as in a config.
FLAGS = {
    "value": Annotated[str | None, _flag("value", "NAME", _SELECTING, "--value")],
    "columns": Annotated[list[str] | None, _flag("columns", "NAMES", _SELECTING)],
    "months": Annotated[list[str] | None, _flag("months", "RANGE", _SELECTING)],
    "start": Annotated[str | None, _flag("start", "DATE", _SELECTING)],
    "end": Annotated[str | None, _flag("end", "DATE", _SELECTING)],
    "layout": Annotated[str | None, _flag("layout", "wide|long", _SETTLING)],
    "date_column": Annotated[str | None, _flag("date_column", "NAME", _SETTLING)],
    "name_column": Annotated[str | None, _flag("name_column", "NAME", _SETTLING)],
    "date_order": Annotated[str | None, _flag("date_order", "dmy|mdy|ymd", _SETTLING)],
    "decimal": Annotated[str | None, _flag("decimal", "MARK", _SETTLING)],
    "delimiter": Annotated[str | None, _flag("delimiter", "MARK", _SETTLING)],
    "encoding": Annotated[str | None, _flag("encoding", "NAME", _SETTLING)],
    "sheet": Annotated[str | None, _flag("sheet", "NAME", _SETTLING)],
    "header": Annotated[bool | None, _flag("header", "", _SETTLING, "--header/--no-header")],
    "missing": Annotated[list[str] | None, _flag("missing", "TEXT", _SETTLING)],
    "keep": Annotated[list[str] | None, _flag("keep", "NUMBER", _SETTLING)],
}


def with_reading_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command all the reading flags in place of its parameter `reading: ReadOptions`."""

    @wraps(command)
    def run(**arguments: Any) -> None:
        given = {name: arguments.pop(name) for name in FLAGS}
        command(reading=ReadOptions.parse(given), **arguments)

    own = inspect.signature(command).parameters.values()
    parameters = [parameter for parameter in own if parameter.name != "reading"] + [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=alias)
        for name, alias in FLAGS.items()
    ]
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run
