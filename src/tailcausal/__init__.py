"""Causal discovery for extremes.

The names in `__all__` are the public interface. They load on first use, so that importing the
package, as `tailcausal --help` does, costs nothing.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from tailcausal.discovery import discover as discover
    from tailcausal.discovery import tail_test as tail_test

_HOMES = {
    "discovery": ("discover", "tail_test"),
    "errors": ("InputError",),
    "knowledge": ("Knowledge",),
    "maths.algebra": ("add", "multiply", "preimage", "transform"),
    "maths.cond_ind_test": ("PTCC",),
    "maths.margins": ("hill_standardise", "rank_standardise"),
    "maths.testing": ("TailTest",),
    "maths.tpdm": ("ptcc", "tpdm"),
    "models.markov_network": ("MarkovNetwork",),
    "models.max_linear": ("MaxLinear",),
    "models.series": ("SeriesXSCM",),
    "models.xscm": ("XSCM",),
    "report": ("write_outputs",),
    "result": ("Result", "load"),
    "simulation": ("simulate",),
}
_MODULES = {name: module for module, names in _HOMES.items() for name in names}

__all__ = sorted(_MODULES)


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
