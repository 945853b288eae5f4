"""Fitting the river model's weights to networks whose course is known.

    python -m tailcausal.studies.river_weights FOLDER

writes `methods/rivers/weights.json` from a folder of cases with a `cases.csv`.
"""

import json
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

import numpy as np
import pandas as pd
from scipy.optimize import minimize

from tailcausal.graph import Graph
from tailcausal.methods import rivers
from tailcausal.methods.rivers.evidence import balance_terms, gather
from tailcausal.methods.rivers.forest import probabilities
from tailcausal.methods.rivers.hydrographs import Hydrographs
from tailcausal.methods.rivers.weights import EDGE, NEED_SIZES, Weights, fitted, kind
from tailcausal.readers.networks.edges import read_edges
from tailcausal.readers.table import read
from tailcausal.sample.prepare import prepare
from tailcausal.settings import Settings
from tailcausal.support.arrays import Bools, Floats, Ints
from tailcausal.support.files import staged_file

# Each network also counts with these shares of its gauges, drawn at random. That adds the longer
# reaches and the several outlets of sparser networks.
_SHARES = (1, *[0.7] * 5, *[0.45] * 5)
_EVENT_STEPS = 7
_RIDGE = 0.02


@dataclass(frozen=True)
class KnownNetwork:
    """A network whose course is known."""

    region: str
    flows: bool
    """Whether all its gauges measure flow in one unit."""
    names: tuple[str, ...]
    record: Hydrographs
    downstream: Ints

    @classmethod
    def of(cls, frame: pd.DataFrame, truth: Graph, region: str, flows: bool) -> Self:
        """From its dated series and its true edges."""
        sample = prepare(frame, Settings(method="tree"))[0]
        below = {edge.source: edge.target for edge in truth.edges}
        downstream = np.array([sample.names.index(below.get(n, n)) for n in sample.names])
        return cls(region, flows, sample.names, Hydrographs.of(sample, sample.raw), downstream)

    def part(self, kept: Ints) -> Self:
        """The river as some of its gauges show it."""
        names, downstream = tuple(self.names[k] for k in kept), _next_kept(self.downstream, kept)
        return replace(self, names=names, record=self.record.take(kept), downstream=downstream)


@dataclass(frozen=True)
class TrainingNetwork:
    """Some gauges of a river, with the evidence on every edge among them."""

    region: str
    flows: bool
    ordered: bool
    terms: dict[str, Floats]
    options: Bools
    """The edges that could be chosen, with the sea on the diagonal."""
    downstream: Ints
    importance: float


def examples(river: KnownNetwork) -> Iterator[TrainingNetwork]:
    """The river whole and in parts, both as series and as events."""
    rng, size = np.random.default_rng(0), len(river.names)
    whole_events = river.record.values.shape[1] // _EVENT_STEPS * _EVENT_STEPS
    maxima = river.record.values[:, :whole_events].reshape(size, -1, _EVENT_STEPS).max(axis=2)
    for share in _SHARES:
        kept = np.sort(rng.choice(size, min(max(4, int(size * share)), size), replace=False))
        downstream, sea = _next_kept(river.downstream, kept), np.eye(len(kept), dtype=bool)
        # Large networks show more, but their gauges share their faults.
        importance = (3 if share == 1 else 1) / np.sqrt(len(kept))
        for record in (river.record, replace(river.record, values=maxima, ordered=False)):
            [evidence] = gather([record.take(kept)])
            terms = evidence.terms | balance_terms(evidence, downstream)
            terms = {name: np.where(sea, 0, term) for name, term in (terms | {EDGE: 1}).items()}
            options = evidence.comparable | sea
            # A true edge between gauges that never ran together could not be found.
            known = np.where(options[sea[downstream]], downstream, np.arange(len(kept)))
            yield TrainingNetwork(
                river.region, river.flows, record.ordered, terms, options, known, importance
            )


def fit_weights(seen: Sequence[TrainingNetwork]) -> Weights:
    """The weights under which the true networks are likeliest, for each kind of record.

    A kind of which there is no example keeps the packaged weights.
    """
    weights = {}
    for ordered in (True, False):
        for sized in (True, False):
            usable = [e for e in seen if e.ordered == ordered and (e.flows or not sized)]
            if not usable:  # Levels say nothing of the weights for flows.
                weights[kind(ordered, sized)] = dict(fitted()[kind(ordered, sized)])
                continue
            names = [name for name in usable[0].terms if sized or name not in NEED_SIZES]
            weights[kind(ordered, sized)] = _likeliest_weights(usable, names)
    return weights


def _likeliest_weights(seen: Sequence[TrainingNetwork], names: list[str]) -> dict[str, float]:
    stacks = [np.stack([example.terms[name] for name in names], axis=-1) for example in seen]
    ridge = _RIDGE * (np.array(names) != EDGE)

    def loss(weights: Floats) -> tuple[float, Floats]:
        value, gradient = ridge @ weights**2, 2 * ridge * weights
        for example, terms in zip(seen, stacks, strict=True):
            chances, log_total = probabilities(np.where(example.options, terms @ weights, -np.inf))
            true = terms[np.arange(len(terms)), example.downstream].sum(axis=0)
            value += example.importance * (log_total - true @ weights)
            gradient += example.importance * (np.tensordot(chances, terms) - true)
        return value, gradient

    best = minimize(loss, np.zeros(len(names)), jac=True, method="BFGS", options={"gtol": 1e-3})
    return {name: round(float(weight), 2) for name, weight in zip(names, best.x, strict=True)}


def _next_kept(downstream: Ints, kept: Ints) -> Ints:
    """Where each kept gauge drains once the others are gone, by position among the kept."""
    place = {gauge: k for k, gauge in enumerate(kept.tolist())}
    found = []
    for gauge, own in place.items():
        below = downstream[gauge]
        while below not in place and downstream[below] != below:
            below = downstream[below]
        found.append(place.get(below, own))
    return np.array(found)


def fit_folder(folder: Path) -> Weights:
    """The weights for the cases that the folder's `cases.csv` lists."""
    seen: list[TrainingNetwork] = []
    for case in pd.read_csv(folder / "cases.csv").to_dict("records"):
        frame = read(folder / case["name"] / "data.csv")
        truth = read_edges(folder / case["name"] / "truth.csv")
        seen += examples(KnownNetwork.of(frame, truth, case["region"], case["measure"] == "flow"))
    return fit_weights(seen)


def main() -> None:
    """Fit the weights to the folder that the command line names, and store them in the package."""
    text = json.dumps(fit_folder(Path(sys.argv[1])), indent=2)
    with staged_file(Path(rivers.__file__).with_name("weights.json")) as path:
        path.write_text(text + "\n", encoding="utf-8")
