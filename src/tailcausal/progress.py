"""Progress callbacks, by which long work reports how far it has come."""

from collections.abc import Callable

Progress = Callable[[str, int, int | None], None]
"""Called with what is being done, how much of it is done, and the total if that is known."""


def silent(task: str, done: int, total: int | None) -> None:
    """Ignore a report of progress."""
