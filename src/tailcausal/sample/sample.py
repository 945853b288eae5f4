"""The data as methods see it."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np

from tailcausal.arrays import Floats, Ints
from tailcausal.limits import check_size
from tailcausal.maths.ranks import Ranks

Shared = TypeVar("Shared")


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
    threads: int = 1
    """How many threads may share the work of sorting."""
    _shared: dict[Hashable, Any] = field(default_factory=dict, init=False, repr=False)

    def shared(self, key: Hashable, build: Callable[[], Shared]) -> Shared:
        """Build something once for all fits to this sample, such as those of a grid of α."""
        if key not in self._shared:
            self._shared[key] = build()
        return self._shared[key]

    def ranks(self, reach: int = 0) -> Ranks:
        """The ranks of `padded(reach)`."""
        if self.times[-1] - self.times[0] < len(self.times):
            reach = 0
        return self.shared(("ranks", reach), lambda: Ranks(self.padded(reach), self.threads))

    def padded(self, reach: int) -> Floats:
        """The values with missing ones inserted, so that no lag up to `reach` spans a gap."""
        jumps = np.minimum(np.diff(self.times), reach + 1)
        if (jumps == 1).all():
            return self.values
        positions = np.concatenate([[0], np.cumsum(jumps)])
        check_size(int(positions[-1]) + 1, len(self.names))
        padded = np.full((len(self.names), positions[-1] + 1), np.nan)
        padded[:, positions] = self.values
        return padded
