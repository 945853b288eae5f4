"""`tailcausal score`: two edge lists compared."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from tailcausal.cli.console import print_scores, say
from tailcausal.errors import InputError, listing

if TYPE_CHECKING:
    from tailcausal.graph import Graph


def score(
    truth: Annotated[Path, typer.Argument(metavar="TRUTH", help="The true edges.")],
    estimate: Annotated[Path, typer.Argument(metavar="ESTIMATE", help="The edges found.")],
) -> None:
    """Compare two edge lists. Scores run from 0 (equal) to 1 (nothing shared).

    Each file has the columns source and target, and may have lag and kind. A result.json, or a
    folder of results, will do too.

    Examples:
        tailcausal score truth.csv gauges-results
    """
    from tailcausal.graph import Graph

    true, found = _graph(truth), _graph(estimate)
    if true.nodes and found.nodes and set(true.nodes).isdisjoint(found.nodes):
        raise InputError(
            f"The files share no name: {truth} has {listing(true.nodes, 3)}, and {estimate} has "
            f"{listing(found.nodes, 3)}. Use the same names in both."
        )
    print_comparison(true, Graph.of({*true.nodes, *found.nodes}, found.edges))


def _graph(path: Path) -> "Graph":
    from tailcausal.readers.networks.edges import read_edges
    from tailcausal.result import load

    saved = path.expanduser().is_dir() or path.suffix.lower() == ".json"
    return load(path).graph if saved else read_edges(path)


def print_comparison(truth: "Graph", estimate: "Graph") -> None:
    """The scores, and how many edges are right, reversed, extra and missed."""
    from collections import Counter

    from tailcausal.scoring import scores
    from tailcausal.scoring.scores import judge

    counts = Counter(verdict for _, verdict in judge(estimate, truth))
    print_scores(scores.score(truth, estimate))
    say(
        f"Edges: {counts['right']} right, {counts['unoriented']} right but without a direction, "
        f"{counts['reversed']} reversed, {counts['extra']} extra, {counts['missed']} missed"
    )
