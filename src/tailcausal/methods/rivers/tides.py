"""The tide, which travels up a river and so reverses the evidence of timing."""

import numpy as np
import pandas as pd

from tailcausal.methods.rivers.series import Matrix, Series, means
from tailcausal.support.arrays import Floats, Ints

_PERIOD = pd.Timedelta(hours=12.4206)
"""Of the moon's main tide."""
_LONGEST_STEP = pd.Timedelta(hours=3)
# It takes this long to tell the moon from a twice-daily cycle of the clock, as of a power station.
_SHORTEST_RECORD = pd.Timedelta(days=60)
_LONGEST_NEEDED = pd.Timedelta(days=365)
# A pure tide has 2/π, and the leak from a cycle of the clock is under 0.05.
_AMPLITUDE = 0.15


def tide_phases(values: Series, times: Ints, step: pd.Timedelta) -> Floats:
    """When in its cycle the tide comes to each gauge, in radians. NaN where it does not."""
    if step > _LONGEST_STEP or len(times) < _SHORTEST_RECORD / step:
        return np.full(len(values), np.nan)
    phases = 2 * np.pi * (step / _PERIOD) * times[1:]
    tides = []
    for series in values:
        # Signs, so that floods do not drown the tide.
        rising = np.sign(np.diff(series))
        rows = np.flatnonzero(~np.isnan(rising))[: int(_LONGEST_NEEDED / step)]
        waves = (rising[rows] - means(rising[rows])) * np.exp(1j * phases[rows])
        tides.append(waves.sum() / max(len(rows), _SHORTEST_RECORD / step))
    return np.where(np.abs(tides) > _AMPLITUDE, np.angle(tides), np.nan)


def seaward(phases: Floats) -> Matrix:
    """1 where the target is nearer the sea than the source, -1 for the reverse, else 0.

    The tide comes first to the lower gauge, and a gauge that it never reaches is the higher.
    """
    tidal = (~np.isnan(phases)).astype(float)
    return np.nan_to_num(np.sign(np.sin(phases[:, None] - phases))) + tidal - tidal[:, None]
