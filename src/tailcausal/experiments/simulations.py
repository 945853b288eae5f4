"""Methods scored on models whose graphs are known."""

import hashlib
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from tailcausal.errors import InputError
from tailcausal.experiments.entries import GridCell, ModelSetup, Variant
from tailcausal.experiments.fitting import Attempt, attempts, rehearse
from tailcausal.experiments.tables import score_rows
from tailcausal.graph import Graph
from tailcausal.methods import load_method
from tailcausal.models import random_model
from tailcausal.models.base import named_sample
from tailcausal.sample.prepare import prepare
from tailcausal.scoring.scores import arrows, lagged_only, score, shares
from tailcausal.settings import Settings


def replicate(
    cell: GridCell, seed: int, purpose: str = "test", model: ModelSetup | None = None
) -> tuple[pd.DataFrame, Graph]:
    """A sample and its true graph, from a random stream that depends on the arguments alone.

    `model` is the entry of the cell's family, which a built-in one need not have.
    """
    model = model or ModelSetup(use=cell.model)
    key = f"{purpose} {cell.model} {cell.p} {float(cell.phi)!r} {cell.n} {seed}"
    rng = np.random.default_rng(int.from_bytes(hashlib.sha256(key.encode()).digest()))
    drawn = random_model(model.use, cell.p, cell.phi, rng, options=model.options)
    return named_sample(drawn, cell.n, rng), drawn.graph


def tune(
    cell: GridCell, settings: Settings, training_models: int, model: ModelSetup | None = None
) -> dict[str, Any]:
    """The options that a method chooses on training models, none of which it is scored on."""
    method = load_method(settings.method)
    if not hasattr(method, "tune"):
        raise InputError(f"Method {settings.method!r} has no tune function. Drop training_models.")
    drawn = [replicate(cell, seed, "training", model) for seed in range(training_models)]
    training = [(prepare(data, settings)[0], truth) for data, truth in drawn]
    return method.tune(training, **settings.model_dump(include={"quantile"}, exclude_none=True))


def score_batch(
    experiment: str,
    cell: GridCell,
    seeds: range,
    fits: Sequence[Variant],
    tuned: Mapping[str, Mapping[str, Any]],
    time_limit: float,
    model: ModelSetup | None = None,
) -> pd.DataFrame:
    """The rows of `scores.csv` for some seeds. `tuned` holds further options, by method."""
    model = model or ModelSetup(use=cell.model)
    search = Settings.parse(model.searched)
    fits = [
        fit.changed(options={**fit.settings.options, **tuned.get(fit.name, {})}) for fit in fits
    ]
    rehearse(fit.settings.method for fit in fits)  # Or the first seed's time would include this.
    rows = []
    for seed in seeds:
        data, truth = replicate(cell, seed, model=model)
        where = {"experiment": experiment, **vars(cell), "seed": seed}
        made = attempts(data, fits, time_limit, f"seed {seed}")
        rows += [where | score_row(attempt, truth, search) for attempt in made]
    return score_rows(rows)


def score_row(attempt: Attempt, truth: Graph, search: Settings) -> dict[str, object]:
    """A fit's columns of `scores.csv`, on a family whose data call for this search."""
    keys = ("method", "alpha", "quantile", "seconds", "status")
    row = {key: getattr(attempt, key) for key in keys}
    found = attempt.graph
    if found is None:
        return row
    if search.max_lag:
        truth, found = lagged_only(truth), lagged_only(found)
    scores = score(truth, found)
    if not search.directed:
        return row | {"uned": scores["uned"]}
    firm = Graph.of(found.nodes, [edge for edge in found.edges if edge.grade == "firm"])
    return row | scores | {"firm_recall": shares(truth, arrows(firm))["recall"]}
