"""Methods scored on models whose graphs are known."""

import hashlib
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from tailcausal.arrays import Floats
from tailcausal.errors import InputError
from tailcausal.experiments.attempts import Attempt, attempts, rehearse
from tailcausal.experiments.config import ImportedModel
from tailcausal.experiments.plan import IMPORTED, Cell
from tailcausal.experiments.tables import score_rows
from tailcausal.graph import Graph
from tailcausal.methods import load_method
from tailcausal.models import random_model
from tailcausal.readers.husler_reiss import read_husler_reiss
from tailcausal.sample.prepare import prepare
from tailcausal.scores import lagged_only, score
from tailcausal.settings import Settings


def replicate(cell: Cell, seed: int, purpose: str = "test") -> tuple[Floats, Graph]:
    """A sample and its true graph, from a random stream that depends on the arguments alone."""
    key = f"{purpose} {cell.model} {cell.p} {float(cell.phi)!r} {cell.n} {seed}"
    rng = np.random.default_rng(int.from_bytes(hashlib.sha256(key.encode()).digest()))
    model = random_model(cell.model, cell.p, cell.phi, rng)
    return model.sample(cell.n, rng), model.graph


def tune(cell: Cell, settings: Settings, training_models: int) -> dict[str, Any]:
    """The options that a method chooses on training models, none of which it is scored on."""
    method = load_method(settings.method)
    if not hasattr(method, "tune"):
        raise InputError(f"Method {settings.method!r} has no tune function. Drop training_models.")
    drawn = [replicate(cell, seed, "training") for seed in range(training_models)]
    training = [(prepare(data, settings)[0], truth) for data, truth in drawn]
    return method.tune(training, **settings.model_dump(include={"quantile"}, exclude_none=True))


def score_batch(
    experiment: str,
    cell: Cell,
    seeds: range,
    fits: Sequence[Settings],
    tuned: Mapping[str, Mapping[str, Any]],
    time_limit: float,
) -> pd.DataFrame:
    """The rows of `scores.csv` for some seeds. `tuned` holds further options, by method."""
    fits = [
        settings.model_copy(update={"options": {**settings.options, **options}})
        for settings in fits
        for options in [tuned.get(settings.method, {})]
    ]
    rehearse(settings.method for settings in fits)  # Or the first seed's time would include this.
    rows = []
    for seed in seeds:
        data, truth = replicate(cell, seed)
        where = {"experiment": experiment, **vars(cell), "seed": seed}
        made = attempts(data, fits, time_limit, f"seed {seed}")
        rows += [where | _row(a, truth, s) for a, s in zip(made, fits, strict=True)]
    return score_rows(rows)


def score_imported(
    models: Mapping[str, ImportedModel], fits: Sequence[Settings], time_limit: float
) -> pd.DataFrame:
    """The rows of `scores.csv` for imported Hüsler–Reiss models, each under its own name."""
    rehearse(settings.method for settings in fits)
    rows = []
    for name, files in models.items():
        model, frame = read_husler_reiss(name, files.graph, files.gamma, files.sample)
        where = {"experiment": IMPORTED, "model": name, "n": len(frame), "p": frame.shape[1]}
        made = attempts(frame, fits, time_limit, name)
        rows += [where | _row(a, model.graph, s) for a, s in zip(made, fits, strict=True)]
    return score_rows(rows)


def _row(attempt: Attempt, truth: Graph, settings: Settings) -> dict[str, object]:
    keys = ("method", "alpha", "quantile", "seconds", "status")
    row = {key: getattr(attempt, key) for key in keys}
    if attempt.graph is None:
        return row
    if settings.max_lag:
        return row | score(lagged_only(truth), lagged_only(attempt.graph))
    scores = score(truth, attempt.graph)
    return row | (scores if settings.directed else {"uned": scores["uned"]})
