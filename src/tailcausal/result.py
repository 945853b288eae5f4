"""What `discover` returns."""

from dataclasses import asdict, dataclass, fields

import pandas as pd

from tailcausal.graph import Arc, Edge, Graph
from tailcausal.methods.base import Separation
from tailcausal.settings import Settings

_ALWAYS = ("source", "target", "lag", "kind", "ptcc", "p_value")


@dataclass(frozen=True)
class Result:
    """A discovered graph, with what is needed to judge and repeat it."""

    graph: Graph
    notes: list[str]
    """What the user should know: rows dropped, tests that could not be made."""
    settings: Settings
    """The settings as given."""
    alpha: float | None
    """The significance level used."""
    quantile: float | None
    """The threshold used."""
    rows: int
    separations: dict[Arc, Separation] | None
    versions: dict[str, str]

    @property
    def edges(self) -> pd.DataFrame:
        """One row an edge: source, target, lag, kind, ptcc and p_value, then any that apply."""
        columns = [field.name for field in fields(Edge)]
        table = pd.DataFrame([asdict(edge) for edge in self.graph.edges], columns=columns)
        return table[[name for name in columns if name in _ALWAYS or table[name].notna().any()]]
