"""What `discover` returns. Plotting and export load on first use, so that a fit need not wait."""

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
from tailcausal.export.display import paragraphs, to_html, to_text
from tailcausal.export.result_json import StoredResult
from tailcausal.export.table import edge_table
from tailcausal.graph import Arc, Edge, Graph, Kind, PairScores
from tailcausal.methods.base import Separation
from tailcausal.sample.frames import as_frame, is_table
from tailcausal.sample.tails import tail_nodes
from tailcausal.scoring import scores
from tailcausal.scoring.pairs import pair_table
from tailcausal.scoring.scores import check_truth
from tailcausal.settings import Settings
from tailcausal.stations import station_places

if TYPE_CHECKING:
    import networkx as nx
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Truth: TypeAlias = Graph | pd.DataFrame | str | PathLike[str]
"""A true graph, a table of its edges (source, target, and any of lag and kind), or such a file."""

_KINDS = get_args(Kind)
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
    """A discovered graph, with what is needed to judge and repeat it.

    `discover` and `load` return one. Printing it shows the warnings, the edges and the notes.

    Attributes:
        graph: The `Graph` that was found.
        notes: What the user should know, such as rows dropped or tests that could not be made.
        settings: The arguments of `discover`, as they were given.
        alpha: The significance level used, or None if the method has none.
        quantile: The threshold used, or None if the method has none.
        rows: How many rows were analysed.
        separations: For each absent link (name, name, lag) that a non-empty set separated, that set
            (`given`) and the test's `p_value`. It is None if the method makes no such tests.
        versions: The versions of Python and of the libraries that made the result.
        warnings: The few notes that change how the graph should be read. Each gives a cause, and
            then its remedy.
        network: The variables that were linked as a network along which something travels, such as
            river gauges. No test of separation was made among them, so their p-values are no sign
            of trust.
        pair_scores: The method's own score for each (source, target), or None if it gives none.
            `pairs` shows them as a table.

    Example:
        >>> import tailcausal as tc
        >>> frame, truth = tc.simulate(p=2, phi=1, seed=1, shuffle=False)
        >>> result = tc.discover(frame)
        >>> result.summary
        '1 edge (1 directed) among 2 variables, from 5,000 rows, by method adaptive'
    """

    graph: Graph
    notes: list[str]
    settings: Settings
    alpha: float | None
    quantile: float | None
    rows: int
    separations: dict[Arc, Separation] | None
    versions: dict[str, str]
    warnings: tuple[str, ...] = ()
    network: tuple[str, ...] = ()
    pair_scores: PairScores | None = None

    @property
    def edges(self) -> pd.DataFrame:
        """The edges as a DataFrame, with one row an edge and the fields of `Edge` as columns.

        The columns of the bootstrap and of hidden causes appear only if those settings were used.
        """
        return edge_table(self.graph)

    @property
    def pairs(self) -> pd.DataFrame:
        """A DataFrame of `source`, `target` and `score` for ordered pairs, the highest first.

        Lags are collapsed, and a pair that is left out scores 0. A score is the method's natural
        strength, so a pair without an edge may have one. A method that has none gives 1 to each
        arc of its graph, as does a result that an earlier release saved.
        """
        return pair_table(self.graph, self.pair_scores)

    @property
    def summary(self) -> str:
        """One line that counts the edges, the variables and the rows, and names the method."""
        kinds = Counter(edge.kind for edge in self.graph.edges)
        parts = ", ".join(f"{kinds[kind]:,} {kind}" for kind in _KINDS if kinds[kind])
        edges = f"{counted(kinds.total(), 'edge')} ({parts})" if kinds else "no edges"
        variables, rows = counted(len(self.graph.nodes), "variable"), counted(self.rows, "row")
        return f"{edges} among {variables}, from {rows}, by method {self.settings.method}"

    def score(self, truth: Truth) -> dict[str, float]:
        """Compare the graph with a true one.

        Args:
            truth: The true `Graph`, or a DataFrame or file of edges with the columns source
                and target, and optionally lag and kind.

        Returns:
            A dict of scores, with NaN for those that are undefined. A truth without lags is
            compared with the graph's lags collapsed.

            - `uned`, `ned`, `ned_star`: distances from 0 (equal) to 1 (nothing shared).
            - `auroc`, `average_precision`: how well `pairs` ranks the true edges. 1 is best.
            - `precision`: the share of the arcs found that are true.
            - `recall`: the share of the true arcs that are found.
            - `f1`: the harmonic mean of those two.
            - `shd`: how many links are missing, extra or directed otherwise.
            - `sid`: how many ordered pairs would get a wrong causal effect. It needs two DAGs.

        Raises:
            InputError: If the truth cannot be read, or names a variable that the data lack.

        Example:
            >>> import tailcausal as tc
            >>> frame, truth = tc.simulate(p=2, phi=1, seed=1, shuffle=False)
            >>> result = tc.discover(frame)
            >>> result.score(truth)["ned"]
            0.0
        """
        return scores.score(true_graph(truth, self.graph.nodes), self.graph, self.pair_scores)

    def plot(
        self,
        ax: "Axes | None" = None,
        positions: Mapping[str, Sequence[float]] | None = None,
        truth: Truth | None = None,
    ) -> "Figure":
        """Draw the graph.

        Args:
            ax: The matplotlib axes to draw on. By default a new figure is made.
            positions: Each name's x and y, such as longitude and latitude. By default they are
                those of the `stations`, if all have one, or else the layout follows the arrows.
            truth: A true graph, in any form that `score` takes. With it, right, reversed, extra and
                missed edges are told apart.

        Returns:
            The matplotlib figure.

        Raises:
            InputError: If the positions or the truth do not fit the variables.

        Example:
            >>> import tailcausal as tc
            >>> frame, truth = tc.simulate(p=2, phi=1, seed=1, shuffle=False)
            >>> result = tc.discover(frame)
            >>> result.plot(truth=truth).savefig("graph.png")
        """
        from tailcausal.plots.graph import draw_graph
        from tailcausal.plots.layout import projected

        if positions is None:
            positions = projected(self.graph.nodes, station_places(self.settings.stations))
        true = None if truth is None else true_graph(truth, self.graph.nodes)
        return draw_graph(self.graph, ax, positions, true)[0]

    def to_networkx(self) -> "nx.MultiDiGraph":
        """Convert the graph for networkx.

        Returns:
            A `MultiDiGraph` whose arcs are keyed by lag, with the known fields of `Edge` as their
            attributes. An undirected or conflicting edge is both arcs, and `kind` tells which.

        Example:
            >>> import tailcausal as tc
            >>> frame, truth = tc.simulate(p=2, phi=1, seed=1, shuffle=False)
            >>> result = tc.discover(frame)
            >>> list(result.to_networkx().edges)
            [('X1', 'X2', 0)]
        """
        from tailcausal.export.networks import to_networkx

        return to_networkx(self.graph)

    def to_tigramite(self, names: Sequence[str] | None = None) -> NDArray[np.str_]:
        """Convert the graph for tigramite's plots and its causal effects.

        Args:
            names: All the variables, in the order wanted. By default it is that of `graph.nodes`.

        Returns:
            An array of marks such as "-->", in which `[i, j, lag]` is the link from i to j.

        Raises:
            InputError: If `names` does not list each variable once.

        Example:
            >>> import tailcausal as tc
            >>> frame, truth = tc.simulate(p=2, phi=1, seed=1, shuffle=False)
            >>> result = tc.discover(frame)
            >>> result.to_tigramite()[:, :, 0].tolist()
            [['', '-->'], ['<--', '']]
        """
        from tailcausal.export.networks import to_tigramite

        order = self.graph.nodes if names is None else [str(name) for name in names]
        if sorted(order) != sorted(self.graph.nodes):
            raise InputError(f"names must list each variable once: {listing(self.graph.nodes)}.")
        max_lag = max([self.settings.max_lag, *(edge.lag for edge in self.graph.edges)])
        return to_tigramite(self.graph, max_lag, order)

    def save(self, path: str | PathLike[str]) -> None:
        """Write the whole result as JSON, for `load` to read back.

        Args:
            path: The file to write. An earlier file is replaced only once the new one is whole.

        Raises:
            InputError: If the file cannot be written.

        Example:
            >>> import tailcausal as tc
            >>> frame, truth = tc.simulate(p=2, phi=1, seed=1, shuffle=False)
            >>> result = tc.discover(frame)
            >>> result.save("result.json")
        """
        self._stored().write(Path(path))

    def __eq__(self, other: object) -> bool:
        # Through the stored form, in which a missing number equals a missing number.
        if not isinstance(other, Result):
            return NotImplemented
        return self._stored().model_dump() == other._stored().model_dump()

    def __repr__(self) -> str:
        line = f"<Result: {self.summary}; {counted(len(self.notes), 'note')}>"
        return "\n".join([*paragraphs("Warning", self.warnings), line])

    def __str__(self) -> str:
        return to_text(self.summary, self.graph, self.warnings, self.notes)

    def _repr_html_(self) -> str:
        return to_html(self.summary, self.graph, self.warnings, self.notes)

    def _stored(self) -> StoredResult:
        separations = [
            {"source": source, "target": target, "lag": lag, **vars(separation)}
            for (source, target, lag), separation in sorted((self.separations or {}).items())
        ]
        pairs = [(*pair, score) for pair, score in sorted((self.pair_scores or {}).items())]
        return StoredResult.model_validate(
            {name: getattr(self, name) for name in _STORED_AS_THEY_ARE}
            | {
                "nodes": self.graph.nodes,
                "edges": [asdict(edge) for edge in self.graph.edges],
                "separations": None if self.separations is None else separations,
                "pairs": None if self.pair_scores is None else pairs,
            }
        )


def load(path: str | PathLike[str]) -> Result:
    """Read back a result that this release, or an earlier one, saved.

    Args:
        path: The JSON file, or a folder that holds `result.json`.

    Returns:
        The `Result`. Nothing that the file names, such as a plug-in, is imported or run.

    Raises:
        InputError: If the file is missing, is damaged, or comes from a later release.

    Example:
        >>> import tailcausal as tc
        >>> frame, truth = tc.simulate(p=2, phi=1, seed=1, shuffle=False)
        >>> result = tc.discover(frame)
        >>> result.save("result.json")
        >>> tc.load("result.json") == result
        True
    """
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
        pair_scores=None if stored.pairs is None else {p[:2]: p[2] for p in stored.pairs},
        **{name: getattr(stored, name) for name in _STORED_AS_THEY_ARE},
    )


def open_graph(graph: object, columns: Sequence[str]) -> Result | Graph:
    """Take a graph in any form that a user may pass with data that have these columns."""
    from tailcausal.readers.networks.edges import read_edges, table_graph  # Readers load slowly.

    if isinstance(graph, Result | Graph):
        return graph
    if is_table(graph):
        return table_graph(as_frame(graph))
    if not isinstance(graph, str | PathLike):
        raise InputError(
            "graph must be a Result, a Graph, a DataFrame with the columns source and target, "
            f"or a file of those, not a {type(graph).__name__}."
        )
    path = Path(graph).expanduser()
    if path.is_dir() or path.suffix.lower() == ".json":
        return load(path)
    halves = [node for column in columns for node in tail_nodes(column, "both")]
    try:  # Given the names, the reader undoes what was done to keep spreadsheets safe.
        edges = read_edges(path, [*columns, *halves]).edges
    except InputError:
        return read_edges(path)
    return Graph.of({name: None for e in edges for name in (e.source, e.target)}, edges)


def true_graph(truth: Truth, nodes: tuple[str, ...]) -> Graph:
    """A truth as a graph, refused if it names other variables than `nodes`."""
    if not isinstance(truth, Graph):
        from tailcausal.readers.networks.edges import read_edges, table_graph

        truth = table_graph(truth) if isinstance(truth, pd.DataFrame) else read_edges(Path(truth))
    check_truth(truth, nodes)
    return truth
