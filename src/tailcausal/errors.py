"""The error that a user's mistake raises, and the wording that messages share."""

from collections.abc import Iterable


class InputError(ValueError):
    """Bad data or a bad argument. The message is one line: the cause, then what to do."""


def listing(items: Iterable[object], most: int = 6) -> str:
    """Quote the first few items for a message, and count the rest."""
    quoted = [repr(str(item)) for item in items]
    rest = f" and {len(quoted) - most} more" if len(quoted) > most else ""
    return ", ".join(quoted[:most]) + rest


def counted(count: float, noun: str) -> str:
    """`1 edge`, `2 edges`."""
    return f"{count:,.10g} {noun}{'' if count == 1 else 's'}"
