"""What the data check finds, as a table and as warnings."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, get_args

import pandas as pd

from tailcausal.errors import Note, counted, listing, setting
from tailcausal.support.arrays import Ints

FaultKind = Literal[
    "unit change",
    "unit",
    "shifted dates",
    "slipped decimal",
    "clipped",
    "stuck",
    "rating shift",
    "trend",
]
FAULT_KINDS: tuple[FaultKind, ...] = get_args(FaultKind)
"""The kinds, from the most harmful to the least."""
UNIT_KINDS: tuple[FaultKind, ...] = ("unit change", "unit")
SUSPECT_REASONS: dict[FaultKind, str] = {
    "unit change": "the unit of {} seems to change",
    "unit": "{} may be in another unit",
    "shifted dates": "the dates of {} may be shifted",
}
"""The faults that can turn an arrow round, each with the reason that such an arrow gives."""
COLUMNS = ["variable", "kind", "start", "end", "message"]

_SPELT_OUT = 4
"""So many findings of a kind get a warning each, and the rest share one."""


@dataclass(frozen=True)
class Finding:
    """One suspected fault in one column."""

    variable: str
    kind: FaultKind
    start: Any
    """The date, or else the label, of the first row that it concerns."""
    end: Any
    message: str
    """What was seen, which neighbour contradicts it, and what to do."""
    neighbours: tuple[str, ...]
    span: tuple[int, int]
    """The positions of `start` and `end` among the rows that were checked."""
    rows: Ints | slice | None = field(compare=False)
    """The values in doubt. None if the fault is one of the whole column, which has no such part."""
    score: float
    """The statistic that passed its test's threshold."""
    left_out: bool = False
    """Whether those values are missing from the sample."""


def findings_table(findings: Iterable[Finding]) -> pd.DataFrame:
    """The table that `tailcausal.check` returns."""
    return pd.DataFrame([[getattr(f, c) for c in COLUMNS] for f in findings], columns=COLUMNS)


def fault_warnings(findings: Sequence[Finding], kinds: Collection[FaultKind]) -> list[Note]:
    """Warnings of the findings of these kinds whose values are still in use."""
    warnings = []
    for kind in (kind for kind in FAULT_KINDS if kind in kinds):
        found = [f for f in findings if f.kind == kind and not f.left_out]
        found.sort(key=lambda finding: -finding.score)
        for finding in found[:_SPELT_OUT]:
            option = f" Or set {setting('drop_faults')}." if finding.rows is not None else ""
            warnings.append(Note(finding.message + option, kind))
        if rest := found[_SPELT_OUT:]:
            names = listing(dict.fromkeys(finding.variable for finding in rest))
            text = f"The data check has {counted(len(rest), 'more finding')} of the kind {kind!r}"
            warnings.append(Note(f"{text}, in {names}. Run check to see all.", kind))
    return warnings
