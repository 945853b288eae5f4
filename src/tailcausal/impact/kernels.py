"""The two passes over time: forwards from causes, and backwards from an effect to its origins.

Terms are grouped by target: those of variable v are `starts[v]` to `starts[v + 1]`. Term k reads
`sources[k]` at row `row_at[ticks[row] - lags[k]]`, which is -1 for a time outside the record.
"""

import numpy as np

from tailcausal.maths.kernels.compiling import compiled
from tailcausal.support.arrays import Bools, Floats, Ints

_DOUBT = 3.0
"""How many standard errors of the effects an error may be put down to; none from twice that."""


@compiled
def forwards(
    values: Floats,
    driven: Bools,
    order: Ints,
    starts: Ints,
    sources: Ints,
    lags: Ints,
    effects: Floats,
    ticks: Ints,
    row_at: Ints,
) -> None:
    """Add to each `driven` value, in place, what its causes bring."""
    for row in range(values.shape[1]):
        for v in order:
            if driven[v, row]:
                for k in range(starts[v], starts[v + 1]):
                    earlier = row_at[ticks[row] - lags[k]]
                    if earlier >= 0:
                        values[v, row] += effects[k] * values[sources[k], earlier]


@compiled
def backwards(
    target: int,
    rows: Ints,
    values: Floats,
    missing: Bools,
    order: Ints,
    starts: Ints,
    sources: Ints,
    lags: Ints,
    effects: Floats,
    ticks: Ints,
    row_at: Ints,
    covariance: Floats,
    noise: Floats,
) -> tuple[Floats, Bools]:
    """Split the target's sum over `rows` among the variables' shocks.

    Also returns which variables were needed where they were not observed. `noise` holds each
    shock's spread, growth and unit.
    """
    amounts, unseen = np.zeros(len(values)), np.zeros(len(values), np.bool_)
    # No term reaches back more rows than its lag, so a ring of that many holds all weights.
    ring = lags.max() + 1 if len(lags) else 1
    weights, waiting = np.zeros((ring, len(values))), np.zeros(ring, np.bool_)
    causes, pulls = np.zeros(covariance.shape[1]), np.zeros(covariance.shape[1])
    event = len(rows) - 1
    for row in range(rows[-1], -1, -1):
        slot = row % ring
        if event >= 0 and rows[event] == row:
            weights[slot, target] += 1
            waiting[slot], event = True, event - 1
        if not waiting[slot]:
            continue
        for v in order[::-1]:
            weight, weights[slot, v] = weights[slot, v], 0
            if abs(weight) < 1e-15:
                continue
            unseen[v] |= missing[v, row] and abs(weight) > 0.01
            first, count, line, doubt = starts[v], starts[v + 1] - starts[v], 0.0, 0.0
            for i in range(count):
                earlier = row_at[ticks[row] - lags[first + i]]
                causes[i] = values[sources[first + i], earlier] if earlier >= 0 else 0
                line += effects[first + i] * causes[i]
                unseen[sources[first + i]] |= earlier < 0 and abs(weight) > 0.01
            for i in range(count):
                pulls[i] = 0
                for j in range(count):
                    pulls[i] += covariance[first + i, j] * causes[j]
                doubt += pulls[i] * causes[i]
            # The error is shared between the shock and the effects, by their variances at this row.
            shock, shift = values[v, row] - line, 0.0
            if doubt > 0:
                spread = noise[v, 0] * (1 + abs(line) / noise[v, 2]) ** noise[v, 1]
                variance = doubt + spread**2
                # An error far beyond both is a real extreme of the shock, and stays whole.
                score = abs(shock) / np.sqrt(variance)
                shift = shock / variance * min(max(2 - score / _DOUBT, 0), 1)
            amounts[v] += weight * (shock - shift * doubt)
            for i in range(count):
                earlier = row_at[ticks[row] - lags[first + i]]
                if earlier >= 0:
                    effect = effects[first + i] + shift * pulls[i]
                    weights[earlier % ring, sources[first + i]] += weight * effect
                    waiting[earlier % ring] = True
        waiting[slot] = False
    return amounts, unseen
