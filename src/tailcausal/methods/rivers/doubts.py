"""Why a link is only tentative."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tailcausal.methods.rivers.evidence import Evidence
from tailcausal.methods.rivers.network import FIRM_CHANCE, LEAST_CHANCE, Network
from tailcausal.methods.rivers.record import Record

# Among few gauges, a neighbour under the same rain has no rival, and is as likely as a true target.
# So the target must also carry the source's floods: to within this, times √gauges, in log flow.
_WIDEST_SPREAD = 0.2


@dataclass(frozen=True)
class Checks:
    """The network of a record, and what its links are checked against."""

    record: Record
    evidence: Evidence
    whole: Network
    halves: Sequence[Network]
    timed: Network
    """The network traced without sizes. Events have no timing, so theirs is `whole`."""

    def doubt(self, source: int, names: Sequence[str]) -> str | None:
        """The first check that the link from this gauge fails."""
        target, chances = self.whole.downstream[source], self.whole.chances[source]
        if self.record.jittery:
            return "the series do not rise and fall as rivers do"
        if chances[target] < FIRM_CHANCE:
            others = np.where(np.arange(len(names)) == target, -1, chances)
            rival = int(others.argmax())
            other = "be an outlet" if rival == source else f"drain to {names[rival]}"
            return f"only {chances[target]:.0%} likely; it may {other} ({others[rival]:.0%})"
        if any(half.downstream[source] != target for half in self.halves):
            return "not found in both halves of the record"
        if self.record.tidal[source]:
            return "the tide reverses the timing here"
        if self.timed.chances[source, target] < LEAST_CHANCE:
            return "it rests on their sizes, and the floods' timing does not bear it out"
        widest = _WIDEST_SPREAD * math.sqrt(len(names))
        if self.evidence.terms["spread"][source, target] > math.log(widest):
            return "they may only share their rain, which so few gauges cannot rule out"
        return None
