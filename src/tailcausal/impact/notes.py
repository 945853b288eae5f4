"""What comes with an answer: its notes, and whether it is conditional or interventional."""

import warnings
from collections.abc import Iterable, Sequence

import pandas as pd

from tailcausal.errors import Note, listing

CONDITIONAL = (
    "If it is seen high: what goes with such values in the record, whatever the cause. "
    "This can be checked on events that the fit has not seen."
)
"""Said of answers about P(Y | X = x)."""
INTERVENTIONAL = (
    "If it is made high: what a change at the source alone would do. This assumes that nothing, "
    "such as rain or a market, drives both ends of an edge, and the data cannot check that."
)
"""Said of answers about P(Y | do(X = x))."""
CONTEXT = "context"
"""The kind of a note that helps to read an answer, and is no cause for alarm."""


class AnswerWarning(UserWarning):
    """An answer that could be misread. Its table's `attrs["notes"]` say the same."""


def with_notes(
    table: pd.DataFrame, notes: Iterable[str] = (), question: str | None = None
) -> pd.DataFrame:
    """Put the notes, and the kind of question that was answered, in the table's `attrs`."""
    table.attrs = {"notes": list(notes)} | ({"question": question} if question else {})
    return table


def warn_of_notes(table: pd.DataFrame) -> pd.DataFrame:
    """Warn of the table's notes, which a printed table does not show."""
    for note in table.attrs["notes"]:
        # Conservation is how the answer should be made, and no cause for alarm.
        if not (isinstance(note, Note) and note.kind in ("conserved", CONTEXT)):
            warnings.warn(note, AnswerWarning, stacklevel=3)
    return table


def edge_names(names: Sequence[str], pairs: Iterable[tuple[int, int]], most: int = 6) -> str:
    """List edges without their directions, for a message."""
    return listing([f"{names[a]} – {names[b]}" for a, b in sorted(pairs)], most)
