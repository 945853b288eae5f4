"""A sample from a random model, with its true graph."""

import numpy as np
import pandas as pd

from tailcausal.errors import InputError
from tailcausal.graph import Graph, default_names
from tailcausal.limits import check_size
from tailcausal.models import random_model


def simulate(
    model: str = "xscm",
    *,
    p: int = 9,
    phi: float = 0.2,
    n: int = 5000,
    max_lag: int | None = None,
    seed: int = 0,
) -> tuple[pd.DataFrame, Graph]:
    """Draw a random model on p variables with edge probability φ, then n rows from it.

    `max_lag` is for the series models, whose rows are consecutive steps.
    """
    if n < 1:
        raise InputError(f"n must be at least 1, not {n}.")
    if seed < 0:
        raise InputError(f"seed must not be negative, but is {seed}.")
    check_size(n, p)
    rng = np.random.default_rng(seed)
    drawn = random_model(model, p, phi, rng, max_lag)
    return pd.DataFrame(drawn.sample(n, rng), columns=default_names(p)), drawn.graph
