"""The discovery methods, and their registry.

| Module | Subject |
|---|---|
| `paper` | The paper's method: PCMCI+ with the PTCC test |
| `adaptive` | The default method |
| `rivers`, `tree` | The river model, and the method that joins all gauges to one outlet |
| `competitors` | The methods that ours are compared with, one file each |
| `plugins` | A user's own function or program as a method |

A method is a module, named as in `METHODS`, that defines `fit(sample, settings, progress) -> Fit`.
If it has settings of its own, it reads them from `settings.options` through a `StrictModel` that is
named after it, such as `GongOptions`. If it must adjust the whole record before any resampling, it
defines `adjusted(sample, settings) -> (Sample, notes)`.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any

from tailcausal.errors import InputError, listing, setting
from tailcausal.support.plugins import is_function_name, options_class

if TYPE_CHECKING:
    from tailcausal.graph import Graph
    from tailcausal.sample.sample import Sample
    from tailcausal.settings import Settings


@dataclass(frozen=True)
class Method:
    """What is known of a method without importing it."""

    summary: str
    accepts: tuple[str, ...]
    """Which of the `OPTIONAL` settings it can honour."""


_SEARCH = (
    "alpha",
    "quantile",
    "min_lag",
    "max_lag",
    "knowledge",
    "hidden_causes",
    "max_conditions",
    "drivers",
)
OPTIONAL = (*_SEARCH, "options")

METHODS = {
    "adaptive": Method("Calibrated tests, and directions from the tails or from time", OPTIONAL),
    "paper": Method("PCMCI+ with the PTCC test, as published", OPTIONAL),
    "tree": Method("A river network", ("quantile", "knowledge", "options")),
    "gong": Method("TPDM with Laplacian spectral constraints", ("quantile", "options")),
    "bodik": Method("Granger causality in extremes", ("min_lag", "max_lag", "options")),
    "eglearn": Method("Hüsler–Reiss neighbourhood selection, by MBIC", ("quantile", "options")),
    "emst": Method("The extremal minimum spanning tree", ("quantile", "options")),
    "qtree": Method("A max-linear tree with one outlet", ("quantile", "options")),
    "ease": Method("EASE's causal order, then extremal pruning", ("alpha", "quantile", "options")),
    "lingam": Method("DirectLiNGAM, on logarithms of positive data", ("options",)),
    "pc": Method("PC with partial correlation", ("alpha", "max_conditions", "options")),
    "pcmci": Method(
        "PCMCI+ with robust partial correlation",
        ("alpha", "min_lag", "max_lag", "knowledge", "max_conditions", "drivers"),
    ),
    "var": Method("A vector autoregression, with Granger's test", ("alpha", "min_lag", "max_lag")),
    "correlation_tree": Method("The spanning tree of cross-correlations", ("max_lag",)),
    "naive": Method("Each gauge drains to the most correlated larger one", ()),
    "complete": Method("Every pair linked, as a floor for scores", ("min_lag", "max_lag")),
}

_NOT_COMPETITORS = ("adaptive", "paper", "tree")

COMMAND = "command"
"""The method that runs the program given as its option `command`."""

_PLUG_IN = Method("A user's own method", ("min_lag", "max_lag", "options"))


def describe(name: str) -> Method:
    """A built-in method's entry, or what holds for every plug-in."""
    if name == COMMAND or is_function_name(name):
        return _PLUG_IN
    if name not in METHODS:
        raise InputError(
            f"Unknown method {name!r}. Choose from {listing(METHODS, len(METHODS))}, "
            "or name your own as module:function."
        )
    return METHODS[name]


def module_name(name: str) -> str:
    """The module of this package that runs a method."""
    if describe(name) is _PLUG_IN:
        return f"{__name__}.plugins.{'command' if name == COMMAND else 'function'}"
    return f"{__name__}.{name}" if name in _NOT_COMPETITORS else f"{__name__}.competitors.{name}"


def load_method(name: str) -> ModuleType:
    """Import a method's module. No code of a user's is imported yet."""
    try:
        return import_module(module_name(name))
    except ModuleNotFoundError as error:
        if (error.name or "").partition(".")[0] != "causallearn":
            raise
        raise InputError(
            f"Method {name!r} needs causal-learn, which is in the extra 'competitors'. "
            "Install it: pip install 'tailcausal[competitors]'."
        ) from None


def accepted(settings: "Settings") -> tuple[str, ...]:
    """Which of the `OPTIONAL` settings the method can honour. A plug-in adds those it asks for."""
    method = describe(settings.method)
    asked = load_method(settings.method).asked_for(settings) if method is _PLUG_IN else ()
    return tuple(name for name in OPTIONAL if name in method.accepts or name in asked)


def check_accepted(settings: "Settings") -> None:
    """Refuse a setting that the method would ignore."""
    accepts = accepted(settings)
    for name in OPTIONAL:
        if (
            name not in accepts
            and getattr(settings, name) != type(settings).model_fields[name].default
        ):
            able = listing(other for other, method in METHODS.items() if name in method.accepts)
            raise InputError(
                f"Method {settings.method!r} does not use {setting(name)}. Drop it, or use {able}."
            )


def check_settings(settings: "Settings") -> None:
    """Refuse whatever would fail on any data, options included. Nothing is fitted."""
    check_accepted(settings)
    module = load_method(settings.method)
    if describe(settings.method) is _PLUG_IN:
        module.check(settings)
    elif options := options_class(module):
        options.parse(settings.options)


def prepare_method(settings: "Settings") -> dict[str, str]:
    """Build a command's conda environment ahead of any fit, and return its packages' versions."""
    return load_method(COMMAND).prepare(settings) if settings.method == COMMAND else {}


def can_tune(settings: "Settings") -> bool:
    """Whether the method, built in or a user's function, has a `tune`."""
    module = load_method(settings.method)
    if is_function_name(settings.method):
        return module.find_tune(settings) is not None
    return hasattr(module, "tune")


def tune(settings: "Settings", training: Sequence[tuple["Sample", "Graph"]]) -> dict[str, Any]:
    """Let the method choose some of its options, on samples whose true graphs are known."""
    if not can_tune(settings):
        raise InputError(f"Method {settings.method!r} has no tune function. Drop training_models.")
    module = load_method(settings.method)
    if is_function_name(settings.method):
        return module.tune_options(settings, training)
    return module.tune(training, **settings.model_dump(include={"quantile"}, exclude_none=True))


def source_files(settings: "Settings") -> list[Path | str]:
    """The user's files, and modules by name, that a plug-in is known to run or read."""
    if describe(settings.method) is not _PLUG_IN:
        return []
    return load_method(settings.method).source_files(settings)
