"""The data as methods see it."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self, TypeVar

import numpy as np
import pandas as pd

from tailcausal.errors import InputError, listing
from tailcausal.maths.kernels.ranks import Ranks
from tailcausal.support.arrays import Bools, Floats, Ints
from tailcausal.support.limits import check_size

Shared = TypeVar("Shared")
Choice = TypeVar("Choice", bound=str)


@dataclass(frozen=True)
class Sample:
    """Checked observations, oldest first, with the tail of interest upwards."""

    names: tuple[str, ...]
    values: Floats
    """One contiguous row a variable. NaN is missing. These are what tail tests should see."""
    times: Ints
    """Each observation's time in steps, increasing. A jump of more than one is a gap."""
    dated: bool = False
    """Whether the order of observations is known to be an order in time."""
    twins: tuple[tuple[int, int], ...] = ()
    """Pairs of variables that are the two tails of one column."""
    threads: int = 1
    """How many threads may share the work of sorting."""
    unadjusted: Floats | None = None
    """What `raw` gives, where that differs from `values`."""
    signs: tuple[int, ...] = ()
    """-1 for each variable that is a lower tail, 1 for the others. Empty if none is."""
    dates: pd.DatetimeIndex | None = None
    """Each observation's date, if it has one. Dates may repeat from one run to the next."""
    warnings: tuple[str, ...] = ()
    """What preparing the data found that changes how any result should be read."""
    _shared: dict[Hashable, Any] = field(default_factory=dict, init=False, repr=False)

    @property
    def raw(self) -> Floats:
        """The values in the user's units: transformed if asked, but with seasons and signs kept."""
        return self.values if self.unadjusted is None else self.unadjusted

    def by_column(self, setting: str, choice: Choice | Mapping[str, Choice]) -> dict[str, Choice]:
        """A setting given for all columns or for some, by name. Unknown names are refused."""
        if not isinstance(choice, Mapping):
            return dict.fromkeys(self.names, choice)
        if unknown := [name for name in choice if name not in self.names]:
            raise InputError(
                f"{setting} names {listing(unknown)}, which the data lack. "
                f"The columns are {listing(self.names)}."
            )
        return dict(choice)

    def take(self, rows: Ints | Bools | slice) -> Self:
        """Some of the observations, at their own times."""
        return replace(
            self,
            values=np.ascontiguousarray(self.values[:, rows]),
            times=self.times[rows],
            unadjusted=None if self.unadjusted is None else np.ascontiguousarray(self.raw[:, rows]),
            dates=None if self.dates is None else self.dates[rows],
        )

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

    def positions(self, reach: int) -> Ints:
        """Each observation's place in `padded(reach)`."""
        return np.concatenate([[0], np.cumsum(np.minimum(np.diff(self.times), reach + 1))])

    def padded(self, reach: int, raw: bool = False) -> Floats:
        """The values with missing ones inserted, so that no lag up to `reach` spans a gap."""
        values = self.raw if raw else self.values
        positions = self.positions(reach)
        if positions[-1] < len(positions):
            return values
        check_size(int(positions[-1]) + 1, len(self.names))
        padded = np.full((len(self.names), positions[-1] + 1), np.nan)
        padded[:, positions] = values
        return padded
