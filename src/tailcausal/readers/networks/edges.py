"""Edge lists: a known graph to score against, or one that was written earlier."""

import math
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, cast, get_args

import pandas as pd

from tailcausal.errors import InputError, listing
from tailcausal.graph import (
    Arc,
    Confounding,
    Edge,
    Grade,
    Graph,
    Kind,
    LagKind,
    PairScores,
    name_order,
)
from tailcausal.readers.keywords import clean_name, normalise
from tailcausal.readers.networks.records import read_records
from tailcausal.support.files import naming
from tailcausal.support.limits import MAX_LAG
from tailcausal.support.spreadsheet import protect

_ENDS = [("source", "target"), ("from", "to"), ("cause", "effect"), ("upstream", "downstream")]
_LABELS = {"confounded": Confounding, "grade": Grade, "lag_kind": LagKind}
_LARGEST = {"probability": 1, "delay": math.inf}
_READ = ("lag", "kind", "evidence", "reason", *_LABELS, *_LARGEST)
_NO_ENDS = "An edge list needs the columns source and target. Name them."


Records = Mapping[str, Mapping[str, str]]
"""Each row's cells by heading, keyed by where the row stands."""


@dataclass(frozen=True)
class EdgeList:
    """A method's list of edges."""

    graph: Graph
    pairs: PairScores | None = None
    """The column score, if there is one. A pair that is listed at several lags has the highest."""
    unused: Sequence[str] = ()
    """The headings of the columns that were not read."""


def read_edges(
    path: Path | str, names: Sequence[str] | None = None, *, encoding: str | None = None
) -> Graph:
    """Read a graph from a list of edges, such as a known truth or the edges.csv of `discover`.

    Args:
        path: A table with the columns source and target. The columns lag, kind, evidence,
            confounded, grade, reason, lag_kind, probability and delay are kept if they are there.
        names: The nodes of the graph. By default they are the names that the edges use.
        encoding: The encoding of a text file. If it has to be guessed, a warning says so.

    Returns:
        The graph. A same-time pair that is listed in both directions is one undirected edge.

    Raises:
        InputError: If the file cannot be read as an edge list, or uses a name not in `names`.

    Example:
        >>> import pathlib, tempfile
        >>> import tailcausal as tc
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = pathlib.Path(folder, "truth.csv")
        ...     _ = path.write_text("source,target,lag\\nrain,flow,1\\n")
        ...     tc.read_edges(path).arcs
        {('rain', 'flow', 1)}
    """
    notes: list[str] = []
    graph = _read(Path(path), names, encoding, notes)
    for note in notes:
        warnings.warn(note, stacklevel=2)
    return graph


def read_edge_list(path: Path, names: Sequence[str] | None = None) -> EdgeList:
    """Read an estimate, whose edges may have a column score."""
    with naming(path):
        return _edge_list(_file_records(path, None, []), names)


def table_edge_list(table: pd.DataFrame, names: Sequence[str]) -> EdgeList:
    """Read an estimate in memory, by the rules for one in a file."""
    return _edge_list(_table_records(table), names)


def _read(path: Path, names: Sequence[str] | None, encoding: str | None, notes: list[str]) -> Graph:
    with naming(path):
        return _graph(_file_records(path, encoding, notes), names)


def table_graph(table: pd.DataFrame) -> Graph:
    """The graph of an edge list in memory, by the rules for one in a file."""
    return _graph(_table_records(table), None)


def _file_records(path: Path, encoding: str | None, notes: list[str]) -> Records:
    found = read_records(path, lambda headings: _ends(headings) is not None, encoding, notes)
    if found is None:
        raise InputError(_NO_ENDS)
    headings, rows = found
    return {f"line {row.line}": dict(zip(headings, row.cells, strict=False)) for row in rows}


def _table_records(table: pd.DataFrame) -> Records:
    headings = [normalise(str(name)) for name in table.columns]
    if _ends(headings) is None:
        raise InputError(_NO_ENDS)
    rows = enumerate(table.astype("str").fillna("").to_numpy(), 1)
    return {f"row {number}": dict(zip(headings, row, strict=True)) for number, row in rows}


def _edge_list(records: Records, names: Sequence[str] | None) -> EdgeList:
    graph, headings = _graph(records, names), list(next(iter(records.values()), ()))
    read = {"", "score", *(_ends(headings) or ()), *map(normalise, _READ)}
    unused = [heading for heading in headings if heading not in read]
    if "score" not in headings:
        return EdgeList(graph, None, unused)
    pairs: dict[tuple[str, str], float] = {}
    for (place, record), edge in zip(records.items(), _edges(records, names), strict=True):
        score = _score(record.get("score", ""), place)
        for source, target, _ in edge.arcs:
            if source != target:
                pairs[source, target] = max(score, pairs.get((source, target), score))
    return EdgeList(graph, pairs, unused)


def _score(text: str, place: str) -> float:
    with suppress(ValueError):
        if math.isfinite(score := float(text.replace(",", "."))):
            return score
    raise InputError(f"The score on {place} is {text!r}. Give each edge a finite number.")


def _edges(records: Records, names: Sequence[str] | None) -> Iterator[Edge]:
    """Each record's edge, with its ends spelt as in `names`."""
    spelt = {clean_name(protect(name)): name for name in names or ()}
    for place, record in records.items():
        edge = _edge(record, place)
        source, target = (spelt.get(end, end) for end in (edge.source, edge.target))
        yield replace(edge, source=source, target=target)


def _graph(records: Records, names: Sequence[str] | None) -> Graph:
    edges: dict[Arc, Edge] = {}
    for edge in _edges(records, names):
        # Both directions of a same-time link are how a list of arcs leaves it undirected.
        if edge.link in edges and edges[edge.link].arcs != edge.arcs:
            edge = replace(edge, kind="undirected")
        edges[edge.link] = edge
    ends = {name for edge in edges.values() for name in (edge.source, edge.target)}
    nodes = sorted(ends, key=name_order)
    if names is not None and (unknown := [name for name in nodes if name not in names]):
        raise InputError(
            f"The data have no variable named {listing(unknown)}. "
            f"Use their names: {listing(names)}."
        )
    return Graph.of(nodes if names is None else names, edges.values())


def _ends(headings: list[str]) -> tuple[str, str] | None:
    return next((pair for pair in _ENDS if set(pair) <= set(headings)), None)


def _edge(record: Mapping[str, str], place: str) -> Edge:
    source, target = (record.get(end) for end in _ends(list(record)) or _ENDS[0])
    if not source or not target:
        raise InputError(f"{place.capitalize()} lacks a source or a target. Add it.")
    lag = (record.get("lag") or "0").replace(",", ".")
    whole, _, decimals = lag.partition(".")
    if not whole.isdecimal() or decimals.strip("0") or float(whole) > MAX_LAG:
        raise InputError(f"The lag on {place} is {lag!r}. Use a whole number, 0 to {MAX_LAG}.")
    kind = (record.get("kind") or "directed").lower()
    if kind not in get_args(Kind):
        raise InputError(f"The kind on {place} is {kind!r}. Use one of {listing(get_args(Kind))}.")
    if source == target and not int(whole):
        raise InputError(
            f"{place.capitalize()} links {source!r} to itself. Give it a lag, or remove it."
        )
    return Edge(source, target, int(whole), cast(Kind, kind), **_labels(record))


def _labels(record: Mapping[str, str]) -> dict[str, Any]:
    """Read the labels that `discover` writes. A user's own list may use the headings otherwise."""
    labels: dict[str, Any] = {name: record.get(name) or None for name in ("evidence", "reason")}
    for name, allowed in _LABELS.items():
        if (value := record.get(normalise(name), "").lower()) in get_args(allowed):
            labels[name] = value
    for name, most in _LARGEST.items():
        with suppress(ValueError):
            if 0 <= (number := float(record.get(name, "").replace(",", "."))) <= most:
                labels[name] = number
    return labels


def read_truth(
    path: Path | None, names: Sequence[str], chosen: bool, notes: list[str]
) -> Graph | None:
    """The true graph, if there is a file. If the names were `chosen`, only its part among them."""
    if path is None:
        return None
    whole, known = _read(path, None, None, notes), set(names)
    if not chosen or known.isdisjoint(whole.nodes):
        return _read(path, names, None, [])
    kept = [edge for edge in whole.edges if {edge.source, edge.target} <= known]
    if len(kept) < len(whole.edges):
        notes.append(
            f"The scores use only the {len(kept)} of {len(whole.edges)} true edges that join "
            "chosen columns. A link through a column left out counts as extra."
        )
    return Graph.of(names, kept)
