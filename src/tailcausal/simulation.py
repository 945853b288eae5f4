"""A sample from a random model, with its true graph."""

import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from tailcausal.errors import InputError, setting
from tailcausal.graph import Graph, default_names, name_order
from tailcausal.models import random_model
from tailcausal.models.base import named_sample
from tailcausal.sample.tails import tail_nodes
from tailcausal.support.limits import check_size
from tailcausal.support.plugins import FunctionName


class CausalOrderWarning(UserWarning):
    """The order and the names of a simulated sample's columns give its directions away."""


def simulate(
    model: str | Callable[..., Any] = "xscm",
    *,
    p: int = 9,
    phi: float = 0.2,
    n: int = 5000,
    max_lag: int | None = None,
    seed: int = 0,
    options: Mapping[str, Any] | None = None,
    shuffle: bool | None = None,
) -> tuple[pd.DataFrame, Graph]:
    """Draw a random model with a known graph, and then a sample from it.

    Warning:
        Most models draw their columns in causal order, so a rule that points each edge at the
        later column is always right. To compare methods fairly, pass `shuffle=True`.

    Args:
        model: The name of a family of models, such as "xscm", "max_linear" or "river". Or your own
            function `(p, phi, rng, **options)` that returns a model.
        p: The number of variables.
        phi: The probability of each edge.
        n: The number of rows.
        max_lag: The longest lag of a series model, whose rows are consecutive steps.
        seed: The seed of both the model and the sample.
        options: Settings of the model itself.
        shuffle: True puts the same columns in random order and names them X1 to Xp afresh, in the
            graph too. False keeps the model's order. The default keeps it too, but warns if it
            is causal.

    Returns:
        The sample, with one column a variable, and its true `Graph`.

    Raises:
        InputError: If the model is unknown, or an argument is out of range or does not suit it.

    Example:
        >>> import tailcausal as tc
        >>> frame, truth = tc.simulate("xscm", p=3, phi=1, n=100, shuffle=False)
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
    frame, truth = named_sample(drawn, n, rng), drawn.graph
    if shuffle is None and (warning := causal_order_warning(truth)):
        warnings.warn(warning, CausalOrderWarning, stacklevel=2)
    return shuffled(frame, truth, rng) if shuffle else (frame, truth)


def causal_order_warning(truth: Graph) -> str | None:
    """Warn if the same-time arrows all follow the order of the nodes, or all go against it."""
    place = {name: k for k, name in enumerate(truth.nodes)}
    arrows = [edge for edge in truth.edges if edge.kind == "directed" and not edge.lag]
    if len({place[edge.source] < place[edge.target] for edge in arrows}) != 1:
        return None
    return (
        "The columns are in causal order, so a method could read the directions from their order "
        f"or their names. To compare methods, use {setting('shuffle', True)}."
    )


def shuffled(
    frame: pd.DataFrame, truth: Graph, rng: np.random.Generator
) -> tuple[pd.DataFrame, Graph]:
    """Give a sample and its graph new names and an order that say nothing of either."""
    names = random_names(frame.columns, rng)
    return frame.rename(columns=names)[list(default_names(len(names)))], renamed(truth, names)


def random_names(columns: Iterable[str], rng: np.random.Generator) -> dict[str, str]:
    """Deal the names X1 to Xp out to the columns at random."""
    old = list(columns)
    return dict(zip(old, rng.permutation(default_names(len(old))).tolist(), strict=True))


def renamed(graph: Graph, columns: Mapping[str, str]) -> Graph:
    """Rename the nodes of some columns, their two tails included, and sort the nodes by name."""
    names = {
        old_tail: new_tail
        for old, new in columns.items()
        for old_tail, new_tail in zip(tail_nodes(old, "both"), tail_nodes(new, "both"), strict=True)
    }
    names = {node: node for node in graph.nodes} | names | dict(columns)
    edges = [replace(e, source=names[e.source], target=names[e.target]) for e in graph.edges]
    return Graph.of(sorted((names[node] for node in graph.nodes), key=name_order), edges)
