"""The data as methods see it."""

from dataclasses import dataclass

import numpy as np

from tailcausal.arrays import Floats, Ints


@dataclass(frozen=True)
class Sample:
    """Checked observations, oldest first, with the tail of interest upwards."""

    names: tuple[str, ...]
    values: Floats
    """One contiguous row a variable. NaN is missing."""
    times: Ints
    """Each observation's time in steps, increasing. A jump of more than one is a gap."""
    dated: bool = False
    """Whether the order of observations is known to be an order in time."""
    twins: tuple[tuple[int, int], ...] = ()
    """Pairs of variables that are the two tails of one column."""

    def padded(self, reach: int) -> Floats:
        """The values with missing ones inserted, so that no lag up to `reach` spans a gap."""
        jumps = np.minimum(np.diff(self.times), reach + 1)
        if (jumps == 1).all():
            return self.values
        positions = np.concatenate([[0], np.cumsum(jumps)])
        padded = np.full((len(self.names), positions[-1] + 1), np.nan)
        padded[:, positions] = self.values
        return padded
