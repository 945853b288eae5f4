"""What a discovery method returns."""

from dataclasses import dataclass, field

from tailcausal.graph import Arc, EqualByFields, Graph


@dataclass(frozen=True, eq=False)
class Separation(EqualByFields):
    """The test that removed an edge."""

    given: tuple[tuple[str, int], ...]
    """The conditioning set, as names and lags."""
    p_value: float


@dataclass(frozen=True)
class Fit:
    """A method's answer."""

    graph: Graph
    notes: list[str] = field(default_factory=list)
    """Whole sentences on what the user should know."""
    alpha: float | None = None
    """The significance level used, if the method has one."""
    quantile: float | None = None
    """The threshold used, if the method has one."""
    separations: dict[Arc, Separation] | None = None
    """Absent links, keyed as `Edge.link`, that a non-empty set separated.

    Any other absent link was independent outright or was never allowed. None if the method
    does not work by separation.
    """
    warnings: tuple[str, ...] = ()
    """The few notes that change how the graph should be read: each a cause, then its remedy."""
    network: tuple[str, ...] = ()
    """The variables that were linked as one network, with no test of separation among them."""
