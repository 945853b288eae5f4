"""An answer as the terminal shows it."""

from collections.abc import Callable
from typing import Any

from tailcausal.analysis.questions import Answer, figure
from tailcausal.cli.console import print_meanings, print_table, say

_MOST_ROWS = 15


def _share(value: float) -> str:
    return f"{value:z.0%}"


def _change(value: float) -> str:
    return f"{'+' if value > 0 else ''}{figure(value)}"


# For each column of the table: its heading, how a cell is written, and what it means.
_Columns = dict[str, tuple[str, Callable[[Any], str], str]]
_EXPLAINED: _Columns = {
    "origin": (
        "Origin",
        str,
        "Where the excess first shows. That includes what the variable gets from sources that "
        "are not measured.",
    ),
    "amount": ("Amount", figure, "How much of it reached the target, in the target's unit."),
    "share": ("Share", _share, "The same as a share. An origin that held it back is negative."),
    "low": ("Low", _share, "The least share, over the directions of the undirected edges."),
    "high": ("High", _share, "The greatest."),
}
_CHANGED: _Columns = {
    "variable": ("Variable", str, ""),
    "at": ("At", str, ""),
    "observed": ("Observed", figure, ""),
    "would_be": ("Would be", figure, ""),
    "change": ("Change", _change, ""),
    "moved_to": ("Moved to", str, "When the peak would have been, if another time."),
    "low": (
        "Low",
        _change,
        "With High, the change's 90% interval if the graph is right, widened to take in both "
        "directions of any undirected edge.",
    ),
    "high": ("High", _change, ""),
}


def print_answer(answer: Answer) -> None:
    """The heading, the first rows, and what the columns mean."""
    table = answer.table
    known = _EXPLAINED if "origin" in table else _CHANGED
    headings, writers, meanings = zip(*(known[name] for name in table), strict=True)
    rows = table.head(_MOST_ROWS).itertuples(index=False)
    say(answer.heading)
    print_table(
        headings, [[write(x) for write, x in zip(writers, row, strict=True)] for row in rows]
    )
    if len(table) > _MOST_ROWS:
        say(f"There are {len(table) - _MOST_ROWS:,} more rows. --out writes them all.\n")
    if explained := [pair for pair in zip(headings, meanings, strict=True) if pair[1]]:
        print_meanings(explained)
