"""Each variable's own shock: what is left of it once its causes are taken out."""

import numpy as np

from tailcausal.impact.margins import Margins
from tailcausal.impact.network import Network
from tailcausal.impact.record import Record
from tailcausal.support.arrays import Floats


def own_shocks(network: Network, record: Record, margins: Margins) -> Floats:
    """One row a variable, NaN where it or one of its causes is missing."""
    shocks = record.values - margins.median[:, None]
    for shock, equation in zip(shocks, network.equations, strict=True):
        shock -= np.array(equation.effects) @ equation.causes(record, margins)
    return shocks
