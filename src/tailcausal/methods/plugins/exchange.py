"""What a plug-in is given, and the checks on what it gives back."""

from collections.abc import Container
from dataclasses import replace
from typing import Any

import pandas as pd

from tailcausal.errors import InputError, listing
from tailcausal.graph import Graph
from tailcausal.methods.common.constraints import without_twin_links
from tailcausal.readers.networks.edges import table_graph
from tailcausal.sample.sample import Sample
from tailcausal.settings import Settings

HANDED_ON = ("alpha", "quantile", "min_lag", "max_lag")
_COLUMNS = ["source", "target", "lag", "kind"]


def arguments(
    settings: Settings, wanted: Container[str], required: Container[str]
) -> dict[str, Any]:
    """The options, and each wanted setting that was given or that the plug-in cannot do without."""
    found = dict(settings.options)
    for name in HANDED_ON:
        value = getattr(settings, name)
        if name in wanted and value != Settings.model_fields[name].default:
            if name in found:
                raise InputError(f"{name} is both a setting and an option. Give it once.")
            found[name] = value
        elif name in required and value is not None:
            found.setdefault(name, value)
    return found


def checked_graph(returned: Any, sample: Sample) -> Graph:
    """The graph on the sample's variables of a `Graph`, or of a table or list of edges."""
    graph = table_graph(_as_table(returned))
    if unknown := [name for name in graph.nodes if name not in sample.names]:
        raise InputError(
            f"The data have no variable named {listing(unknown)}. "
            f"Use their names: {listing(sample.names)}."
        )
    edges = list(graph.edges)
    if isinstance(returned, Graph):  # Keep its p-values and labels.
        given = {(edge.source, edge.target, edge.lag, edge.kind): edge for edge in returned.edges}
        edges = [given.get((e.source, e.target, e.lag, e.kind), e) for e in edges]
    ungraded = [replace(edge, grade=None, reason=None) for edge in edges]
    return without_twin_links(Graph.of(sample.names, ungraded), sample)


def _as_table(returned: Any) -> pd.DataFrame:
    if isinstance(returned, Graph):
        returned = [(edge.source, edge.target, edge.lag, edge.kind) for edge in returned.edges]
    if isinstance(returned, list) and all(isinstance(row, tuple | list) for row in returned):
        returned = [dict(zip(_COLUMNS, row, strict=False)) for row in returned]
    if isinstance(returned, list) and all(isinstance(row, dict) for row in returned):
        returned = pd.DataFrame(returned)
    if not isinstance(returned, pd.DataFrame):
        raise InputError(
            f"It is of type {type(returned).__name__}. Return a DataFrame with the columns "
            "source and target, or a tailcausal.Graph."
        )
    return returned if len(returned) else pd.DataFrame(columns=_COLUMNS)
