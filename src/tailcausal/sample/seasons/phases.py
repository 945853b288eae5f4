"""A cycle's phases as shares of the record, so that equal parts hold equally many rows."""

import numpy as np

from tailcausal.sample.seasons.cycles import Cycle
from tailcausal.support.arrays import Ints


class Phases:
    """The phases of some rows. Those that no row has, such as closed hours, take no room."""

    def __init__(self, cycle: Cycle, rows: Ints) -> None:
        self.cycle, self.rows = cycle, rows
        counts = np.bincount(cycle.slots)
        self.of_slot = (np.cumsum(counts) - counts / 2).clip(max=counts.sum() - 0.5) / counts.sum()
        """Each slot's position, between 0 and 1."""
        self.used = counts > 0
        self.slots, self.repeats = cycle.slots[rows], cycle.repeats[rows]
        self.positions = self.of_slot[self.slots]

    def cells(self, parts: int, batches: int) -> Ints:
        """Each row's part of the cycle times `batches`, plus its batch."""
        stretches = -(-batches // np.count_nonzero(np.bincount(self.repeats)))
        part, stretch = np.divmod(
            (self.positions * (parts * stretches)).astype(np.int64), stretches
        )
        return part * batches + (self.repeats * stretches + stretch) % batches
