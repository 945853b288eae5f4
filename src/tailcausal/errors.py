"""The error that a user's mistake raises, and the wording that errors, warnings and notes share."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Self

Spelling = Callable[[str, object], str]
"""How an interface writes a setting, from its Python name and its value, or `...` for none."""


class InputError(ValueError):
    """Bad data or a bad argument. The message is one line: the cause, then what to do.

    Example:
        >>> import tailcausal as tc
        >>> try:
        ...     tc.simulate(n=0)
        ... except tc.InputError as error:
        ...     print(error)
        n must be at least 1, not 0.
    """


class Note(str):
    """A note or warning that code can recognise by its `kind`, whatever its wording."""

    kind: str

    def __new__(cls, text: str, kind: str = "") -> Self:
        note = super().__new__(cls, text)
        note.kind = kind
        return note


def _as_argument(name: str, value: object) -> str:
    return name if value is ... else f"{name}={value!r}"


# Not a context variable, since worker threads must spell as their caller does.
_spellings: list[Spelling] = [_as_argument]


def setting(name: str, value: object = ...) -> str:
    """Name a setting in a message as the user would type it.

    Example:
        >>> f"Raise {setting('max_lag')}, or pass {setting('step', 'rows')}."
        "Raise max_lag, or pass step='rows'."
    """
    return _spellings[-1](name, value)


@contextmanager
def spelling(spell: Spelling) -> Iterator[None]:
    """Have `setting` use an interface's own terms, such as the command's flags, in this block."""
    _spellings.append(spell)
    try:
        yield
    finally:
        _spellings.pop()


def listing(items: Iterable[object], most: int = 6) -> str:
    """Quote the first few items for a message, and count the rest."""
    quoted = [repr(str(item)) for item in items]
    rest = f" and {len(quoted) - most} more" if len(quoted) > most else ""
    return ", ".join(quoted[:most]) + rest


def counted(count: float, noun: str) -> str:
    """Write a count with its noun: `1 edge`, `2 edges`."""
    return f"{count:,.10g} {noun}{'' if count == 1 else 's'}"
