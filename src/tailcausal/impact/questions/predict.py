"""What to expect of a variable if its causes are seen at given values. `residuals` says how."""

import numpy as np
import pandas as pd

from tailcausal.errors import counted
from tailcausal.impact.frames import AlignedFrame
from tailcausal.impact.notes import CONDITIONAL, with_notes
from tailcausal.impact.structural_model import StructuralModel


def predict(model: StructuralModel, rows: AlignedFrame, target: int) -> pd.DataFrame:
    """Predict the target in each row: expected, low and high."""
    record, margins = rows.record, model.margins
    positions, counts = np.unique(
        [chosen[target] for chosen in model.orientations], return_counts=True
    )
    equations = [model.equations[position] for position in positions]
    record.require(source for equation in equations for source in equation.sources)
    predictions = [
        model.residuals[e].predict(model.equations[e], record, margins) for e in positions
    ]
    expected, low, high = np.stack(predictions, axis=1)
    values = np.array([np.average(expected, 0, counts), low.min(axis=0), high.max(axis=0)])
    floor, ceiling = margins.bounds(record.signs)
    values = values.clip(floor[target], ceiling[target])
    values = values[[0, 1, 2] if record.signs[target] > 0 else [0, 2, 1]] * record.signs[target]
    notes = model.range_note(model.open_at([target]))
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
