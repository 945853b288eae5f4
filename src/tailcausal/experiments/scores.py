"""The scores of stored fits, by the built-in metrics and by those of the config."""

import inspect
import math
from collections.abc import Iterable, Mapping, Sequence
from numbers import Real
from pathlib import Path

import numpy as np
import pandas as pd

from tailcausal.errors import InputError
from tailcausal.experiments.entries import MetricSetup
from tailcausal.experiments.imported import read_husler_reiss
from tailcausal.experiments.stored_fits import Attempt, Replicate
from tailcausal.experiments.tables import RESERVED, score_rows
from tailcausal.graph import Graph
from tailcausal.scoring.pairs import pair_table, ranking_scores
from tailcausal.scoring.scores import METRICS, Metric, arrows, lagged_only, score, shares, summary
from tailcausal.settings import Settings
from tailcausal.support.plugins import check_call, find_function


class Scorer:
    """The built-in metrics and a user's own. Making one checks the user's functions."""

    def __init__(self, own: Mapping[str, MetricSetup] | None = None) -> None:
        self.own = dict(own or {})
        self._functions = {}
        for name, metric in self.own.items():
            try:
                if name in RESERVED:
                    raise InputError("A column has that name already. Choose another.")
                function = find_function(metric.use)
                wants_pairs = "pairs" in inspect.signature(function).parameters
                check_call(metric.use, function, ("truth", "estimate"), ["pairs"] * wants_pairs)
            except InputError as error:
                raise InputError(f"metrics.{name}: {error}") from None
            self._functions[name] = function, wants_pairs

    @classmethod
    def parse(cls, own: Mapping[str, object]) -> "Scorer":
        """The scorer for the config's `metrics`, as a job receives them."""
        return cls({name: MetricSetup.parse(metric) for name, metric in own.items()})

    @property
    def metrics(self) -> dict[str, Metric]:
        """Every metric's label and direction, by name."""
        own = {name: Metric(m.label or name, m.higher_is_better) for name, m in self.own.items()}
        return METRICS | own

    def __call__(self, truth: Graph, fit: Attempt, search: Settings) -> dict[str, float]:
        """A fit's scores, on data that call for this search. A failed fit has none.

        With `max_lag`, graphs are compared on their lagged edges between different variables, as
        in the paper. The scores of pairs have no lags, so they are judged against all true edges.
        """
        if (found := fit.graph) is None:
            return {}
        ranking = ranking_scores(truth, found, fit.pair_scores, search.directed)
        if search.max_lag:
            truth, found = lagged_only(truth), lagged_only(found)
        scores = score(truth, found, directed=search.directed) | ranking
        firm = _firm(found)
        if not any(edge.lag for edge in truth.edges):
            found = summary(found)
        if search.directed:
            scores["firm_recall"] = shares(truth, firm)["recall"]
            scores["reversed"] = shares(truth, found)["reversed"]
        else:
            truth, found = truth.skeleton(), found.skeleton()
        scores["false_positive_rate"] = _false_positive_rate(truth, found)
        return scores | {name: self._own_score(name, truth, found, fit) for name in self.own}

    def _own_score(self, name: str, truth: Graph, found: Graph, fit: Attempt) -> float:
        function, wants_pairs = self._functions[name]
        assert fit.graph
        more = {"pairs": pair_table(fit.graph, fit.pair_scores)} if wants_pairs else {}
        where = f"metrics.{name}: On a fit of {fit.method}, {self.own[name].use}"
        try:
            value = function(truth, found, **more)
        except (Exception, SystemExit) as error:
            raise InputError(
                f"{where} raised {type(error).__name__}: {error}. Mend it and run again. "
                "The fits are kept."
            ) from None
        if value is not None and (not isinstance(value, Real | np.bool_) or math.isinf(value)):
            raise InputError(f"{where} returned {value!r:.40}. Return a finite number, or None.")
        return math.nan if value is None else float(value)


def score_replicates(
    experiment: str,
    replicates: Iterable[Replicate],
    searches: Mapping[str, Settings],
    scorer: Scorer,
) -> pd.DataFrame:
    """An experiment's rows of `scores.csv`. `searches` has the search of each of its models."""
    rows = [
        {"experiment": experiment, **vars(each.cell), "seed": each.seed, **describe(fit)}
        | scorer(each.truth, fit, searches[each.cell.model])
        for each in replicates
        for fit in each.fits
    ]
    return score_rows(rows, scorer.own)


def score_imported(
    experiment: str,
    models: Mapping[str, Sequence[Path]],
    fits: Mapping[str, Sequence[Attempt]],
    scorer: Scorer,
) -> pd.DataFrame:
    """The rows of `scores.csv` for imported Hüsler–Reiss models, each under its own name."""
    rows = []
    for name, files in models.items():
        model, frame = read_husler_reiss(name, *files)
        where = {"experiment": experiment, "model": name, "n": len(frame), "p": frame.shape[1]}
        rows += [
            where | describe(fit) | scorer(model.graph, fit, Settings(directed=False))
            for fit in fits[name]
        ]
    return score_rows(rows, scorer.own)


def describe(fit: Attempt) -> dict[str, object]:
    """The columns of a table of scores that say which fit a row is, and how it went."""
    keys = ("method", "alpha", "quantile", "seconds", "status")
    return {key: getattr(fit, key) for key in keys} | {"sweep": fit.sweep or None}


def _firm(graph: Graph) -> Graph:
    return arrows(Graph.of(graph.nodes, [edge for edge in graph.edges if edge.grade == "firm"]))


def _false_positive_rate(truth: Graph, found: Graph) -> float:
    """The share of the ordered pairs without a true edge that have an estimated one."""
    true, linked = ({arc[:2] for arc in g.arcs if arc[0] != arc[1]} for g in (truth, found))
    absent = len(found.nodes) * (len(found.nodes) - 1) - len(true)
    return len(linked - true) / absent if absent else math.nan
