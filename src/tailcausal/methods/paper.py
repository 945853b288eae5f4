"""The paper's method: tigramite's PCMCI+ (Runge 2020) with the PTCC test.

From Jiang, Richards, Huser and Bolin, "Separation-based causal discovery for extremes". The test is
in `maths.independence_tests.paper_ptcc`. The defaults α = 0.005 and q = 0.99 are the paper's.
"""

from dataclasses import replace

import networkx as nx
from pydantic import Field

from tailcausal.errors import InputError, listing
from tailcausal.graph import Graph
from tailcausal.maths.independence_tests.paper_ptcc import Margins, PtccTester
from tailcausal.maths.margins import exceedance_count
from tailcausal.methods.base import Fit
from tailcausal.methods.common.constraints import EdgeConstraints
from tailcausal.methods.common.tigramite_search import search
from tailcausal.progress import Progress
from tailcausal.sample.sample import Sample
from tailcausal.sample.validation import check_threshold
from tailcausal.settings import Settings
from tailcausal.support.schemas import StrictModel

ALPHA = 0.005
QUANTILE = 0.99
_NEEDED_EXCEEDANCES = 5


class PaperOptions(StrictModel):
    """The method's own settings."""

    margins: Margins = Field(
        "rank", description="Standardise by ranks, or by Hill's estimate of each tail."
    )


def fit(sample: Sample, settings: Settings, progress: Progress) -> Fit:
    """Search for the graph."""
    quantile = settings.quantile or QUANTILE
    notes = check_threshold(sample, lambda n: exceedance_count(n, quantile), _NEEDED_EXCEEDANCES)
    rules = EdgeConstraints(sample, settings)
    found = search(tester(sample, settings), rules, settings, settings.alpha or ALPHA, progress)
    notes += found.notes
    if settings.max_lag:
        notes.append(f"The first {2 * settings.max_lag} rows serve only as lagged values.")
    return replace(
        found, quantile=quantile, notes=notes + _reliability_notes(found.graph, settings)
    )


def tester(sample: Sample, settings: Settings) -> PtccTester:
    """The method's test. Fits that differ only in α share it, and with it its results."""
    quantile, margins = settings.quantile or QUANTILE, PaperOptions.parse(settings.options).margins
    if margins == "hill":
        signed = [n for n, v in zip(sample.names, sample.values, strict=True) if (v <= 0).any()]
        if signed:
            raise InputError(
                f"Hill margins need positive values, unlike {listing(signed)}. Use ranks."
            )
    # PCMCI+ conditions on the parents of lagged variables, which reach twice as far back.
    reach = 2 * settings.max_lag
    return sample.shared(
        ("ptcc", quantile, reach, margins),
        lambda: PtccTester(sample.ranks(reach), quantile, reach, margins),
    )


def _reliability_notes(graph: Graph, settings: Settings) -> list[str]:
    notes = []
    if negative := sum(edge.ptcc < 0 for edge in graph.edges):
        notes.append(
            f"{negative} of {len(graph.edges)} edges have a negative PTCC. The paper's test is "
            "biased below zero, so they may be false alarms."
        )
    arrows = [(e.source, e.target) for e in graph.edges if e.kind == "directed" and not e.lag]
    if settings.directed and (cycle := next(nx.simple_cycles(nx.DiGraph(arrows)), None)):
        notes.append(
            f"The arrows through {listing(cycle)} form a same-time cycle, so at least one is "
            "wrong. Method 'adaptive' never returns one."
        )
    return notes
