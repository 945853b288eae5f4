"""How well does the river model do on a region, or a kind of system, left out of its fit?

The weights are refitted to the stored examples without each case's region. The methods then run as
a user would run them, beside the simple rivals. The ablation refits them without each term in turn.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.figure import Figure

from tailcausal.discovery import analyse
from tailcausal.errors import InputError
from tailcausal.experiments.studies import river_examples
from tailcausal.experiments.studies.river_examples import SIMULATED, Example
from tailcausal.experiments.studies.river_weights import MODELS, Likelihood, fit_weights, relevant
from tailcausal.graph import Graph
from tailcausal.methods.river_model import weights
from tailcausal.plots.style import new_figure, style
from tailcausal.readers.networks.stations import read_stations
from tailcausal.result import Result
from tailcausal.scoring.pairs import labelled_scores
from tailcausal.settings import Settings

Cases = Mapping[str, tuple[pd.DataFrame, Graph | None, Settings]]

_COUNTS = ["true_edges", "firm", "firm_true", "tentative", "tentative_true"]
_BINS = np.array([0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 1.001])
_LEFT_OUT = "adaptive, left out"
_WITH_STATIONS = "adaptive with stations, left out"


def run(cases: Cases) -> pd.DataFrame:
    """Three tables in one, told apart by the column `table`: scores, reliability and ablation."""
    examples = river_examples.load()
    return pd.concat([scores(cases, examples), ablation(examples)], ignore_index=True)


def scores(cases: Cases, examples: Sequence[Example]) -> pd.DataFrame:
    """Each case's NED and counts of arrows, their sums, and how often each probability is right."""
    stored = {example.case: example.region for example in examples}
    regions = {
        name: stored.get(name) or frame.attrs.get("facts", {}).get("region") or name
        for name, (frame, _, _) in cases.items()
    }
    without, rows, pairs = fit_weights(examples, sorted(set(regions.values()))), [], []
    for name, (frame, truth, settings) in cases.items():
        if truth is None:
            raise InputError(f"The study river_left_out needs a truth, and {name} has none.")
        facts = frame.attrs.get("facts", {})
        group = "rivers" if "measure" in facts else "other systems" if facts else "events"
        for method, own in _runs(settings, group, frame.attrs.get("stations")):
            with weights.using(without[regions[name] if "left out" in method else None]):
                result = analyse(frame, own)
            row = {"dataset": name, "region": regions[name], "group": group, "method": method}
            rows.append(row | _counted(result, truth))
            if method == _LEFT_OUT:
                true, chance = labelled_scores(truth, result.graph, result.pair_scores)
                pairs.append(pd.DataFrame({"group": group, "right": true, "probability": chance}))
    table = pd.DataFrame(rows)
    placed = table.dataset.isin(table.dataset[table.method == _WITH_STATIONS])
    groups = pd.concat([table, table[placed].assign(group="rivers that have stations")])
    sums = groups.groupby(["group", "method"]).agg({"ned": "mean"} | dict.fromkeys(_COUNTS, "sum"))
    table = pd.concat([table, sums.reset_index().assign(dataset="all")]).assign(table="scores")
    return pd.concat([table, *map(_reliability, [pd.concat(pairs)] if pairs else [])])


def _runs(settings: Settings, group: str, stations: str | None) -> Iterator[tuple[str, Settings]]:
    """The methods that run on one case. `adaptive` and the rivals are told only the tail."""
    if group == "events":
        yield "tree, left out", settings.model_copy(update={"method": "tree"})
        yield "qtree", Settings(method="qtree")
        return
    plain = Settings(tail=settings.tail)
    yield "adaptive, fitted", plain
    yield _LEFT_OUT, plain
    if group == "rivers":
        yield "tree, left out", Settings(method="tree", options=settings.options)
        if stations and {"latitude", "area"} & set(pd.read_csv(stations, nrows=0)):
            yield _WITH_STATIONS, Settings(stations=read_stations(stations))
        yield "naive", Settings(method="naive")
    yield "correlation_tree", Settings(method="correlation_tree", tail=settings.tail)


def _counted(result: Result, truth: Graph) -> dict[str, Any]:
    true = {arc[:2] for arc in truth.arcs}
    found: dict[str, Any] = {"ned": result.score(truth)["ned"], "true_edges": len(true)}
    arrows = [edge for edge in result.graph.edges if edge.kind == "directed"]
    for grade in ("firm", "tentative"):
        right = [(edge.source, edge.target) in true for edge in arrows if edge.grade == grade]
        found |= {grade: len(right), f"{grade}_true": sum(right)}
    return found


def _reliability(pairs: pd.DataFrame) -> pd.DataFrame:
    """For bins of the scores over 0.1: their mean, the share that are edges, and their number.

    `calibration_error` is the mean gap between the first two over the group's pairs.
    """
    pairs = pairs[pairs.probability > _BINS[0]]
    bins = pairs.groupby(["group", np.digitize(pairs.probability, _BINS)])
    table = bins.agg(
        probability=("probability", "mean"), right=("right", "mean"), pairs=("right", "size")
    )
    table = table.reset_index("group")
    gaps = ((table.probability - table.right).abs() * table.pairs).groupby(table.group).sum()
    errors = gaps / table.pairs.groupby(table.group).sum()
    return table.assign(table="reliability", calibration_error=table.group.map(errors))


def ablation(examples: Sequence[Example]) -> pd.DataFrame:
    """Each term's weight, and the log likelihood that is lost without it.

    `loss` is on the real networks, each region left out. `simulated_loss` is on those simulated.
    """
    rows = []
    for kind, terms in MODELS.items():
        own = relevant(examples, kind)
        fixed = weights.fitted()["series of flows"] if kind == weights.STATIONS else None
        whole = _left_out_loss(own, terms, fixed)
        for term in terms[1:]:  # The first is the intercept.
            real, simulated = _left_out_loss(own, [t for t in terms if t != term], fixed) - whole
            row = {"group": kind, "term": term, "weight": weights.fitted()[kind][term]}
            rows.append(row | {"loss": real, "simulated_loss": simulated})
    return pd.DataFrame(rows).assign(table="ablation")


def _left_out_loss(
    examples: Sequence[Example], terms: Sequence[str], fixed: Mapping[str, float] | None
) -> np.ndarray:
    likelihood = Likelihood(examples, terms, fixed)
    fits = likelihood.fit(sorted({example.region for example in examples} - {SIMULATED}))
    losses = {
        region: likelihood.loss(
            np.array([*own.values()]), likelihood.shares(region or SIMULATED, True)
        )[0]
        for region, own in fits.items()
    }
    return np.array([sum(losses.values()) - losses[None], losses[None]])


def figure(table: pd.DataFrame) -> Figure:
    """Each case's NED beside its simple rival's, and the reliability of the probabilities."""
    rows = table[(table.table == "scores") & (table.dataset != "all")]
    rival = rows.method.isin(["naive", "qtree"]) | (
        (rows.method == "correlation_tree") & (rows.group == "other systems")
    )
    ours = (rows.method == _LEFT_OUT) | (
        (rows.method == "tree, left out") & (rows.group == "events")
    )
    rows = rows.assign(method=np.where(ours, "Network model", "Simple rival"))[ours | rival]
    with style():
        figure = new_figure(10, max(5, 1.4 + 0.2 * rows.dataset.nunique()))
        errors, reliability = figure.subplots(1, 2)
        sns.scatterplot(rows, x="ned", y="dataset", hue="method", style="method", s=50, ax=errors)
        errors.set(xlabel="NED (0 is the true network)", ylabel=None, xlim=(-0.03, 1.03))
        sns.move_legend(errors, "upper right", title=None)
        reliability.plot([0, 1], [0, 1], color="0.7", linewidth=1)
        for group, bins in table[table.table == "reliability"].groupby("group"):
            label = f"{str(group).capitalize()}: error {bins.calibration_error.iloc[0]:.2f}"
            reliability.plot(bins.probability, bins.right, "o-", label=label)
        reliability.set(xlabel="Probability given", ylabel="Share that are true edges", aspect=1)
        reliability.legend()
        figure.suptitle("Real networks, with each region or kind left out", fontweight="bold")
        figure.supxlabel(
            "The rival is naive for rivers, qtree for undated floods, else the correlation tree.",
            fontsize="small",
        )
    return figure
