"""What `discover` returns. Plotting and export load on first use, so that a fit need not wait."""

import textwrap
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias, get_args

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tailcausal.errors import InputError, counted, listing
from tailcausal.export.result_json import StoredResult
from tailcausal.export.table import edge_table, firm_first
from tailcausal.graph import Arc, Edge, Graph, Kind
from tailcausal.methods.base import Separation
from tailcausal.scoring import scores
from tailcausal.scoring.scores import check_truth
from tailcausal.settings import Settings

if TYPE_CHECKING:
    import networkx as nx
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Truth: TypeAlias = Graph | pd.DataFrame | str | PathLike[str]
"""A true graph, a table of its edges (source, target, and any of lag and kind), or such a file."""

_KINDS = get_args(Kind)
_MOST_PRINTED = 60
_STORED_AS_THEY_ARE = (
    "warnings",
    "notes",
    "settings",
    "alpha",
    "quantile",
    "rows",
    "versions",
    "network",
)


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """A discovered graph, with what is needed to judge and repeat it."""

    graph: Graph
    notes: list[str]
    """What the user should know: rows dropped, tests that could not be made."""
    settings: Settings
    """The settings as given."""
    alpha: float | None
    """The significance level used."""
    quantile: float | None
    """The threshold used."""
    rows: int
    separations: dict[Arc, Separation] | None
    """The absent links that a non-empty set separated; None if the method makes no tests."""
    versions: dict[str, str]
    warnings: tuple[str, ...] = ()
    """The few notes that change how the graph should be read: each a cause, then its remedy."""
    network: tuple[str, ...] = ()
    """The variables that were linked as a network along which something travels, such as river
    gauges. No test of separation was made among them, so their p-values are no sign of trust.
    """

    @property
    def edges(self) -> pd.DataFrame:
        """One row an edge, with the fields of `Edge`. Those of a setting not used are left out."""
        return edge_table(self.graph)

    @property
    def summary(self) -> str:
        """The graph in a few words."""
        kinds = Counter(edge.kind for edge in self.graph.edges)
        parts = ", ".join(f"{kinds[kind]:,} {kind}" for kind in _KINDS if kinds[kind])
        edges = f"{counted(kinds.total(), 'edge')} ({parts})" if kinds else "no edges"
        variables, rows = counted(len(self.graph.nodes), "variable"), counted(self.rows, "row")
        return f"{edges} among {variables}, from {rows}, by method {self.settings.method}"

    def score(self, truth: Truth) -> dict[str, float]:
        """UNED, NED and NED* against a true graph: 0 is a perfect match, 1 shares nothing."""
        return scores.score(true_graph(truth, self.graph.nodes), self.graph)

    def plot(
        self,
        ax: "Axes | None" = None,
        positions: Mapping[str, Sequence[float]] | None = None,
        truth: Truth | None = None,
    ) -> "Figure":
        """Draw the graph, on new axes unless some are given, and return the figure.

        `positions` maps each name to its x and y. With `truth`, right, reversed, extra and
        missed edges are told apart.
        """
        from tailcausal.plots.graph import draw_graph

        true = None if truth is None else true_graph(truth, self.graph.nodes)
        return draw_graph(self.graph, ax, positions, true)[0]

    def to_networkx(self) -> "nx.MultiDiGraph":
        """Arcs keyed by lag. An undirected or conflicting edge is both arcs; `kind` tells which."""
        from tailcausal.export.networks import to_networkx

        return to_networkx(self.graph)

    def to_tigramite(self, names: Sequence[str] | None = None) -> NDArray[np.str_]:
        """tigramite's graph array, with variables in the order of `names` or of `graph.nodes`."""
        from tailcausal.export.networks import to_tigramite

        order = self.graph.nodes if names is None else [str(name) for name in names]
        if sorted(order) != sorted(self.graph.nodes):
            raise InputError(f"names must list each variable once: {listing(self.graph.nodes)}.")
        max_lag = max([self.settings.max_lag, *(edge.lag for edge in self.graph.edges)])
        return to_tigramite(self.graph, max_lag, order)

    def save(self, path: str | PathLike[str]) -> None:
        """Write the whole result as JSON, for `load` to read back."""
        self._document().write(Path(path))

    def __eq__(self, other: object) -> bool:
        # Through the stored form, in which a missing number equals a missing number.
        if not isinstance(other, Result):
            return NotImplemented
        return self._document().model_dump() == other._document().model_dump()

    def __repr__(self) -> str:
        line = f"<Result: {self.summary}; {counted(len(self.notes), 'note')}>"
        return "\n".join([*_paragraphs("Warning", self.warnings), line])

    def __str__(self) -> str:
        summary = self.summary
        lines = [*_paragraphs("Warning", self.warnings), f"{summary[0].upper()}{summary[1:]}."]
        if self.graph.edges:
            table = firm_first(self.graph).drop(columns="reason", errors="ignore")
            shown = table.head(_MOST_PRINTED)
            lines.append(shown.to_string(index=False, na_rep="", float_format="{:.2g}".format))
            if len(table) > len(shown):
                lines.append(f"... and {len(table) - len(shown):,} more in `edges`.")
        return "\n".join([*lines, *_paragraphs("Note", self.notes)])

    def _repr_html_(self) -> str:
        from tailcausal.export.notebook import to_html

        return to_html(self.summary, self.graph, self.warnings, self.notes)

    def _document(self) -> StoredResult:
        separations = [
            {"source": source, "target": target, "lag": lag, **vars(separation)}
            for (source, target, lag), separation in sorted((self.separations or {}).items())
        ]
        return StoredResult.model_validate(
            {name: getattr(self, name) for name in _STORED_AS_THEY_ARE}
            | {
                "nodes": self.graph.nodes,
                "edges": [asdict(edge) for edge in self.graph.edges],
                "separations": None if self.separations is None else separations,
            }
        )


def _paragraphs(label: str, texts: Sequence[str]) -> list[str]:
    return [textwrap.fill(f"{label}: {text}", 80, subsequent_indent="  ") for text in texts]


def load(path: str | PathLike[str]) -> Result:
    """Read a `result.json` back, given the file or its folder."""
    file = Path(path).expanduser()
    stored = StoredResult.read(file / "result.json" if file.is_dir() else file)
    separations = None
    if stored.separations is not None:
        separations = {
            (s.source, s.target, s.lag): Separation(s.given, s.p_value) for s in stored.separations
        }
    return Result(
        graph=Graph(stored.nodes, tuple(Edge(**dict(edge)) for edge in stored.edges)),
        separations=separations,
        **{name: getattr(stored, name) for name in _STORED_AS_THEY_ARE},
    )


def true_graph(truth: Truth, nodes: tuple[str, ...]) -> Graph:
    """A truth as a graph, refused if it names other variables than `nodes`."""
    if not isinstance(truth, Graph):
        from tailcausal.readers.networks.edges import read_edges, table_graph

        truth = table_graph(truth) if isinstance(truth, pd.DataFrame) else read_edges(Path(truth))
    check_truth(truth, nodes)
    return truth
