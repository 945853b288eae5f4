"""The look that all figures share, and how they are saved.

Build a figure inside `with style():`, from `new_figure`, and write it with `save`.
"""

import re
import unicodedata
import warnings
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from io import BytesIO
from pathlib import Path
from typing import Any

import matplotlib as mpl
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager
from matplotlib.rcsetup import cycler
from matplotlib.ticker import FuncFormatter, NullFormatter

from tailcausal.errors import listing
from tailcausal.files import staged_folder

# Okabe and Ito's colours, which stay distinct under the common kinds of colour blindness.
BLUE, ORANGE, GREEN, PURPLE = "#0072b2", "#e69f00", "#009e73", "#cc79a7"
SKY, VERMILION, YELLOW = "#56b4e9", "#d55e00", "#f0e442"
PALETTE = (BLUE, ORANGE, GREEN, PURPLE, SKY, VERMILION, YELLOW)
INK, GREY, RED = "#26303a", "#8a939c", "#c1272d"

_METHOD_COLOURS = {
    "adaptive": BLUE,
    "paper": ORANGE,
    "tree": GREEN,
    "gong": PURPLE,
    "bodik": SKY,
    "eglearn": VERMILION,
    "emst": YELLOW,
}
_SPARE_COLOURS = ("#332288", "#882255", "#44aa99", "#999933", "#661100", "#aa4499")
_CJK_FONTS = (
    "Noto Sans CJK SC",
    "Noto Sans CJK JP",
    "Source Han Sans SC",
    "PingFang SC",
    "Hiragino Sans GB",
    "Microsoft YaHei",
    "SimHei",
    "WenQuanYi Zen Hei",
    "Arial Unicode MS",
)
_MISSING_GLYPH = r"Glyph (\d+) .*missing from"
# Without these, a file would change with the clock.
_UNDATED: dict[str, dict[str, Any]] = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}
_MOST_PIXELS = 6000


def method_colour(method: str) -> str:
    """The method's colour in every figure. That of a new method depends on its name alone."""
    spare = _SPARE_COLOURS[zlib.crc32(method.encode()) % len(_SPARE_COLOURS)]
    return _METHOD_COLOURS.get(method, spare)


@contextmanager
def style() -> Iterator[None]:
    """Apply our settings within the block. `$` is plain text there: see `plain_ticks`."""
    settings: dict[Any, Any] = {
        "font.family": ["DejaVu Sans", *_cjk_font(), "sans-serif"],
        "font.size": 9,
        "text.parse_math": False,
        "text.usetex": False,
        "text.color": INK,
        "axes.prop_cycle": cycler(color=PALETTE),
        "axes.edgecolor": INK,
        "axes.labelcolor": INK,
        "axes.linewidth": 0.6,
        "axes.titlesize": 10,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "xtick.color": INK,
        "ytick.color": INK,
        "grid.color": "#e3e6e9",
        "legend.frameon": False,
        "legend.fontsize": 8,
        "figure.facecolor": "white",
        "svg.fonttype": "none",
        "svg.hashsalt": "tailcausal",
    }
    with mpl.rc_context(settings), warnings.catch_warnings():
        warnings.filterwarnings("ignore", _MISSING_GLYPH)
        yield


class _Figure(Figure):
    def _repr_png_(self) -> bytes:
        """Show in a notebook, which would otherwise know of figures only through pyplot."""
        return to_png(self)


def new_figure(width: float, height: float) -> Figure:
    """A figure of this size in inches, with constrained layout, that pyplot knows nothing of."""
    return _Figure(figsize=(width, height), layout="constrained")


def plain_ticks(axis: Axis) -> None:
    """Label a logarithmic axis with plain numbers, since its usual labels are mathtext."""
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,g}"))
    axis.set_minor_formatter(NullFormatter())


def printable(text: str) -> str:
    """The text with spaces for its control characters, which fonts and XML cannot hold."""
    unfit = ("Cc", "Cs", "Cn")
    return "".join(" " if unicodedata.category(c) in unfit else c for c in text)


def save(figure: Figure, stem: Path | str, suffixes: Sequence[str] = ("pdf", "png")) -> list[str]:
    """Write `stem.suffix` for each suffix, all or none, with the same bytes on every run.

    Returns notes for the user: one if no installed font has some of the characters.
    """
    stem = Path(stem)
    with (
        style(),
        warnings.catch_warnings(record=True) as caught,
        staged_folder(stem.parent) as scratch,
    ):
        warnings.filterwarnings("always", _MISSING_GLYPH)
        for suffix in (suffix.lstrip(".") for suffix in suffixes):
            path = scratch / f"{stem.name}.{suffix}"
            figure.savefig(path, dpi=_dpi(figure, 200), metadata=_UNDATED.get(suffix))
    missing = set()
    for warning in caught:
        if glyph := re.match(_MISSING_GLYPH, str(warning.message)):
            missing.add(chr(int(glyph[1])))
        else:
            warnings.warn(warning.message, stacklevel=2)
    if not missing:
        return []
    return [
        f"No font was found for {listing(sorted(missing))}, so PNG and PDF figures show boxes "
        "there. For Chinese, Japanese or Korean names, install Noto Sans CJK."
    ]


def to_png(figure: Figure) -> bytes:
    """The figure as an image for the screen."""
    with style(), BytesIO() as image:
        figure.savefig(image, format="png", dpi=_dpi(figure, 100))
        return image.getvalue()


def _dpi(figure: Figure, wanted: int) -> float:
    return min(wanted, _MOST_PIXELS / max(figure.get_size_inches()))


@cache
def _cjk_font() -> list[str]:
    installed = set(fontManager.get_font_names())
    return [name for name in _CJK_FONTS if name in installed][:1]
