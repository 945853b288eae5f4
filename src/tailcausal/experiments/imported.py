"""A Hüsler–Reiss model and its sample, as a user made them with R's graphicalExtremes."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from tailcausal.errors import InputError, listing
from tailcausal.graph import Graph, default_names
from tailcausal.maths.variogram import empirical_variogram, is_multivariate_pareto
from tailcausal.models.husler_reiss import HuslerReiss
from tailcausal.readers.networks.r_matrix import numbers, read_r_matrix
from tailcausal.support.arrays import Floats
from tailcausal.support.limits import check_size

_FALSE_REFUSALS = 1e-6
"""A bound on the chance that a sample is refused although it was drawn from Γ."""


def read_husler_reiss(
    name: str, graph: Path | str, gamma: Path | str, sample: Path | str
) -> tuple[HuslerReiss, pd.DataFrame]:
    """Read three CSV or RDS files, and check that they belong together. Errors give `name`."""
    try:
        return _read(Path(graph), Path(gamma), Path(sample))
    except InputError as error:
        raise InputError(f"Hüsler–Reiss model {name!r}: {error}") from None


def _read(graph: Path, gamma: Path, sample: Path) -> tuple[HuslerReiss, pd.DataFrame]:
    matrix, frame = (numbers(read_r_matrix(path), path) for path in (gamma, sample))
    check_size(*frame.shape)
    p = matrix.shape[1]
    if frame.shape[1] != p:
        raise InputError(
            f"Γ does not fit its sample: it has {p} columns, and {sample} has {frame.shape[1]}. "
            "Give the sample that was drawn from Γ."
        )
    names = _own_names(matrix) or _own_names(frame) or list(default_names(p))
    if len(set(names)) < p:
        raise InputError("Several variables have the same name. Give each its own.")
    frame = frame.iloc[:, _positions(frame, names, sample)].set_axis(names, axis="columns")
    model = HuslerReiss(matrix, _graph(graph, names))
    _check_sample(frame.to_numpy(), model)
    return model, frame


def _own_names(table: pd.DataFrame) -> list[str]:
    return [] if isinstance(table.columns, pd.RangeIndex) else list(table.columns)


def _positions(table: pd.DataFrame, names: list[str], path: Path) -> list[int]:
    """Where each variable is among a table's columns."""
    own = _own_names(table) or names
    if absent := [name for name in names if name not in own]:
        raise InputError(f"{path} has no column {listing(absent)}. Use one set of names, or none.")
    return [own.index(name) for name in names]


def _graph(path: Path, names: list[str]) -> Graph:
    table = read_r_matrix(path)
    # An edge list may be 2 × 2 too, but it does not start with a zero.
    if table.shape == (len(names), len(names)) and (
        len(names) > 2 or str(table.iat[0, 0]).upper() in ("0", "0.0", "FALSE")
    ):
        order = _positions(table, names, path)
        pairs = np.argwhere(numbers(table, path).to_numpy()[np.ix_(order, order)]).tolist()
    elif table.shape[1] == 2:
        pairs = _listed_pairs(table, names, path)
    else:
        raise InputError(
            f"{path} is neither an edge list nor a {len(names)} × {len(names)} adjacency matrix. "
            "Write igraph::as_edgelist(graph)."
        )
    return Graph.from_pairs(names, {(min(i, j), max(i, j)) for i, j in pairs if i != j})


def _listed_pairs(table: pd.DataFrame, names: Sequence[str], path: Path) -> list[list[int]]:
    """Edges given by names, or by R's numbers from 1."""
    cells = [[f"{c:.0f}" if isinstance(c, float) else str(c) for c in r] for r in table.to_numpy()]
    if set(_own_names(table) or [""]) <= set(names):  # A list of names, saved without a header.
        cells.append(_own_names(table))
    nodes = {cell for row in cells for cell in row}
    labels = names if nodes <= set(names) else [str(number + 1) for number in range(len(names))]
    if not nodes <= set(labels):
        raise InputError(
            f"{path} lists the node {listing(sorted(nodes - {*labels, *names} or nodes))}. "
            f"Use either Γ's names or the numbers from 1 to {len(names)}."
        )
    return [[labels.index(cell) for cell in row] for row in cells]


def _check_sample(y: Floats, model: HuslerReiss) -> None:
    """Refuse a sample whose empirical variogram is further from Γ than chance allows.

    Over a root's m rows, (m − 1) Γ̂ᵢⱼ / Γᵢⱼ is χ² with m − 1 degrees of freedom. Chernoff's bound
    on that also holds for the mean over roots, and Bonferroni's covers all pairs.
    """
    if not np.isfinite(y).all() or not is_multivariate_pareto(y) or (y > 1).sum(axis=0).min() < 2:
        raise InputError(
            "The sample is not a complete multivariate Pareto one with threshold 1, or has too few "
            "rows. Save what rmpareto returns, unchanged."
        )
    first, second = np.triu_indices(y.shape[1], 1)
    found, expected = empirical_variogram(y)[first, second], model.gamma[first, second]
    ratio = np.maximum(found / expected, np.finfo(float).tiny)
    surprise = ((y > 1).sum(axis=0).min() - 1) / 2 * (ratio - 1 - np.log(ratio))
    worst = surprise.argmax()
    if surprise[worst] > np.log(2 * len(ratio) / _FALSE_REFUSALS):
        a, b = model.graph.nodes[first[worst]], model.graph.nodes[second[worst]]
        raise InputError(
            f"Γ does not fit its sample: for {a!r} and {b!r} it is {expected[worst]:.3g}, and the "
            f"sample gives {found[worst]:.3g}. Give the sample that was drawn from Γ."
        )
