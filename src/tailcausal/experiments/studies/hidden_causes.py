"""Is a pair with a hidden common cause marked as confounded, and a real edge not?

The model is a → b ← h → c ← d and c → e, with h left out of the data.
"""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from tailcausal.discovery import discover
from tailcausal.experiments.figures.studies import share_bars
from tailcausal.models.xscm import XSCM

_NAMES = "abcdeh"
_EDGES = (("a", "b"), ("h", "b"), ("h", "c"), ("d", "c"), ("c", "e"))
_PAIRS = {"b – c, hidden cause": ("b", "c", 0), "c → e, real edge": ("c", "e", 0)}
_MARKS = ("likely", "possible", "no", "edge absent")
_PAIR_TITLES = dict(zip(_PAIRS, ("A pair with a hidden common cause", "A real edge"), strict=True))
_MARK_TITLES = {"no": "absent", "edge absent": "no edge\nfound"}
_ROWS = 5_000


def run(replicates: int, seed: int) -> pd.DataFrame:
    """The share of samples in which each pair gets each mark."""
    rng = np.random.default_rng(seed)
    shares = {(pair, mark): 0.0 for pair in _PAIRS for mark in _MARKS}
    for _ in range(replicates):
        b = np.zeros((len(_NAMES), len(_NAMES)))
        for source, target in _EDGES:
            b[_NAMES.index(target), _NAMES.index(source)] = rng.uniform(0.5, 1)
        frame = pd.DataFrame(XSCM(b).sample(_ROWS, rng), columns=list(_NAMES)).drop(columns="h")
        marks = {e.link: e.confounded for e in discover(frame, hidden_causes=True).graph.edges}
        for pair, link in _PAIRS.items():
            shares[pair, marks.get(link) or "edge absent"] += 1 / replicates
    rows = [(*key, share) for key, share in shares.items()]
    return pd.DataFrame(rows, columns=["pair", "confounded", "share"])


def figure(table: pd.DataFrame) -> Figure:
    """The marks that each pair gets."""
    return share_bars(
        table.replace({"pair": _PAIR_TITLES, "confounded": _MARK_TITLES}),
        x="confounded",
        y="share",
        panel="pair",
        labels=("A hidden cause is marked as", "Share of samples"),
        title=f"Hidden common causes, n = {_ROWS:,} (simulated)",
    )
