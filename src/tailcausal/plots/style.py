"""The colours, fonts and titles that all figures share, and how figures are saved.

Build a figure inside `with style():`, from `new_figure`, and write it with `save`.
"""

import re
import unicodedata
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from io import BytesIO
from pathlib import Path
from typing import Any

import matplotlib as mpl
from matplotlib.axis import Axis
from matplotlib.colors import to_hex, to_rgb
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager
from matplotlib.rcsetup import cycler
from matplotlib.ticker import FuncFormatter, NullFormatter

from tailcausal.errors import listing
from tailcausal.support.files import staged_folder

# Okabe and Ito's colours, which stay distinct under the common kinds of colour blindness.
BLUE, ORANGE, GREEN, PURPLE = "#0072b2", "#e69f00", "#009e73", "#cc79a7"
SKY, VERMILION, YELLOW = "#56b4e9", "#d55e00", "#f0e442"
PALETTE = (BLUE, ORANGE, GREEN, PURPLE, SKY, VERMILION, YELLOW)
INK, GREY, RED = "#26303a", "#8a939c", "#c1272d"

_GROUP_HUES = (
    *(BLUE, ORANGE, GREEN, PURPLE, "#e0002a", YELLOW),
    *("#555555", "#5522cc", "#7a3a12", "#66b300", "#00e5ff"),
)
_GROUP_STRENGTHS = (0.6, 0.22)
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
_FORMAT_OPTIONS: dict[str, dict[str, Any]] = {
    # With a date, a file would change with the clock.
    "pdf": {"metadata": {"CreationDate": None}},
    "svg": {"metadata": {"Date": None}},
    "png": {"pil_kwargs": {"compress_level": 3}},
}
_LONGEST_SIDE, _MOST_PIXELS = 6000, 8e6


def paler(colour: str, strength: float) -> str:
    """The colour mixed with white, of which `strength` is the colour's share."""
    red, green, blue = (1 - strength * (1 - part) for part in to_rgb(colour))
    return to_hex((red, green, blue))


def tint(index: int) -> str:
    """A fill for the group with this index, light enough to write on. They repeat after 22."""
    round_, hue = divmod(index, len(_GROUP_HUES))
    return paler(_GROUP_HUES[hue], _GROUP_STRENGTHS[round_ % len(_GROUP_STRENGTHS)])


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
        "pdf.fonttype": 42,  # TrueType. Journals refuse the default, Type 3.
        "svg.fonttype": "none",
        "svg.hashsalt": "tailcausal",
    }
    with mpl.rc_context(settings), warnings.catch_warnings():
        warnings.filterwarnings("ignore", _MISSING_GLYPH)
        warnings.filterwarnings("ignore", "vert: bool", module="seaborn")  # Not ours to mend.
        yield


class _Figure(Figure):
    def _repr_png_(self) -> bytes:
        """Show in a notebook, which would otherwise know of figures only through pyplot."""
        return to_png(self)


def new_figure(width: float, height: float, constrained: bool = True) -> Figure:
    """A figure of this size in inches, that pyplot knows nothing of.

    Constrained layout places the axes, at the cost of drawing everything twice.
    """
    layout: Any = "constrained" if constrained else "none"  # The stubs lack "none".
    return _Figure(figsize=(width, height), layout=layout)


def plain_ticks(axis: Axis) -> None:
    """Label a logarithmic axis with plain numbers, since its usual labels are mathtext."""
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,g}"))
    axis.set_minor_formatter(NullFormatter())


def printable(text: str) -> str:
    """The text with spaces for its control characters, which fonts and XML cannot hold."""
    unfit = ("Cc", "Cs", "Cn")
    return "".join(" " if unicodedata.category(c) in unfit else c for c in text)


def save(
    figure: Figure, stem: Path | str, suffixes: Sequence[str] = ("pdf", "png"), dpi: int = 200
) -> list[str]:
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
            figure.savefig(path, dpi=_dpi(figure, dpi), **_FORMAT_OPTIONS.get(suffix, {}))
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
    inches = figure.get_size_inches()
    return min(wanted, _LONGEST_SIDE / inches.max(), (_MOST_PIXELS / inches.prod()) ** 0.5)


@cache
def _cjk_font() -> list[str]:
    installed = set(fontManager.get_font_names())
    return [name for name in _CJK_FONTS if name in installed][:1]


def in_words(key: str) -> str:
    """`dense_linear` as `Dense linear`. Capitals that the key has are kept."""
    words = printable(key).replace("_", " ")
    return words[:1].upper() + words[1:]
