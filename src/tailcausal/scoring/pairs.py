"""Scores of ordered pairs, and how well they rank the true edges above the other pairs.

All ordered pairs of different variables are ranked, with lags collapsed. A pair is true if the true
graph has an arc for it at any lag.

- The AUROC is the chance that a true pair outscores a false one, with a tie counting as half. It is
  the Mann–Whitney statistic, and is 0.5 for a guess.
- The average precision is the mean, over the true pairs, of the precision among the pairs that
  score at least as high. For a guess it is about the share of pairs that are true.
"""

import math

import numpy as np
import pandas as pd

from tailcausal.graph import Graph, PairScores, arc_scores, name_order
from tailcausal.support.arrays import Bools, Floats


def pair_scores(graph: Graph, pairs: PairScores | None = None) -> dict[tuple[str, str], float]:
    """A method's own scores or, if it gave none, 1 for each pair that its graph has an arc for."""
    return arc_scores(graph) if pairs is None else dict(pairs)


def pair_table(graph: Graph, pairs: PairScores | None = None) -> pd.DataFrame:
    """`pair_scores` as the columns source, target and score, highest first and then by name."""
    place = {name: k for k, name in enumerate(sorted(graph.nodes, key=name_order))}
    rows = [(*pair, value) for pair, value in pair_scores(graph, pairs).items()]
    rows.sort(key=lambda row: (-row[2], place[row[0]], place[row[1]]))
    types = {"source": "str", "target": "str", "score": "float64"}
    return pd.DataFrame(rows, columns=list(types)).astype(types)


def without_directions(pairs: PairScores) -> PairScores:
    """Give both orders of each pair the higher of their scores."""
    mirrored = {(target, source): value for (source, target), value in pairs.items()}
    return {
        pair: max(s[pair] for s in (pairs, mirrored) if pair in s) for pair in {**pairs, **mirrored}
    }


def labelled_scores(
    truth: Graph, estimate: Graph, pairs: PairScores | None = None, directed: bool = True
) -> tuple[Bools, Floats]:
    """Whether each pair is true, and its score. Pairs are unordered if not `directed`."""
    place = {name: k for k, name in enumerate(dict.fromkeys([*estimate.nodes, *truth.nodes]))}

    def as_vector(scores: PairScores) -> Floats:
        matrix = np.zeros((len(place), len(place)))
        for (source, target), value in (scores if directed else without_directions(scores)).items():
            matrix[place[source], place[target]] = value
        below = np.tri(len(place), k=-1, dtype=bool)
        return matrix[below | below.T if directed else below]

    return as_vector(arc_scores(truth)) > 0, as_vector(pair_scores(estimate, pairs))


def ranking_scores(
    truth: Graph, estimate: Graph, pairs: PairScores | None = None, directed: bool = True
) -> dict[str, float]:
    """`auroc` and `average_precision`. Both need a true pair, and the AUROC a false one too."""
    is_true, scores = labelled_scores(truth, estimate, pairs, directed)
    true, false = np.sort(scores[is_true]), np.sort(scores[~is_true])
    if not len(true):
        return {"auroc": math.nan, "average_precision": math.nan}
    false_below, false_up_to = np.searchsorted(false, true), np.searchsorted(false, true, "right")
    true_from = len(true) - np.searchsorted(true, true)
    wins = float(np.mean(false_below + false_up_to)) / 2
    return {
        "auroc": wins / len(false) if len(false) else math.nan,
        "average_precision": float(np.mean(true_from / (true_from + len(false) - false_below))),
    }
