"""Numbers that mark missing values: those that a file declares, and those that show as such."""

import re

import pandas as pd

from tailcausal.readers.options import ReadOptions
from tailcausal.readers.rows.grid import Row
from tailcausal.sample.missing_codes import KEPT, code_sentence, code_text, mask_codes

_DECLARES = re.compile(
    r"(?i)missing|no[ _-]?data|inval|fill[ _]?value|fehl(wert|kenn|end)|lücke|manquant|faltante"
)
# A count of missing days is no marker, and is seldom negative or this large.
_MARKER = re.compile(r"(?<![0-9.])(-[0-9]+|[0-9]{4,}|9{3})(\.[0-9]+)?(?![0-9/:-])")


def declared_markers(metadata: list[Row]) -> list[float]:
    """The numbers that the lines above a table give for missing values."""
    parts = [part for row in metadata for part in " ".join(row.cells).split("|")]
    return [float(m[0]) for part in parts if _DECLARES.search(part) for m in _MARKER.finditer(part)]


def without_markers(
    frame: pd.DataFrame, declared: list[float], options: ReadOptions, notes: list[str]
) -> pd.DataFrame:
    """One file's values. What is only doubtful is judged later, on all files together."""
    frame, found = mask_codes(frame, options.keep, declared)
    notes += [_note(code, masked, names) for (code, masked), names in found.items() if masked]
    return frame


def with_doubts_noted(frame: pd.DataFrame, options: ReadOptions, notes: list[str]) -> pd.DataFrame:
    """The whole table. It lists the values that were kept, so that no later check repeats this."""
    frame, found = mask_codes(frame, options.keep)
    notes += [_note(code, masked, names) for (code, masked), names in found.items()]
    if kept := [*options.keep, *(code for code, masked in found if not masked)]:
        frame.attrs[KEPT] = kept
    return frame


def _note(code: float, masked: bool, names: list[str]) -> str:
    found = code_sentence(code, masked, names)
    if masked:
        return f"{found} If it is real, set --keep={code_text(code)}."
    return f"{found} If it marks a missing one, set --missing={code_text(code)}."
