"""Flags that several commands share, each group defined once."""

import inspect
from collections.abc import Callable, Mapping
from functools import wraps
from typing import Any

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


def spelt(name: str) -> str:
    """The flag of a setting: `max_lag` is `--max-lag`."""
    return f"--{name.replace('_', '-')}"
