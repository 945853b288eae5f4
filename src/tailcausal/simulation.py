"""A sample from a random model, with its true graph."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from tailcausal.errors import InputError
from tailcausal.graph import Graph
from tailcausal.models import random_model
from tailcausal.models.base import named_sample
from tailcausal.support.limits import check_size
from tailcausal.support.plugins import FunctionName


def simulate(
    model: str | Callable[..., Any] = "xscm",
    *,
    p: int = 9,
    phi: float = 0.2,
    n: int = 5000,
    max_lag: int | None = None,
    seed: int = 0,
    options: Mapping[str, Any] | None = None,
) -> tuple[pd.DataFrame, Graph]:
    """Draw a random model on p variables with edge probability φ, then n rows from it.

    `model` is a name, or your own function `(p, phi, rng, **options)` that returns a model.
    `max_lag` is for the series models, whose rows are consecutive steps. `options` are the
    model's own.
    """
    if n < 1:
        raise InputError(f"n must be at least 1, not {n}.")
    if seed < 0:
        raise InputError(f"seed must not be negative, but is {seed}.")
    check_size(n, p)
    rng = np.random.default_rng(seed)
    name = FunctionName.of(model) if callable(model) else model
    drawn = random_model(name, p, phi, rng, max_lag, options)
    return named_sample(drawn, n, rng), drawn.graph
