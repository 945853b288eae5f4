"""The discovery methods.

A method is a module of this package, named as in `METHODS`, that defines
`fit(sample, settings, progress) -> Fit`. If it has settings of its own, it reads them from
`settings.options` through a `StrictModel` called `Options`.
"""

from dataclasses import dataclass
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING

from tailcausal.errors import InputError, listing

if TYPE_CHECKING:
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
)
OPTIONAL = (*_SEARCH, "options")

METHODS = {
    "adaptive": Method("Calibrated tests, and directions from the tails or from time", _SEARCH),
    "paper": Method("PCMCI+ with the PTCC test, as published", OPTIONAL),
    "tree": Method("A river network with one outlet", ("quantile", "knowledge", "options")),
    "gong": Method("TPDM with Laplacian spectral constraints", ("quantile", "options")),
    "bodik": Method("Granger causality in extremes", ("min_lag", "max_lag")),
    "eglearn": Method("Hüsler–Reiss neighbourhood selection, by MBIC", ("quantile", "options")),
    "emst": Method("The extremal minimum spanning tree", ("quantile", "options")),
}


def load_method(name: str) -> ModuleType:
    """Import a method's module."""
    _look_up(name)
    return import_module(f"{__name__}.{name}")


def check_accepted(settings: "Settings") -> None:
    """Refuse a setting that the method would ignore."""
    accepts = _look_up(settings.method).accepts
    for name in OPTIONAL:
        if (
            name not in accepts
            and getattr(settings, name) != type(settings).model_fields[name].default
        ):
            able = listing(other for other, method in METHODS.items() if name in method.accepts)
            raise InputError(
                f"Method {settings.method!r} does not use {name}. Drop it, or use {able}."
            )


def _look_up(name: str) -> Method:
    if name not in METHODS:
        raise InputError(f"Unknown method {name!r}. Choose from {listing(METHODS, len(METHODS))}.")
    return METHODS[name]
