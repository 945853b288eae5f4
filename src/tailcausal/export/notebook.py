"""A result as a notebook shows it."""

from base64 import b64encode
from collections.abc import Sequence
from html import escape

from tailcausal.export.table import firm_first
from tailcausal.graph import Graph
from tailcausal.plots.graph import draw_graph
from tailcausal.plots.style import to_png

_MOST_NODES = 150
_MOST_ROWS = 40


def to_html(title: str, graph: Graph, warnings: Sequence[str], notes: Sequence[str]) -> str:
    """The warnings, the picture, the edges and the notes."""
    parts = [f"<p><strong>Warning:</strong> {escape(warning)}</p>" for warning in warnings]
    parts.append(f"<p><strong>{escape(title)}</strong></p>")
    if len(graph.nodes) <= _MOST_NODES:
        image = b64encode(to_png(draw_graph(graph)[0])).decode()
        parts.append(f'<img alt="The graph" src="data:image/png;base64,{image}">')
    else:
        parts.append("<p>Call <code>plot()</code> to draw a graph this large.</p>")
    if graph.edges:
        number = "{:.3g}".format
        table = firm_first(graph)
        parts.append(
            table.to_html(index=False, max_rows=_MOST_ROWS, na_rep="", float_format=number)
        )
    parts.append(f"<ul>{''.join(f'<li>{escape(note)}</li>' for note in notes)}</ul>")
    # The classes keep MathJax away from names with dollar signs.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'
