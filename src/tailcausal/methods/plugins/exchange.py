"""What a plug-in is given, and how what it gives back becomes a `Fit`.

It may give edges, as a table, a list, a `Graph` or a networkx graph, or a matrix with one row a
source. Whatever cannot be used is an error, and whatever is not used gets a note.
"""

from collections.abc import Container, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd
from scipy.sparse import issparse

from tailcausal.errors import InputError, counted, listing, setting
from tailcausal.graph import Edge, Graph, PairScores, arc_scores
from tailcausal.methods.base import Fit, pair_mapping
from tailcausal.methods.common.constraints import without_twin_links
from tailcausal.readers.networks.edges import EdgeList, table_edge_list
from tailcausal.sample.sample import Sample
from tailcausal.settings import Settings
from tailcausal.support.limits import MAX_LAG

HANDED_ON = ("alpha", "quantile", "min_lag", "max_lag", "seed")
_COLUMNS = ["source", "target", "lag", "kind"]


def arguments(
    settings: Settings, wanted: Container[str], required: Container[str]
) -> dict[str, Any]:
    """The options, and each wanted setting that was given or that the plug-in cannot do without.

    A wanted seed is always handed on, so that a fit repeats. An option of that name overrides it.
    """
    found = dict(settings.options)
    if "seed" in wanted:
        found.setdefault("seed", settings.seed)
    for name in HANDED_ON:
        value = getattr(settings, name)
        if name != "seed" and name in wanted and value != Settings.model_fields[name].default:
            if name in found:
                raise InputError(f"{setting(name)} is both a setting and an option. Give it once.")
            found[name] = value
        elif name in required and value is not None:
            found.setdefault(name, value)
    return found


def plugin_fit(returned: Any, sample: Sample, settings: Settings) -> Fit:
    """Check a plug-in's answer. A tuple of two gives the edges first, and the scores second."""
    notes: list[str] = []
    pairs: PairScores | None
    if isinstance(returned, tuple) and len(returned) == 2 and not _is_edge(returned[0]):
        edges, ranking = (_edge_list(part, sample.names, notes) for part in returned)
        graph = edges.graph
        pairs = arc_scores(ranking.graph) if ranking.pairs is None else ranking.pairs
        if edges.pairs is not None:
            notes.append("The plug-in's second result gives the scores, and not its first.")
    else:
        edges = _edge_list(returned, sample.names, notes)
        graph, pairs = edges.graph, edges.pairs
        size = len(sample.names)
        if pairs is not None and size > 2 and len(arc_scores(graph)) == size * (size - 1):
            notes.append(
                "The plug-in scored every pair, so its graph is complete, and only the AUROC and "
                "the average precision judge it. Give its edges and its scores apart."
            )
    if any(edge.grade or edge.reason for edge in graph.edges):
        notes.append("The plug-in's grades were not used, since only our own are calibrated.")
    ungraded = [replace(edge, grade=None, reason=None) for edge in graph.edges]
    kept = without_twin_links(Graph.of(sample.names, ungraded), sample)
    if twins := len(graph.edges) - len(kept.edges):
        notes.append(f"Left out: {counted(twins, 'same-time link')} between one column's tails.")
    warnings = []
    if pairs and min(pairs.values()) < 0:
        warnings.append(
            "Some of the plug-in's scores are negative, so they rank below the pairs that it left "
            "out, which score 0. If they are coefficients, return their absolute values."
        )
    notes = list(dict.fromkeys(notes))
    return Fit(kept, notes, settings.alpha, settings.quantile, warnings=(*warnings,), pairs=pairs)


def _edge_list(returned: Any, names: Sequence[str], notes: list[str]) -> EdgeList:
    if isinstance(returned, EdgeList):
        found = returned
    elif isinstance(returned, Graph):
        found = _from_graph(returned, names)
    elif isinstance(returned, nx.Graph):
        found = table_edge_list(_networkx_table(returned, names), names)
    elif (matrix := _as_matrix(returned, names)) is not None:
        found = _from_matrix(matrix, names, notes)
    else:
        found = table_edge_list(_as_table(returned), names)
    if found.unused:
        notes.append(
            f"The plug-in's {listing(found.unused)} went unused. "
            "For the strength of an edge, use the name score."
        )
    return found


def _from_graph(graph: Graph, names: Sequence[str]) -> EdgeList:
    """Check the edges as any others, but keep their p-values and labels."""
    given = {(edge.source, edge.target, edge.lag, edge.kind): edge for edge in graph.edges}
    checked = table_edge_list(_as_table(list(given)), names).graph
    edges = [given.get((e.source, e.target, e.lag, e.kind), e) for e in checked.edges]
    unknown = [f"node {node}" for node in graph.nodes if node not in names]
    return EdgeList(Graph.of(names, edges), unused=unknown)


def _networkx_table(network: nx.Graph, names: Sequence[str]) -> pd.DataFrame:
    """List the edges, with `weight` as the score. Nodes are names, or else positions from 0."""
    if all(str(node) in names for node in network):
        name = {node: str(node) for node in network}
    elif set(network) <= set(range(len(names))):
        name = dict(enumerate(names))
    else:
        unknown = [node for node in network if str(node) not in names]
        raise InputError(
            f"The data have no variable named {listing(unknown)}. "
            f"Use their names: {listing(names)}."
        )
    kind = "directed" if network.is_directed() else "undirected"
    table = _as_table(
        [
            {"kind": kind, **data, "source": name[source], "target": name[target]}
            for source, target, data in network.edges(data=True)
        ]
    )
    return table if "score" in table else table.rename(columns={"weight": "score"})


def _as_matrix(returned: Any, names: Sequence[str]) -> np.ndarray | None:
    """The values in the order of `names`, or None if this is not meant as a matrix."""
    if isinstance(returned, pd.DataFrame):
        return _labelled_matrix(returned.rename(index=str, columns=str), names)
    if issparse(returned):
        return returned.toarray()
    if isinstance(returned, np.ndarray) and returned.dtype.kind in "biuf" and len(returned):
        return np.asarray(returned)
    if not (isinstance(returned, list) and returned and all(map(_is_numbers, returned))):
        return None
    # Stations are often named by numbers, and a list of their pairs is no matrix.
    are_edges = all(str(end) in names for row in returned for end in row[:2])
    is_square = {len(row) for row in returned} == {len(returned)} == {len(names)}
    return np.array(returned) if is_square and not are_edges else None


def _labelled_matrix(table: pd.DataFrame, names: Sequence[str]) -> np.ndarray | None:
    positions = [str(k) for k in range(len(names))]
    if sorted(table.columns) != sorted(names):
        if len(table) and list(table.index) == list(table.columns) != positions:
            raise InputError(
                f"The matrix has the labels {listing(table.columns)}. "
                f"Use the names of all the variables: {listing(names)}."
            )
        return table.to_numpy() if list(table.columns) == positions else None
    if sorted(table.index) != sorted(names):
        if list(table.index) != positions:
            raise InputError(
                f"The matrix has the rows {listing(table.index)}. Give one to each variable."
            )
        table = table.set_axis(table.columns)
    return table.loc[list(names), list(names)].to_numpy()


def _from_matrix(values: np.ndarray, names: Sequence[str], notes: list[str]) -> EdgeList:
    """Read `[source, target]` or `[source, target, lag]`. Every entry but 0 is an arc."""
    size = len(names)
    if values.shape[:2] != (size, size) or values.ndim > 3 or values.size > size**2 * (MAX_LAG + 1):
        raise InputError(
            f"The matrix has the shape {values.shape}. Return one of {size} × {size}, with one row "
            "a source and one column a target, and any lags from 0 on a third axis."
        )
    try:
        by_lag = np.atleast_3d(values.astype(float))
    except (TypeError, ValueError):
        raise InputError("The matrix holds something other than numbers.") from None
    if np.nan_to_num(by_lag[..., :1].diagonal()).any():
        notes.append("The diagonal of the plug-in's matrix was left out: nothing causes itself.")
    by_lag[range(size), range(size), :1] = 0
    for source, target, lag in np.argwhere(~np.isfinite(by_lag)):
        raise InputError(
            f"The matrix has {by_lag[source, target, lag]} from {names[source]!r} to "
            f"{names[target]!r}. Use a finite number, and 0 for no edge."
        )
    edges = {}
    for source, target, lag in np.argwhere(by_lag).tolist():
        both_ways = not lag and by_lag[target, source, 0]
        edge = Edge(names[source], names[target], lag, "undirected" if both_ways else "directed")
        edges[edge.link] = edge
    is_adjacency = np.isin(by_lag, (0, 1)).all()
    highest = by_lag.max(axis=2, where=by_lag != 0, initial=-np.inf)
    pairs = None if is_adjacency else pair_mapping(names, highest)
    return EdgeList(Graph.of(names, edges.values()), pairs)


def _as_table(returned: Any) -> pd.DataFrame:
    if isinstance(returned, np.ndarray):
        returned = returned.tolist()
    if isinstance(returned, tuple | set):
        returned = list(returned)
    if isinstance(returned, list) and all(map(_is_edge, returned)):
        if odd := [row for row in returned if len(row) > len(_COLUMNS) or _has_score(row)]:
            raise InputError(
                f"The edge {odd[0]!r} has more than a source, a target, a whole lag and a kind. "
                "To give a score, return a DataFrame with that column."
            )
        returned = [dict(zip(_COLUMNS, row, strict=False)) for row in returned]
    if isinstance(returned, list) and all(isinstance(row, dict) for row in returned):
        returned = pd.DataFrame(returned)
    if not isinstance(returned, pd.DataFrame):
        raise InputError(
            f"It is of type {type(returned).__name__}. Return a DataFrame with the columns "
            "source and target, a list of such pairs, a square matrix or a graph."
        )
    return returned if len(returned) else pd.DataFrame(columns=_COLUMNS)


def _is_edge(row: Any) -> bool:
    """Whether this is one flat row, such as (source, target)."""
    is_row = isinstance(row, tuple | list) or (isinstance(row, np.ndarray) and row.ndim == 1)
    return is_row and len(row) > 0 and not isinstance(row[0], tuple | list | dict | np.ndarray)


def _has_score(row: Sequence[Any]) -> bool:
    return len(row) > 2 and isinstance(row[2], float) and row[2] % 1 > 0


def _is_numbers(row: Any) -> bool:
    return _is_edge(row) and all(isinstance(cell, Real | np.bool_) for cell in row)
