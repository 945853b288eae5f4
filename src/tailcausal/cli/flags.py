"""The flags that commands share, and how the library's settings are spelt as flags."""

import inspect
import shlex
from collections.abc import Callable, Mapping
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

import typer

from tailcausal.cli.paths import expand
from tailcausal.readers.options import ReadOptions

Command = Callable[..., None]

# The values of settings that have a flag of their own.
_SWITCHES = [
    ("directed", False, "--undirected"),
    ("conserved", False, "--no-conserved"),
    ("header", False, "--no-header"),
    ("common_unit", False, "--mixed-units"),
    ("rivers", False, "--no-rivers"),
    ("scale", "log", "--log-values"),
]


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


def as_flag(name: str, value: object, is_flag: Callable[[str], bool]) -> str:
    """Write a setting as it is typed on a command line, for `errors.spelling`.

    A name without a flag belongs to a method or a model, and is set through `--option`.
    """
    for switched, when, flag in _SWITCHES:
        if name == switched and repr(value) == repr(when):
            return flag
    flag = "--option" if name == "options" else flag_name(name)
    if not is_flag(flag):
        return name if value is ... else as_flag("options", {name: value}, is_flag)
    if value is ... or value is True:
        return flag
    if value is False or value is None:
        return f"no {flag}"
    if name == "decluster":
        flag = "--decluster-window"
    if isinstance(value, Mapping):
        value = [f"{key}={_text(item)}" for key, item in value.items()]
    typed = [_quoted(_text(item)) for item in (value if isinstance(value, list) else [value])]
    return " ".join(f"{flag}{'=' if text.startswith('-') else ' '}{text}" for text in typed)


def _text(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)


def _quoted(text: str) -> str:
    """Quote text for a shell. A lone mark is quoted too, or it would be lost in the sentence."""
    return f"'{text}'" if text in (",", ".") else shlex.quote(text)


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
