"""What the config says of figures and tables: labels, colours, and a journal's width.

A job enters `use(appearance)` once, and all that it draws then agrees with every other job.
"""

import math
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from matplotlib import colormaps
from matplotlib.colors import to_hex

from tailcausal.experiments.entries import MetricSetup
from tailcausal.plots.style import (
    BLUE,
    GREEN,
    ORANGE,
    PURPLE,
    SKY,
    VERMILION,
    YELLOW,
    in_words,
    printable,
)
from tailcausal.scoring.scores import METRICS, Metric

_METHOD_COLOURS = {
    "adaptive": BLUE,
    "paper": ORANGE,
    "tree": GREEN,
    "gong": PURPLE,
    "bodik": SKY,
    "eglearn": VERMILION,
    "emst": YELLOW,
    "lingam": "#332288",
    "pc": "#882255",
    "pcmci": "#44aa99",
    "qtree": "#999933",
    "ease": "#661100",
    "naive": "#66717c",
    "complete": "#c3c9cf",
    "var": "#ee99aa",
    "correlation_tree": "#225555",
}
_SPARE_COLOURS = ("#aa4499", "#117733", "#cc6677", "#6699cc", "#997700", "#ddcc77")
_MODEL_TITLES = {
    "xscm": "XSCM",
    "max_linear": "Max-linear",
    "markov_network": "Markov network",
    "husler_reiss": "Hüsler–Reiss",
    "series_lagged": "Series, lagged edges only",
    "series_contemporaneous": "Series with same-time edges",
    "student_t": "Student-t sources",
    "two_tailed": "Two-tailed",
    "river": "Simulated river",
}


@dataclass(frozen=True)
class Appearance:
    """The parts of a config that change no number."""

    methods: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    """The config's methods in order, each with its `label` and `colour` if it has them."""
    metrics: Mapping[str, Any] = field(default_factory=dict)
    width: float | None = None
    """A journal's, in inches."""

    @cached_property
    def colours(self) -> dict[str, str]:
        """One for each method, and no two alike for up to 26 methods of a user's."""
        chosen = {name: e["colour"].lower() for name, e in self.methods.items() if "colour" in e}
        colours = {m: c for m, c in _METHOD_COLOURS.items() if c not in chosen.values()} | chosen
        spare = [*_SPARE_COLOURS, *(to_hex(colormaps["tab20b"](index)) for index in range(20))]
        free = (colour for colour in spare if colour not in chosen.values())
        lacking = [
            name for name in dict.fromkeys([*self.methods, *_METHOD_COLOURS]) if name not in colours
        ]
        return colours | dict(zip(lacking, free, strict=False))


_CURRENT: ContextVar[Appearance | None] = ContextVar("appearance", default=None)


@contextmanager
def use(appearance: Appearance) -> Iterator[None]:
    """Apply an appearance within the block."""
    token = _CURRENT.set(appearance)
    try:
        yield
    finally:
        _CURRENT.reset(token)


def method_colour(method: str) -> str:
    """The method's colour. That of one which the config does not list depends on its name."""
    spare = _SPARE_COLOURS[zlib.crc32(method.encode()) % len(_SPARE_COLOURS)]
    return _current().colours.get(method, spare)


def method_label(method: str) -> str:
    """The method's name in figures and LaTeX tables."""
    return printable(_current().methods.get(method, {}).get("label", method))


def metric_of(name: str) -> Metric | None:
    """The label and direction of a built-in metric or of one in the config."""
    if name not in _current().metrics:
        return METRICS.get(name)
    own = MetricSetup.parse(_current().metrics[name])
    return Metric(printable(own.label or name), own.higher_is_better)


def model_title(model: str) -> str:
    """A family's name in figures and LaTeX tables."""
    return _MODEL_TITLES.get(model) or in_words(model)


def journal_width() -> float | None:
    """The width that every figure must have, if the run is for print."""
    return _current().width


def panel_grid(count: int, most: int, usual: float, least: float) -> tuple[int, int, float]:
    """The rows, columns and total width for some panels, at most `most` abreast.

    Each is `usual` inches wide. In print, as many go abreast as leave each `least` inches.
    """
    columns = min(count, most)
    if width := journal_width():
        columns = max(1, min(columns, int(width // least)))
    return math.ceil(count / columns), columns, width or max(6.5, columns * usual)


def _current() -> Appearance:
    return _CURRENT.get() or Appearance()
