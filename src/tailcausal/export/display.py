"""A result as it is shown to a reader: as text in a terminal, and as HTML in a notebook."""

import textwrap
from base64 import b64encode
from collections.abc import Sequence
from html import escape

from tailcausal.export.table import firm_first
from tailcausal.graph import Graph

_MOST_PRINTED_ROWS = 60
_MOST_NOTEBOOK_ROWS = 40
_MOST_DRAWN_NODES = 150


def paragraphs(label: str, texts: Sequence[str]) -> list[str]:
    """Label each text, and wrap it for a terminal."""
    return [textwrap.fill(f"{label}: {text}", 80, subsequent_indent="  ") for text in texts]


def to_text(title: str, graph: Graph, warnings: Sequence[str], notes: Sequence[str]) -> str:
    """Show the warnings, the edges and the notes."""
    lines = [*paragraphs("Warning", warnings), f"{title[0].upper()}{title[1:]}."]
    if graph.edges:
        table = firm_first(graph).drop(columns="reason", errors="ignore")
        shown = table.head(_MOST_PRINTED_ROWS)
        lines.append(shown.to_string(index=False, na_rep="", float_format="{:.2g}".format))
        if len(table) > len(shown):
            lines.append(f"... and {len(table) - len(shown):,} more in `edges`.")
    return "\n".join([*lines, *paragraphs("Note", notes)])


def to_html(title: str, graph: Graph, warnings: Sequence[str], notes: Sequence[str]) -> str:
    """Show the warnings, the picture, the edges and the notes."""
    # matplotlib is slow to load, and printing does not need it.
    from tailcausal.plots.graph import draw_graph
    from tailcausal.plots.style import to_png

    parts = [f"<p><strong>Warning:</strong> {escape(warning)}</p>" for warning in warnings]
    parts.append(f"<p><strong>{escape(title)}</strong></p>")
    if len(graph.nodes) <= _MOST_DRAWN_NODES:
        image = b64encode(to_png(draw_graph(graph)[0])).decode()
        parts.append(f'<img alt="The graph" src="data:image/png;base64,{image}">')
    else:
        parts.append("<p>Call <code>plot()</code> to draw a graph this large.</p>")
    if graph.edges:
        number = "{:.3g}".format
        table = firm_first(graph)
        parts.append(
            table.to_html(index=False, max_rows=_MOST_NOTEBOOK_ROWS, na_rep="", float_format=number)
        )
    parts.append(f"<ul>{''.join(f'<li>{escape(note)}</li>' for note in notes)}</ul>")
    # The classes keep MathJax away from names with dollar signs.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'
