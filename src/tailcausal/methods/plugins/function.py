"""A user's function `(frame, **options)` as a method, and its optional `tune(training)`."""

import inspect
import sys
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from tailcausal.errors import InputError
from tailcausal.graph import Graph
from tailcausal.methods.base import Fit
from tailcausal.methods.plugins.exchange import HANDED_ON, arguments, plugin_fit
from tailcausal.progress import Progress
from tailcausal.sample.sample import Sample
from tailcausal.settings import Settings
from tailcausal.support.plugins import check_call, existing_files, find_function, function_files


def fit(sample: Sample, settings: Settings, progress: Progress) -> Fit:
    """Call the function on its own copy of the data."""
    function = find_function(settings.method)
    options = _options(function, settings)
    progress(f"Running {settings.method}", 0, None)
    returned = _call(repr(settings.method), function, _frame(sample), options)
    try:
        return plugin_fit(returned, sample, settings)
    except InputError as error:
        raise InputError(f"Cannot use what {settings.method!r} returned. {error}") from None


def find_tune(settings: Settings) -> Callable[..., Any] | None:
    """The function's attribute `tune`, or else the `tune` of its module."""
    function = find_function(settings.method)
    module = sys.modules.get(settings.method.partition(":")[0])
    found = getattr(function, "tune", None) or getattr(module, "tune", None)
    return found if callable(found) else None


def tune_options(settings: Settings, training: Sequence[tuple[Sample, Graph]]) -> dict[str, Any]:
    """Call `tune` on (frame, truth) pairs, with those options and settings that it takes."""
    tune, name = find_tune(settings), f"tune of {settings.method!r}"
    assert tune is not None
    parameters = inspect.signature(tune).parameters
    takes_any = any(each.kind is each.VAR_KEYWORD for each in parameters.values())
    given = arguments(settings, parameters, _required(tune))
    options = {key: value for key, value in given.items() if takes_any or key in parameters}
    check_call(f"{settings.method}'s tune", tune, ("training",), options)
    chosen = _call(name, tune, [(_frame(sample), truth) for sample, truth in training], options)
    try:
        if not isinstance(chosen, Mapping):
            raise InputError(f"It is of type {type(chosen).__name__}. Return a dict of options.")
        plain = {
            k: v.tolist() if isinstance(v, np.generic | np.ndarray) else v
            for k, v in chosen.items()
        }
        tuned = Settings.parse({"options": {**settings.options, **plain}}).options
        check(settings.model_copy(update={"options": tuned}))
    except InputError as error:
        raise InputError(f"Cannot use what the {name} returned. {error}") from None
    return plain


def asked_for(settings: Settings) -> set[str]:
    """The settings that the function has a parameter for."""
    return inspect.signature(find_function(settings.method)).parameters.keys() & HANDED_ON


def check(settings: Settings) -> None:
    """Refuse options that do not fit the function's signature."""
    _options(find_function(settings.method), settings)


def source_files(settings: Settings) -> list[Path]:
    """The files that the function comes from, and those that its options name."""
    return [*function_files(settings.method), *existing_files(settings.options.values())]


def _options(function: Callable[..., Any], settings: Settings) -> dict[str, Any]:
    wanted = set(inspect.signature(function).parameters)
    if isinstance(function, partial) and "seed" in function.keywords:
        wanted.discard("seed")
    options = arguments(settings, wanted, _required(function))
    check_call(settings.method, function, ("frame",), options)
    return options


def _required(function: Callable[..., Any]) -> list[str]:
    parameters = inspect.signature(function).parameters
    return [name for name, each in parameters.items() if each.default is each.empty]


def _frame(sample: Sample) -> pd.DataFrame:
    index = pd.Index(sample.times) if sample.dates is None else sample.dates
    return pd.DataFrame(sample.values.T, index, list(sample.names), copy=True)


def _call(name: str, function: Callable[..., Any], data: Any, options: Mapping[str, Any]) -> Any:
    """The user's own exceptions pass through, with their traceback and the plug-in's name."""
    try:
        return function(data, **options)
    except SystemExit as error:
        raise InputError(f"{name} called exit({error.code!r}).") from error
    except Exception as error:
        error.add_note(f"This was raised by the plug-in {name}.")
        raise
