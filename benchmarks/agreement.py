"""Compare return levels with pyextremes, and the origins of events with DoWhy, on simulated data.

Neither is a dependency. In an environment of its own:

    pip install . pyextremes dowhy
    python benchmarks/agreement.py
"""

import time
import warnings
from collections.abc import Iterator
from importlib.metadata import version
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd
from dowhy import gcm
from pyextremes import EVA

import tailcausal as tc
from tailcausal.experiments.studies.linear_systems import LinearSystem

Row = dict[str, Any]

YEARS = [10, 100]
SYSTEMS = 5


def return_levels() -> Iterator[Row]:
    """Each gauge of a river, with pyextremes at its usual week between events."""
    flows, network = tc.simulate("river", p=10, n=15_000)
    levels = tc.fit(flows, network).return_levels(YEARS).set_index(["variable", "years"])
    for name, flow in flows.items():
        analysis = EVA(flow)
        analysis.get_extremes("POT", threshold=flow.quantile(0.98), r="7D")
        analysis.fit_model(distribution="genpareto")
        for years, theirs in zip(YEARS, analysis.get_return_value(YEARS)[0], strict=True):
            ours = levels.loc[name, years]
            inside = ours.low <= theirs <= ours.high
            yield {"years": years, "gap": abs(ours.level / theirs - 1), "in our interval": inside}


def origins(seed: int) -> Iterator[Row]:
    """The record event of the variable with most ancestors, then that event's cause × 100."""
    rng = np.random.default_rng(seed)
    system = LinearSystem.random("student", 5, 0.6, rng)
    shocks = system.shocks(5_000, rng)
    frame = system.frame(shocks)
    graph = nx.DiGraph((edge.source, edge.target) for edge in system.graph.edges)
    target = max(graph, key=lambda name: len(nx.ancestors(graph, name)))
    column, row = frame.columns.get_loc(target), int(frame[target].argmax())
    ours, theirs = tc.fit(frame, system.graph), _dowhy(graph, frame)

    def by_us(data: pd.DataFrame) -> pd.Series:
        return ours.explain(data, target, at=data.index[row]).set_index("origin")["share"]

    def by_dowhy(data: pd.DataFrame) -> pd.Series:
        scores = pd.DataFrame(gcm.attribute_anomalies(theirs, target, data.iloc[[row]])).iloc[0]
        return scores / scores.sum()

    cause = system.contributions(shocks)[column, :, row].argmax()
    for event, factor in {"the record": 1, "100 times it": 100}.items():
        larger = shocks.copy()
        larger[cause, row] *= factor
        parts = pd.Series(system.contributions(larger)[column, :, row], frame.columns)
        for tool, explain in {"tailcausal": by_us, "DoWhy": by_dowhy}.items():
            start = time.perf_counter()
            shares = explain(system.frame(larger))
            yield {
                "event": event,
                "tool": tool,
                "first origin right": shares.idxmax() == parts.idxmax(),
                "its share": shares.get(parts.idxmax(), 0),
                "its true share": parts.max() / parts.sum(),
                "seconds": time.perf_counter() - start,
            }


def _dowhy(graph: nx.DiGraph, frame: pd.DataFrame) -> gcm.InvertibleStructuralCausalModel:
    """Its model with the mechanisms that it chooses by default."""
    model = gcm.InvertibleStructuralCausalModel(graph.copy())
    gcm.auto.assign_causal_mechanisms(model, frame)
    gcm.fit(model, frame)
    return model


def main() -> None:
    """Print both tables."""
    warnings.simplefilter("ignore")
    gcm.config.disable_progress_bars()
    gcm.util.general.set_random_seed(0)
    levels = pd.DataFrame(return_levels()).groupby("years")
    print(f"Return levels of 10 simulated gauges, against pyextremes {version('pyextremes')}")
    print(levels.agg({"gap": ["median", "max"], "in our interval": "mean"}).round(3))
    events = pd.DataFrame(row for seed in range(SYSTEMS) for row in origins(seed))
    print(f"\nOrigins in {SYSTEMS} simulated linear systems, against DoWhy {version('dowhy')}")
    print(events.groupby(["event", "tool"], sort=False).mean().round(3).to_string())


if __name__ == "__main__":
    main()
