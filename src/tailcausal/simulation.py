"""A sample from a random model, with its true graph."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from tailcausal.errors import InputError, setting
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
    """Draw a random model with a known graph, and then a sample from it.

    Args:
        model: The name of a family of models, such as "xscm", "max_linear" or "river". Or your own
            function `(p, phi, rng, **options)` that returns a model.
        p: The number of variables.
        phi: The probability of each edge.
        n: The number of rows.
        max_lag: The longest lag of a series model, whose rows are consecutive steps.
        seed: The seed of both the model and the sample.
        options: Settings of the model itself.

    Returns:
        The sample, with one column a variable, and its true `Graph`.

    Raises:
        InputError: If the model is unknown, or an argument is out of range or does not suit it.

    Example:
        >>> import tailcausal as tc
        >>> frame, truth = tc.simulate("xscm", p=3, phi=1, n=100)
        >>> frame.shape, sorted(truth.arcs)
        ((100, 3), [('X1', 'X2', 0), ('X1', 'X3', 0), ('X2', 'X3', 0)])
    """
    if n < 1:
        raise InputError(f"{setting('n')} must be at least 1, not {n}.")
    if seed < 0:
        raise InputError(f"{setting('seed')} must not be negative, but is {seed}.")
    check_size(n, p)
    rng = np.random.default_rng(seed)
    name = FunctionName.of(model) if callable(model) else model
    drawn = random_model(name, p, phi, rng, max_lag, options)
    return named_sample(drawn, n, rng), drawn.graph
