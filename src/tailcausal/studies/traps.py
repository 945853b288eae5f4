"""Simulated records that tempt a method into a confident wrong answer."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.random import Generator
from scipy.signal import lfilter

from tailcausal.discovery import discover
from tailcausal.graph import Edge, default_names
from tailcausal.models.base import pareto
from tailcausal.sample.driver import DRIVER
from tailcausal.support.arrays import Floats

ROWS = 3_000
_SERIES = 10
_LINK_LEVEL = 0.005
_ARROW_LEVEL = 0.05
"""About how often a normal score is beyond ±2, which directs an edge."""

Error = Literal["false link", "unfounded arrow", "reversed arrow", "missed link"]


@dataclass(frozen=True)
class Trap:
    """A kind of record, and the error that it invites. In a pair, X1 is any cause there is."""

    error: Error
    draw: Callable[[Generator], Floats]
    step: str | None = None
    """The time between rows, if they have dates."""
    settings: Mapping[str, Any] = field(default_factory=dict)

    @property
    def level(self) -> float:
        """How often the error may be made. A test promises nothing about misses."""
        return {"false link": _LINK_LEVEL, "missed link": np.nan}.get(self.error, _ARROW_LEVEL)

    def errors(self, rng: Generator) -> tuple[int, int, int]:
        """In one record: the chances to err, the errors, and those of them graded firm."""
        values = self.draw(rng)
        frame = pd.DataFrame(values, columns=default_names(values.shape[1]))
        if self.step:
            frame.index = pd.date_range("2000-01-01", periods=len(frame), freq=self.step)
        found = discover(frame, alpha=_LINK_LEVEL, **self.settings).graph.edges
        edges = [edge for edge in found if not edge.lag and DRIVER not in edge.link]
        if self.error == "missed link":
            return 1, int(not edges), 0
        wrong = [edge for edge in edges if self._is_wrong(edge)]
        # Each variable of a pair is tested as the other's cause.
        chances = _SERIES * (_SERIES - 1) if self.error == "false link" else 1
        return chances, len(wrong), sum(edge.grade == "firm" for edge in wrong)

    def _is_wrong(self, edge: Edge) -> bool:
        if self.error == "false link":
            return True
        return edge.kind == "directed" and (self.error == "unfounded arrow" or edge.source != "X1")


def _unequal_records(rng: Generator) -> Floats:
    pair = pareto(rng, (ROWS, 1)) + pareto(rng, (ROWS, 2))
    pair[ROWS // 2 :] *= 0.6
    pair[: ROWS // 2, 1] = np.nan
    return pair


def _rare_counts(rng: Generator) -> Floats:
    return rng.poisson(rng.pareto(2, (ROWS, 1)) * [0.1, 0.5]).astype(float)


def _bounded(rng: Generator, shapes: tuple[float, float]) -> Floats:
    return rng.beta(*shapes, (ROWS, 2)).cumsum(axis=1)


def _heavy(rng: Generator) -> Floats:
    return pareto(rng, (ROWS, 2)).cumsum(axis=1)


def _cycle(rng: Generator, period: float) -> Floats:
    wave = np.sin(2 * np.pi * np.arange(ROWS) / period)
    return pareto(rng, (ROWS, _SERIES)) * np.exp(0.7 * wave)[:, None]


def _trend(rng: Generator) -> Floats:
    return pareto(rng, (ROWS, _SERIES)) + np.linspace(0, 4, ROWS)[:, None]


def _slow(rng: Generator, size: int) -> Floats:
    return lfilter([1], [1, -0.99], rng.standard_t(3, (ROWS, size)), axis=0)


def _slow_pair(rng: Generator) -> Floats:
    return _slow(rng, 2).cumsum(axis=1)


def _prices(rng: Generator) -> Floats:
    return np.exp(0.01 * rng.standard_t(4, (ROWS, _SERIES)).cumsum(axis=0))


def _common_factor(rng: Generator) -> Floats:
    factor = rng.standard_t(3, (ROWS, 1)) * rng.uniform(0.5, 1.5, _SERIES)
    return factor + rng.standard_t(3, (ROWS, _SERIES))


TRAPS = {
    "records of unequal length": Trap("unfounded arrow", _unequal_records),
    "counts that are mostly zero": Trap("unfounded arrow", _rare_counts),
    "uniform noise": Trap("reversed arrow", partial(_bounded, shapes=(1, 1))),
    "Beta(2, 2) noise": Trap("reversed arrow", partial(_bounded, shapes=(2, 2))),
    "the bounded lower tail": Trap("reversed arrow", _heavy, settings={"tail": "lower"}),
    "a yearly cycle": Trap("false link", partial(_cycle, period=365.25), "D"),
    "a daily cycle": Trap("false link", partial(_cycle, period=24), "h"),
    "a trend": Trap("false link", _trend, "D"),
    "persistent series": Trap("false link", partial(_slow, size=_SERIES), "D"),
    "prices": Trap("false link", _prices, "D"),
    "prices, as returns": Trap("false link", _prices, "D", {"transform": "returns"}),
    "one factor, with common_driver": Trap(
        "false link", _common_factor, settings={"common_driver": True}
    ),
    "a persistent pair": Trap("missed link", _slow_pair, "D"),
    "a persistent pair, with lags": Trap("missed link", _slow_pair, "D", {"max_lag": 1}),
}
