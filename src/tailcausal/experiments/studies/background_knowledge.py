"""Does true background knowledge lower the error?"""

from itertools import combinations
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from tailcausal.discovery import analyse
from tailcausal.experiments.blinding import Blinding
from tailcausal.experiments.figures.studies import share_bars
from tailcausal.graph import Graph
from tailcausal.scoring.scores import ned
from tailcausal.settings import Settings
from tailcausal.simulation import simulate

_ROWS = 1_000
_METHODS: dict[str, dict[str, Any]] = {"adaptive": {}, "paper": {"quantile": 0.97}}


def run(replicates: int, seed: int) -> pd.DataFrame:
    """The mean NED of each method with each kind of knowledge."""
    rows = []
    for replicate in range(seed, seed + replicates):
        frame, truth = simulate("student_t", p=9, phi=0.2, n=_ROWS, seed=replicate, shuffle=False)
        blinding = Blinding.of(frame, f"knowledge {replicate}")
        for method, settings in _METHODS.items():
            for kind, knowledge in _true_knowledge(truth).items():
                told = Settings.parse({"method": method, "knowledge": knowledge, **settings})
                found = analyse(blinding.frame(frame), blinding.settings(told))
                rows.append((method, kind, ned(blinding.graph(truth), found.graph)))
    scores = pd.DataFrame(rows, columns=["method", "knowledge", "ned"])
    return (
        scores.groupby(["method", "knowledge"], sort=False)
        .ned.agg(ned="mean", se="sem")
        .reset_index()
    )


def _true_knowledge(truth: Graph) -> dict[str, dict[str, Any]]:
    """Every other edge, every other absent pair, or three tiers of the causal order."""
    edges, nodes = [(edge.source, edge.target) for edge in truth.edges], truth.nodes
    return {
        "none": {},
        "required": {"required": edges[::2]},
        "forbidden": {
            "forbidden": [pair for pair in combinations(nodes, 2) if pair not in edges][::2]
        },
        "directions": {"forbidden_directions": [edge[::-1] for edge in edges[::2]]},
        "tiers": {"tiers": [nodes[:3], nodes[3:6], nodes[6:]]},
    }


def figure(table: pd.DataFrame) -> Figure:
    """Mean NED by kind of knowledge."""
    return share_bars(
        table,
        x="knowledge",
        y="ned",
        panel="method",
        labels=("Knowledge given", "Mean NED"),
        title=f"Background knowledge, Student-t sources, n = {_ROWS:,} (simulated)",
    )
