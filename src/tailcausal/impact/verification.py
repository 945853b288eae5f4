"""Verifying probability forecasts of an exceedance: Brier skill, reliability and event counts.

The Brier score is the mean of (p − o)², where o is 1 if the level was passed. Its skill is one
minus its ratio to the score of climatology, the frequency in the training rows (Wilks,
*Statistical Methods in the Atmospheric Sciences*). The skill's interval comes from a block
bootstrap, since floods come in spells. The number of blocks and the bins were set by judgement.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from tailcausal.sample.declustering import runs
from tailcausal.support.arrays import Bools, Floats, Ints

_BLOCKS, _RESAMPLES = 40, 500
_BINS = (0, 0.01, 0.05, 0.15, 0.3, 0.5, 0.7, 0.9, 1)


def brier_skill(probability: Floats, passed: Bools, reference: Floats | float) -> Floats:
    """Return the skill over a reference forecast, and the two ends of its 90% interval."""
    errors = np.array([(probability - passed) ** 2, (reference - passed) ** 2])
    blocks = np.array([part.sum(axis=1) for part in np.array_split(errors, _BLOCKS, axis=1)])
    drawn = blocks[np.random.default_rng(0).integers(_BLOCKS, size=(_RESAMPLES, _BLOCKS))]
    own, rival = np.vstack([blocks.sum(axis=0), drawn.sum(axis=1)]).T
    skills = 1 - own / np.maximum(rival, 1e-12)
    return np.array([skills[0], *np.quantile(skills[1:], [0.05, 0.95])])


def reliability(probability: Floats, passed: Bools) -> pd.DataFrame:
    """Tabulate, by bins of probability, its mean, the observed frequency and the count."""
    bins = np.searchsorted(_BINS[1:-1], probability, side="right")
    groups = pd.DataFrame({"probability": probability, "frequency": passed}).groupby(bins)
    return groups.mean().assign(forecasts=groups.size()).reset_index(drop=True)


class EventCounts(NamedTuple):
    """How a rule for sounding an alarm would have fared."""

    hits: int
    misses: int
    false_alarms: int
    warning_time: float
    """The mean number of steps from a hit's first alarm to its first exceedance."""


def count_events(
    times: Ints, passed: Bools, alarms: Bools, horizon: int, run_length: int | None
) -> EventCounts:
    """Score alarms by event. Both masks are by time: passed then, and sounded then.

    An event is a hit if an alarm sounded within two horizons before its first exceedance. A spell
    of alarms is false if nothing passed the level from its start until two horizons after its end.
    """
    reach = 2 * horizon
    starts = times[runs(passed.astype(float), times, 0, run_length).first]
    sounded = np.append(times[alarms], np.inf)
    lead = starts - sounded[np.searchsorted(sounded, starts - reach)]
    hits = lead > 0

    spells = runs(alarms.astype(float), times, 0, reach)
    exceedances = np.append(times[passed], np.inf)
    following = exceedances[np.searchsorted(exceedances, times[spells.first])]
    false_alarms = int((following > times[spells.last] + reach).sum())
    warning_time = float(lead[hits].mean()) if hits.any() else np.nan
    return EventCounts(int(hits.sum()), int((~hits).sum()), false_alarms, warning_time)
