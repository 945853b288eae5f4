"""Fitting methods to samples from random models, and tuning them on separate ones."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from tailcausal import methods
from tailcausal.experiments.blinding import Blinding, random_stream
from tailcausal.experiments.entries import GridCell, ModelSetup, Variant
from tailcausal.experiments.fitting import attempts, rehearse
from tailcausal.experiments.stored_fits import Replicate
from tailcausal.graph import Graph
from tailcausal.models import random_model
from tailcausal.models.base import named_sample
from tailcausal.sample.prepare import prepare


def replicate(
    cell: GridCell, seed: int, purpose: str = "test", model: ModelSetup | None = None
) -> tuple[pd.DataFrame, Graph]:
    """A sample and its true graph, from a random stream that depends on the arguments alone.

    `model` is the entry of the cell's family, which a built-in one need not have.
    """
    model = model or ModelSetup(use=cell.model)
    rng = random_stream(_key(cell, seed, purpose))
    drawn = random_model(model.use, cell.p, cell.phi, rng, options=model.options)
    return named_sample(drawn, cell.n, rng), drawn.graph


def tune(
    cell: GridCell, variant: Variant, training_models: int, model: ModelSetup | None = None
) -> dict[str, Any]:
    """The options that a method chooses on training models, none of which it is scored on.

    They are blinded as the scored ones are, or a method could learn to trust the columns' order.
    """
    training = []
    for seed in range(training_models):
        data, truth = replicate(cell, seed, "training", model)
        blinding = Blinding.of(() if variant.keep_names else data, _key(cell, seed, "training"))
        sample, _ = prepare(blinding.frame(data), blinding.settings(variant.settings))
        training.append((sample, blinding.graph(truth)))
    return methods.tune(variant.settings, training)


def fit_batch(
    cell: GridCell,
    seeds: range,
    fits: Sequence[Variant],
    tuned: Mapping[str, Mapping[str, Any]],
    time_limit: float,
    model: ModelSetup | None = None,
) -> list[Replicate]:
    """Every fit to the sample of each seed. `tuned` holds further options, by method."""
    fits = [_with_tuned(fit, tuned.get(fit.name, {})) for fit in fits]
    rehearse(fit.settings.method for fit in fits)  # Or the first seed's time would include this.
    replicates = []
    for seed in seeds:
        data, truth = replicate(cell, seed, model=model)
        seeded = [_with_seed(fit, seed) for fit in fits]
        blinding = Blinding.of(data, _key(cell, seed, "test"))
        made = attempts(data, seeded, time_limit, f"seed {seed}", blinding)
        replicates.append(Replicate(cell, seed, truth, made))
    return replicates


def _key(cell: GridCell, seed: int, purpose: str) -> str:
    return f"{purpose} {cell.model} {cell.p} {float(cell.phi)!r} {cell.n} {seed}"


def _with_tuned(fit: Variant, tuned: Mapping[str, Any]) -> Variant:
    """Tuned options replace those of the config, but not the one that is swept."""
    swept = fit.sweep.partition("=")[0].removeprefix("options.")
    kept = {key: value for key, value in tuned.items() if key != swept}
    return fit.changed(options={**fit.settings.options, **kept})


def _with_seed(fit: Variant, seed: int) -> Variant:
    """A plug-in that draws random numbers gets another seed in each replicate."""
    if fit.settings.method in methods.METHODS:
        return fit
    return fit.changed(seed=fit.settings.seed + seed)
