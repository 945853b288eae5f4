"""Models with known graphs, to simulate from.

A model has a `graph` and a `sample(n, rng)` method. A line of `MODELS` names the function
`(p, phi, rng) -> Model` that draws a random one, and says how it is searched and scored. A user's
function of that form is named as `module:function`.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING, Any

from tailcausal.errors import InputError, listing, setting
from tailcausal.support.limits import MAX_LAG, check_size
from tailcausal.support.plugins import check_call, find_function, is_function_name, options_class

if TYPE_CHECKING:
    from numpy.random import Generator

    from tailcausal.models.base import Model


@dataclass(frozen=True)
class Family:
    """A family of random models, and the search that suits it."""

    draw: str
    """`module:function`, imported on first use so that `--help` stays quick."""
    directed: bool = True
    min_lag: int = 0
    max_lag: int = 0
    """Above zero for a series, which is scored on lagged edges between different variables."""
    tail: str = "upper"
    built_in: bool = True

    @property
    def module(self) -> str:
        """The full name of the module that draws the models."""
        module = self.draw.partition(":")[0]
        return f"{__name__}.{module}" if self.built_in else module

    @property
    def function(self) -> "Callable[..., Model]":
        """The function that `draw` names."""
        return find_function(f"{__name__}.{self.draw}" if self.built_in else self.draw)


MODELS = {
    "xscm": Family("xscm:XSCM.random"),
    "max_linear": Family("max_linear:MaxLinear.random"),
    "markov_network": Family("markov_network:MarkovNetwork.random", directed=False),
    "series_lagged": Family("xscm:SeriesXSCM.random_lagged", min_lag=1, max_lag=1),
    "series_contemporaneous": Family("xscm:SeriesXSCM.random", max_lag=1),
    "husler_reiss": Family("husler_reiss:HuslerReiss.random", directed=False),
    "two_tailed": Family("two_tailed:TwoTailed.random", tail="both"),
    "student_t": Family("xscm:student_t"),
    "unequal_scales": Family("xscm:unequal_scales"),
    "heavier_tails": Family("xscm:heavier_tails"),
    "lighter_tails": Family("xscm:lighter_tails"),
    "dense_linear": Family("dense_linear:DenseLinear.random"),
    "river": Family("river:River.random"),
}


def family(name: str) -> Family:
    """Look a family up by name."""
    if is_function_name(name):
        return Family(name, built_in=False)
    if name not in MODELS:
        raise InputError(
            f"Unknown model {name!r}. Choose from {listing(MODELS, len(MODELS))}, "
            "or name your own as module:function."
        )
    return MODELS[name]


def check_options(name: str, options: Mapping[str, Any]) -> None:
    """Refuse options that the model does not have. Nothing is drawn."""
    chosen = family(name)
    check_call(name, chosen.function, ("p", "phi", "rng"), options)
    if chosen.built_in and (own := options_class(import_module(chosen.module))):
        own.parse(options)


def random_model(
    name: str,
    p: int,
    phi: float,
    rng: "Generator",
    max_lag: int | None = None,
    options: Mapping[str, Any] | None = None,
) -> "Model":
    """Draw a model on p variables with edge probability φ. `max_lag` is for series only."""
    chosen = family(name)
    if p < 2:
        raise InputError(f"{setting('p')} must be at least 2, not {p}.")
    if not 0 < phi <= 1:
        raise InputError(
            f"{setting('phi')} is a probability and must be above 0 and at most 1, not {phi}."
        )
    check_size(0, p)
    options = dict(options or {})
    if max_lag is not None:
        if chosen.built_in and not chosen.max_lag:
            raise InputError(
                f"The model {name!r} has no lags. Drop {setting('max_lag')}, or choose a series."
            )
        if max_lag > MAX_LAG:
            raise InputError(
                f"{setting('max_lag')} is {max_lag} and the limit is {MAX_LAG}. Lower it."
            )
        options["max_lag"] = max_lag
    check_options(name, options)
    return chosen.function(p, phi, rng, **options)
