"""On real systems with the true graph: which edges are taken to conserve water?

Flows should be, and water levels and other quantities should not. These data sets chose the
constants of `impact.conservation`, so the table describes the rule, and is no test of it.
"""

from collections.abc import Mapping

import pandas as pd
from matplotlib.figure import Figure

from tailcausal.errors import InputError
from tailcausal.experiments.figures.studies import grouped_bars
from tailcausal.graph import Graph
from tailcausal.impact.fitting import fit
from tailcausal.settings import Settings


def run(cases: Mapping[str, tuple[pd.DataFrame, Graph | None, Settings]]) -> pd.DataFrame:
    """Count each data set's conserved edges, and give the effects as they would be fitted."""
    rows = []
    for name, (frame, truth, settings) in cases.items():
        if truth is None:
            raise InputError(f"The study conservation needs a truth for {name!r}. Add it.")
        reading = settings.model_dump(include={"tail", "transform", "step"})
        effects = fit(frame, truth, conserved=False, **reading).causes["effect"]
        rows.append(
            {
                "dataset": name,
                "measure": frame.attrs.get("facts", {}).get("measure", "other"),
                "edges": len(effects),
                "conserved": len(fit(frame, truth, **reading).conserved_edges),
                "median_fitted_effect": effects.median(),
                "largest_fitted_effect": effects.max(),
            }
        )
    return pd.DataFrame(rows)


def figure(table: pd.DataFrame) -> Figure:
    """Draw the share of each data set's edges that are conserved."""
    names = table["dataset"] + " (" + table["measure"] + ")"
    shares = (table["conserved"] / table["edges"]).set_axis(names).to_frame("Conserved by default")
    return grouped_bars(shares, "Share of the true edges", "Where water is taken to be conserved")
