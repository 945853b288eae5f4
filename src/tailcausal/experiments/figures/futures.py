"""The graph of a futures market."""

from pathlib import Path

from matplotlib.figure import Figure

from tailcausal.futures.figure import figure as market_figure


def market(*tables: Path) -> Figure:
    """A futures market's graph: Figure 6 of the paper."""
    return market_figure(tables[0].parent)
