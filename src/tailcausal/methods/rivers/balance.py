"""The balance of flow: a gauge cannot receive more water than passes it."""

import numpy as np

from tailcausal.methods.rivers.evidence import Evidence
from tailcausal.methods.rivers.series import Matrix
from tailcausal.support.arrays import Ints

# Mean flows are good to a few per cent, so a reach that looks full may still have this room.
_SLACK = 0.03
_OVERFULL = 0.1


def balance_terms(evidence: Evidence, downstream: Ints) -> dict[str, Matrix]:
    """The evidence of sizes, when each gauge larger than the source drains as `downstream` says.

    `room` is the log of how many times the source fits into what is left of the target's flow.
    The more of the basin drains to a reach, the likelier it is that a given stream does.
    `overflow` falls from 0 to -1 as the source ceases to fit.
    """
    growth = evidence.growth
    shares = np.exp(-growth)
    np.fill_diagonal(shares, 0)
    largest_first = np.argsort(growth.mean(axis=1), kind="stable")
    taken = np.where(downstream[:, None] == np.arange(len(growth)), shares, 0)[largest_first]
    left = np.empty_like(growth)
    left[largest_first] = 1 - (np.cumsum(taken, axis=0) - taken)
    room = np.log(np.maximum(left, 0) + _SLACK) + growth
    return {
        # Or one huge series that has nothing to do with the rest would draw them all.
        "room": np.where(evidence.related, room, np.minimum(room, 0)),
        "overflow": np.tanh(np.minimum(left - shares, 0) / _OVERFULL),
    }
