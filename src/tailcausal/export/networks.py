"""A graph for networkx, tigramite, GraphML and Graphviz."""

import math
import re
from collections.abc import Sequence
from dataclasses import asdict, replace
from typing import Any

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from tailcausal.graph import Edge, Graph
from tailcausal.plots.edge_styles import colour, width
from tailcausal.plots.style import printable

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_DOT_ENDS = {
    "directed": {},
    "undirected": {"dir": "none"},
    "conflict": {"dir": "both", "arrowhead": "tee", "arrowtail": "tee"},
}


def to_networkx(graph: Graph) -> nx.MultiDiGraph:
    """Arcs keyed by lag. An undirected or conflicting edge is both arcs; `kind` tells which."""
    network = nx.MultiDiGraph()
    network.add_nodes_from(graph.nodes)
    for edge in graph.edges:
        for arc in [edge] if edge.kind == "directed" else [edge, _turned(edge)]:
            network.add_edge(arc.source, arc.target, arc.lag, **_attributes(arc))
    return network


def to_tigramite(graph: Graph, max_lag: int, names: Sequence[str]) -> NDArray[np.str_]:
    """tigramite's graph array: `[i, j, lag]` marks the link from `names[i]` to `names[j]`."""
    index = {name: number for number, name in enumerate(names)}
    marks = np.zeros((len(index), len(index), max_lag + 1), dtype="<U3")
    for edge in graph.edges:
        source, target, mark = index[edge.source], index[edge.target], _mark(edge)
        marks[source, target, edge.lag] = mark
        if not edge.lag:
            marks[target, source, 0] = mark[::-1].translate(str.maketrans("<>", "><"))
    return marks


def to_graphml(graph: Graph) -> str:
    """`to_networkx` as GraphML."""
    network = nx.MultiDiGraph()
    legal = {name: _NOT_XML.sub("\ufffd", name) for name in graph.nodes}
    network.add_nodes_from((name, {"label": name}) for name in legal.values())
    # Keys become edge ids, which must be distinct throughout a file.
    for number, (source, target, data) in enumerate(to_networkx(graph).edges(data=True)):
        data |= {k: _NOT_XML.sub("\ufffd", v) for k, v in data.items() if isinstance(v, str)}
        network.add_edge(legal[source], legal[target], f"e{number}", **data)
    lines = ['<?xml version="1.0" encoding="utf-8"?>', *nx.generate_graphml(network), ""]
    return "\n".join(lines)


def to_dot(graph: Graph) -> str:
    """The graph in Graphviz's language. Names are labels, since an id cannot hold all text."""
    ids = {name: f"n{number}" for number, name in enumerate(graph.nodes, 1)}
    lines = [f"{ids[name]} [{_dot_list({'label': name})}]" for name in graph.nodes]
    for edge in graph.edges:
        remarks = [f"lag {edge.lag}"] if edge.lag else []
        remarks += ["conflict"] if edge.kind == "conflict" else []
        remarks += ["assumed"] if edge.evidence == "assumed" else []
        if edge.confounded in ("possible", "likely"):
            remarks.append(f"hidden cause {edge.confounded}")
        look = {"color": colour(edge), "penwidth": round(width(edge), 2), **_DOT_ENDS[edge.kind]}
        look |= {"style": "dashed"} if edge.grade == "tentative" else {}
        look |= {"label": ", ".join(remarks)} if remarks else {}
        lines.append(
            f"{ids[edge.source]} -> {ids[edge.target]} [{_dot_list(_attributes(edge) | look)}]"
        )
    return "digraph tailcausal {\n" + "".join(f"  {line};\n" for line in lines) + "}\n"


def _turned(edge: Edge) -> Edge:
    return replace(
        edge,
        source=edge.target,
        target=edge.source,
        forward_frequency=edge.backward_frequency,
        backward_frequency=edge.forward_frequency,
    )


def _attributes(edge: Edge) -> dict[str, Any]:
    """What is known of an edge, as plain Python values. An exact lag goes without saying."""
    return {
        name: value.item() if isinstance(value, np.generic) else value
        for name, value in asdict(edge).items()
        if name not in ("source", "target")
        and value is not None
        and (name, value) != ("lag_kind", "exact")
        and not (isinstance(value, float) and math.isnan(value))
    }


def _mark(edge: Edge) -> str:
    if edge.kind == "conflict":
        return "x-x"
    if edge.confounded == "likely":
        return "<->"
    if edge.kind == "undirected":
        return "o-o"
    return "o->" if edge.confounded == "possible" else "-->"


def _dot_list(attributes: dict[str, Any]) -> str:
    # In a label, Graphviz expands both backslash escapes and HTML entities.
    escapes = str.maketrans({"\\": "\\\\", '"': '\\"', "&": "&amp;"})
    return ", ".join(f'{k}="{printable(str(v)).translate(escapes)}"' for k, v in attributes.items())
