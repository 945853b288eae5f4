"""`tailcausal score`: two edge lists compared."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from tailcausal.cli.console import print_scores, say
from tailcausal.errors import InputError, listing

if TYPE_CHECKING:
    from tailcausal.graph import Graph, PairScores


def score(
    truth: Annotated[Path, typer.Argument(metavar="TRUTH", help="The true edges.")],
    estimate: Annotated[Path, typer.Argument(metavar="ESTIMATE", help="The edges found.")],
) -> None:
    """Compare an estimated edge list with the true one.

    Each file has the columns source and target, and may have lag and kind. A result.json, or a
    folder of results, will do too.

    UNED, NED and NED* run from 0 (equal) to 1 (nothing shared). SHD and SID count errors. For the
    others 1 is best. AUROC and average precision rank the pairs by a result's own scores, or by the
    estimate's column score, or else as 1 for an edge and 0 for none.

    Examples:
        tailcausal score truth.csv gauges-results
    """
    from tailcausal.graph import Graph

    true, (found, pairs) = _truth(truth), _estimate(estimate)
    if true.nodes and found.nodes and set(true.nodes).isdisjoint(found.nodes):
        raise InputError(
            f"The files share no name: {truth} has {listing(true.nodes, 3)}, and {estimate} has "
            f"{listing(found.nodes, 3)}. Use the same names in both."
        )
    print_comparison(true, Graph.of({*true.nodes, *found.nodes}, found.edges), pairs)


def _is_result(path: Path) -> bool:
    return path.expanduser().is_dir() or path.suffix.lower() == ".json"


def _truth(path: Path) -> "Graph":
    from tailcausal.readers.networks.edges import read_edges
    from tailcausal.result import load

    return load(path).graph if _is_result(path) else read_edges(path)


def _estimate(path: Path) -> tuple["Graph", "PairScores | None"]:
    from tailcausal.readers.networks.edges import read_edge_list
    from tailcausal.result import load

    if _is_result(path):
        result = load(path)
        return result.graph, result.pair_scores
    listed = read_edge_list(path)
    return listed.graph, listed.pairs


def print_comparison(truth: "Graph", estimate: "Graph", pairs: "PairScores | None") -> None:
    """The scores, and how many edges are right, reversed, extra and missed."""
    from collections import Counter

    from tailcausal.scoring import scores
    from tailcausal.scoring.scores import judge

    counts = Counter(verdict for _, verdict in judge(estimate, truth))
    print_scores(scores.score(truth, estimate, pairs))
    say(
        f"Edges: {counts['right']} right, {counts['unoriented']} right but without a direction, "
        f"{counts['reversed']} reversed, {counts['extra']} extra, {counts['missed']} missed"
    )
