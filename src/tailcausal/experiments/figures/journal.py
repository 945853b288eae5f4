"""Turning a finished figure into one for print.

It gets the journal's width, loses its title and its notes on the run, and keeps no text under 7 pt.
"""

from matplotlib.axes import Axes
from matplotlib.figure import Figure, FigureBase
from matplotlib.text import Text

from tailcausal.plots.style import style

SMALLEST_POINTS = 7
NOTE = "note"
"""The `gid` of a text that belongs in the caption. A title or `supxlabel` needs none."""


def for_print(figure: Figure, width: float) -> list[str]:
    """Change the figure, and return the texts that were taken out, for its caption."""
    caption = [_take_out(text) for text in _titles_and_notes(figure)]
    old_width, old_height = figure.get_size_inches()
    scale = width / old_width
    # Text cannot shrink as far as the rest, so a narrower figure keeps more of its height.
    figure.set_size_inches(width, old_height * scale**0.7)
    with style():
        for text in figure.findobj(Text):
            text.set_fontsize(max(min(scale, 1) * float(text.get_fontsize()), SMALLEST_POINTS))
        figure.draw_without_rendering()
        labelled = [_enlarge_graph_labels(ax) for ax in figure.axes]
    if not all(labelled):
        caption.append("Labels that would overlap at 7 pt are left out.")
    return list(filter(None, caption))


def _titles_and_notes(figure: Figure) -> list[Text]:
    parts: list[FigureBase] = figure.findobj(FigureBase)
    titles = [t for part in parts for t in part.texts if t.get_text() == part.get_suptitle()]
    notes = [t for part in parts for t in part.texts if t.get_text() == part.get_supxlabel()]
    return [*titles, *(t for t in figure.findobj(Text) if t.get_gid() == NOTE), *notes]


def _take_out(text: Text) -> str:
    words = " ".join(text.get_text().split())
    text.set(text="", visible=False, in_layout=False)
    return words


def _enlarge_graph_labels(ax: Axes) -> bool:
    """A graph's labels shrink with it when it is drawn, so replace them by ones that do not.

    Returns whether there was room for them. If the nodes' names would overlap, all are left out.
    """
    small = [t for t in ax.texts if t.get_visible() and float(t.get_fontsize()) < SMALLEST_POINTS]
    copies = []
    for text in small:
        copy = ax.text(*text.get_position(), text.get_text())
        copy.update_from(text)
        copy.set(size=SMALLEST_POINTS, zorder=text.get_zorder(), in_layout=False)
        text.set_visible(False)
        copies.append(copy)
    boxes = [copy.get_window_extent().shrunk(0.95, 0.8) for copy in copies]
    crowded = any(box.count_overlaps(boxes) > 1 for box in boxes)
    for copy in copies:
        copy.set_visible(not crowded)
    return not crowded
