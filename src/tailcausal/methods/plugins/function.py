"""A user's function `(frame, **options)` as a method."""

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd

from tailcausal.errors import InputError
from tailcausal.methods.base import Fit
from tailcausal.methods.plugins.exchange import HANDED_ON, arguments, checked_graph
from tailcausal.progress import Progress
from tailcausal.sample.sample import Sample
from tailcausal.settings import Settings
from tailcausal.support.plugins import check_call, existing_files, find_function, function_files


def fit(sample: Sample, settings: Settings, progress: Progress) -> Fit:
    """Call the function on its own copy of the data. Its exceptions pass through."""
    function = find_function(settings.method)
    options = _options(function, settings)
    index = pd.Index(sample.times) if sample.dates is None else sample.dates
    frame = pd.DataFrame(sample.values.T, index, list(sample.names), copy=True)
    progress(f"Running {settings.method}", 0, None)
    try:
        returned = function(frame, **options)
    except SystemExit as error:
        raise InputError(f"{settings.method!r} called exit({error.code!r}).") from error
    try:
        graph = checked_graph(returned, sample)
    except InputError as error:
        raise InputError(f"Cannot use what {settings.method!r} returned. {error}") from None
    return Fit(graph, alpha=settings.alpha, quantile=settings.quantile)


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
    parameters = inspect.signature(function).parameters
    required = [name for name, each in parameters.items() if each.default is each.empty]
    options = arguments(settings, parameters, required)
    check_call(settings.method, function, ("frame",), options)
    return options
