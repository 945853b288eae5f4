"""Fitting the river model's weights by penalised maximum likelihood.

    python -m tailcausal.studies.river_weights [--rebuild] [CASES ...]

fits the river model's `weights.json` to stored examples (`river_examples`). Each CASES is a folder
with a `cases.csv`, or such a file. Its networks join the stored ones, and replace those of the same
name. `--rebuild` drops all stored examples first and simulates anew, as a changed term requires.

The log likelihood is that of the true forests under `river_model.forest.posterior`. Its gradient
is the true edges' evidence less the expected evidence.
"""

import argparse
import json
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import minimize

from tailcausal.errors import InputError
from tailcausal.experiments.studies import river_examples, river_simulations
from tailcausal.experiments.studies.river_examples import SIMULATED, Example, KnownNetwork, Measure
from tailcausal.graph import Graph
from tailcausal.methods import river_model
from tailcausal.methods.river_model.forest import OUTLET_SHARES, likeliest, posterior
from tailcausal.methods.river_model.network import overflow, weighted
from tailcausal.methods.river_model.weights import (
    EDGE,
    OVERFLOW,
    STATIONS,
    TRAVELLING,
    Weights,
    fitted,
    kind,
)
from tailcausal.readers.networks.edges import read_edges
from tailcausal.readers.table import read
from tailcausal.support.arrays import Bools, Floats
from tailcausal.support.files import staged_file

_REGULATION = ("target's regulation", "source's regulation")
_OF_SERIES = (EDGE, "partial", "floor", "lead", "regression", *_REGULATION)
_OF_EVENTS = (EDGE, "partial", "coincidence", "floor of ranks", "shortcut")
_OF_SIZES = ("regression on smaller", "water balance", "dilution", "shortcut in size", OVERFLOW)
MODELS: dict[str, tuple[str, ...]] = {
    "series of flows": (
        *_OF_SERIES,
        "coincidence",
        "tail lead",
        "foresight",
        "slow dependence",
        *_OF_SIZES,
    ),
    "series of levels": (*_OF_SERIES, "recession lead"),
    "events of flows": (*_OF_EVENTS, "growth", "shrinkage", "shortcut in size", OVERFLOW),
    "events of levels": (*_OF_EVENTS, "floor"),
    TRAVELLING: (EDGE, "partial", "tail lead", "response", "shortcut", "shortcut in time"),
    STATIONS: ("located", "detour", "reach", "smaller area", "uphill"),
}
"""The terms that each kind of record uses."""

_RIDGE = 0.15
_SIMULATED_COUNTS = {
    river_simulations.rivers: 40,
    river_simulations.shared_pulses: 12,
    river_simulations.plain_rivers: 6,
    river_simulations.travelling: 36,
}


class Likelihood:
    """The penalised negative log likelihood of some terms' weights, for one kind of record.

    `fixed` holds weights that are not fitted, and that add to those that are.
    """

    def __init__(
        self,
        examples: Sequence[Example],
        names: Sequence[str],
        fixed: Mapping[str, float] | None = None,
    ) -> None:
        self.names, self.may_fork = names, all(e.measure == "other" for e in examples)
        self.batches = []
        by_size = sorted(examples, key=lambda example: len(example.truth))
        for _, alike in groupby(by_size, key=lambda example: len(example.truth)):
            arrays = zip(*(self._arrays(example, fixed or {}) for example in alike), strict=True)
            self.batches.append([np.array(column) for column in arrays])

    def _arrays(self, example: Example, fixed: Mapping[str, float]) -> tuple[Any, ...]:
        evidence, truth = example.evidence, _as_forest(example)
        outlets = np.eye(len(truth), dtype=bool)
        terms = evidence.terms | {
            OVERFLOW: overflow(evidence.growth, truth.astype(float)),
            EDGE: 1.0 - outlets,
        }
        stack = np.stack([terms[name] * ~outlets for name in self.names], axis=-1)
        offset = np.where(
            evidence.comparable, weighted(terms, fixed), np.where(outlets, 0, -np.inf)
        )
        edges, size = truth.sum(), len(truth)
        prior = np.logaddexp.reduce(
            [np.log((1 - s) ** edges * s ** (size - edges)) for s in OUTLET_SHARES]
        )
        known = offset[truth].sum() + prior
        return stack, offset, stack[truth].sum(axis=0), known, example.importance, example.region

    def loss(self, weights: Floats, share: Sequence[Floats]) -> tuple[float, Floats]:
        """The value and the gradient, with each example counted by its entry of `share`."""
        value, gradient = 0.0, np.zeros(len(weights))
        for (terms, offset, true, known, _, _), counted in zip(self.batches, share, strict=True):
            if counted.any():
                found = posterior(terms @ weights + offset, self.may_fork)
                value += float(counted @ (found.log_total - true @ weights - known))
                expected = np.tensordot(found.edges * counted[:, None, None], terms, 3)
                gradient += expected - counted @ true
        return value, gradient

    def shares(self, region: str | None, inside: bool) -> list[Floats]:
        """The examples' importances: those inside a region, or those of all others."""
        return [batch[4] * ((batch[5] == region) == inside) for batch in self.batches]

    def fit(self, regions: Sequence[str] = ()) -> dict[str | None, dict[str, float]]:
        """The best weights for all examples, under the key None, and without each region."""

        def penalised(weights: Floats, share: Sequence[Floats]) -> tuple[float, Floats]:
            value, gradient = self.loss(weights, share)
            return value + _RIDGE * float(weights @ weights), gradient + 2 * _RIDGE * weights

        # Each fit starts from the first one's optimum and curvature, which saves most steps.
        start, inverse, found = np.zeros(len(self.names)), np.eye(len(self.names)) / 100, {}
        for region in (None, *regions):
            options = {"gtol": 0.02, "hess_inv0": (inverse + inverse.T) / 2}
            share = self.shares(region, inside=False)
            best = minimize(penalised, start, (share,), "BFGS", jac=True, options=options)
            if region is None:
                start, inverse = best.x, best.hess_inv
            found[region] = dict(zip(self.names, best.x.round(2).tolist(), strict=True))
        return found


def _as_forest(example: Example) -> Bools:
    """The true edges that the model could give. At a fork, that is the closest branch."""
    evidence = example.evidence
    truth = example.truth & evidence.comparable
    if example.measure == "other" and truth.sum(axis=0).max() <= 1:
        return truth
    targets = likeliest(evidence.terms["partial"], truth)
    return truth & (targets[:, None] == np.arange(len(truth)))


def relevant(examples: Sequence[Example], name: str) -> list[Example]:
    """The examples that fit one kind of record. Flows serve for levels too, without their sizes."""
    if name == TRAVELLING:
        return [e for e in examples if e.measure == "other" and e.evidence.ordered]
    if name == STATIONS:
        flows = relevant(examples, kind(ordered=True, sized=True))
        return [e for e in flows if "located" in e.evidence.terms]
    ordered, sized = name.startswith("series"), name.endswith("flows")
    measures = ("flow",) if sized else ("flow", "level")
    return [e for e in examples if e.evidence.ordered == ordered and e.measure in measures]


def fit_weights(
    examples: Sequence[Example], regions: Sequence[str] = ()
) -> dict[str | None, Weights]:
    """The weights for all examples, under the key None, and without each of the regions.

    A kind of record that has no examples keeps the packaged weights.
    """
    found: dict[str | None, dict[str, Mapping[str, float]]] = {r: {} for r in (None, *regions)}
    for name, terms in MODELS.items():
        own = relevant(examples, name)
        fits: dict[str | None, dict[str, float]]
        if not own:
            fits = {None: dict(fitted()[name])}
        elif name == STATIONS:
            flows = kind(ordered=True, sized=True)
            fits = {
                r: Likelihood(
                    [e for e in own if e.region != r] or own, terms, found[r][flows]
                ).fit()[None]
                for r in found
            }
        else:
            fits = Likelihood(own, terms).fit(sorted({e.region for e in own} & set(regions)))
        for region, weights in found.items():
            weights[name] = fits.get(region, fits[None])
    return dict(found)


def simulated_networks() -> Iterator[KnownNetwork]:
    """All the simulated networks that the packaged weights were fitted to."""
    for simulate, count in _SIMULATED_COUNTS.items():
        measure: Measure = "other" if simulate is river_simulations.travelling else "flow"
        for k, (frame, truth) in enumerate(simulate(count)):
            yield KnownNetwork.of(f"{simulate.__name__} {k}", SIMULATED, measure, frame, truth)


def listed_networks(cases: Path) -> Iterator[KnownNetwork]:
    """The networks of a `cases.csv`, or of the folder that holds one.

    Its columns are `name`, `region` and `measure` (flow, level or other), and optionally `tail`,
    `scale` (log) and `folders`. Several folders, parted by spaces, are joined on their dates.
    """
    listing = cases / "cases.csv" if cases.is_dir() else cases
    if not listing.is_file():
        raise InputError(f"There is no {listing}. List the networks there: name, region, measure.")
    for case in pd.read_csv(listing, dtype=str, comment="#").fillna("").to_dict("records"):
        folders = [listing.parent / f for f in (case.get("folders") or case["name"]).split()]
        frame = pd.concat([read(folder / "data.csv") for folder in folders], axis=1, join="inner")
        edges = [edge for folder in folders for edge in read_edges(folder / "truth.csv").edges]
        tables = [folder / "stations.csv" for folder in folders]
        stations = [pd.read_csv(t, index_col=0, dtype={0: str}) for t in tables if t.exists()]
        yield KnownNetwork.of(
            case["name"],
            case.get("region") or case["name"],
            case.get("measure") or "other",
            np.exp(frame) if case.get("scale") == "log" else frame,
            Graph.of(frame.columns, edges),
            case.get("tail") or "upper",
            pd.concat(stations) if stations else None,
        )


def main(arguments: Sequence[str] | None = None) -> None:
    """Update the stored examples as the command line asks, and refit the packaged weights."""
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("cases", nargs="*", type=Path, metavar="CASES")
    parser.add_argument("--rebuild", action="store_true")
    asked = parser.parse_args(arguments)
    try:
        new = [e for cases in asked.cases for n in listed_networks(cases) for e in n.examples()]
    except InputError as error:
        parser.error(str(error))
    if asked.rebuild:
        river_examples.save(new + [e for n in simulated_networks() for e in n.examples()])
    elif new:
        replaced = {example.case for example in new}
        river_examples.save([e for e in river_examples.load() if e.case not in replaced] + new)
    text = json.dumps(fit_weights(river_examples.load())[None], indent=2)
    with staged_file(Path(river_model.__file__).with_name("weights.json")) as path:
        path.write_text(text + "\n", encoding="utf-8")
