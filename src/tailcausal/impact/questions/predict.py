"""If its causes are seen at these values: what to expect of a variable."""

import numpy as np
import pandas as pd

from tailcausal.errors import counted
from tailcausal.impact.notes import CONDITIONAL, with_notes
from tailcausal.impact.reading import AlignedFrame
from tailcausal.impact.structural_model import StructuralModel


def predict(fitted: StructuralModel, rows: AlignedFrame, target: int) -> pd.DataFrame:
    """Expected, low and high for each row."""
    record, margins = rows.record, fitted.margins
    positions, counts = np.unique([way[target] for way in fitted.ways], return_counts=True)
    equations = [fitted.equations[position] for position in positions]
    record.require(source for equation in equations for source in equation.sources)
    forecasts = [fitted.forecasts[e].at(fitted.equations[e], record, margins) for e in positions]
    expected, low, high = np.stack(forecasts, axis=1)
    values = np.array([np.average(expected, 0, counts), low.min(axis=0), high.max(axis=0)])
    values = values[[0, 1, 2] if record.signs[target] > 0 else [0, 2, 1]] * record.signs[target]
    if margins.positive[target]:
        values = np.maximum(values, 0)
    notes = fitted.range_note(fitted.open_at([target]))
    if not any(equation.terms for equation in equations):
        notes.append(f"{record.names[target]!r} has no causes, so every row gets its usual range.")
    made_of = [record.variables[source].recipe or {} for e in equations for source in e.sources]
    if any(record.variables[target].column in recipe for recipe in made_of):
        notes.append(
            f"The common driver is a median that includes {record.names[target]!r} itself, so "
            "these predictions are closer than a forecast would be."
        )
    if (unknown := np.isnan(values[0]).sum()) > len(record.times) / 2:
        notes.append(
            f"A cause is missing for {counted(unknown, 'row')}. Lags and returns also need the "
            "rows before: pass the whole record, and choose rows from the answer."
        )
    table = pd.DataFrame(values.T, columns=["expected", "low", "high"])
    return with_notes(rows.restored(table), notes, CONDITIONAL)
