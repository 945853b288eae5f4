"""Background knowledge: the edges, bans and causal order that the user knows beforehand."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

from pydantic import Field, NonNegativeInt, field_validator

from tailcausal.errors import InputError, listing, setting
from tailcausal.support.schemas import StrictModel

if TYPE_CHECKING:  # --help reads the settings, and must not wait for numpy.
    from tailcausal.graph import Arc


class Knowledge(StrictModel):
    """Background knowledge for `discover`, by variable name. Bans and tiers hold at every lag.

    Args:
        required: Edges that exist, as (source, target) or (source, target, lag in steps).
        forbidden: Pairs with no edge in either direction.
        forbidden_directions: Pairs (a, b) in which a does not cause b, though b may cause a.
        tiers: Groups of names in causal order. No variable causes one in an earlier group.

    Raises:
        ValueError: If an argument has another form. `discover` checks the names against the data.

    Example:
        >>> import tailcausal as tc
        >>> frame, _ = tc.simulate(p=3, phi=1, n=1000, shuffle=False)
        >>> known = tc.Knowledge(required=[("X1", "X2")], tiers=[["X1", "X2"], ["X3"]])
        >>> tc.discover(frame, knowledge=known).graph.edges[0].evidence
        'assumed'
    """

    required: tuple[tuple[str, str, NonNegativeInt], ...] = Field(
        (), description="Edges that exist: [source, target] or [source, target, lag]."
    )
    forbidden: tuple[tuple[str, str], ...] = Field(
        (), description="Pairs with no edge in either direction."
    )
    forbidden_directions: tuple[tuple[str, str], ...] = Field(
        (), description="[a, b]: a does not cause b, though b may cause a."
    )
    tiers: tuple[tuple[str, ...], ...] = Field(
        (), description="Groups in causal order: no variable causes one in an earlier group."
    )

    @field_validator("required", mode="before")
    @classmethod
    def _default_to_lag_zero(cls, edges: Any) -> Any:
        if not isinstance(edges, list | tuple):
            return edges
        return [(*e, 0) if isinstance(e, list | tuple) and len(e) == 2 else e for e in edges]

    def __bool__(self) -> bool:
        return bool(self.required or self.forbidden or self.forbidden_directions or self.tiers)

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        """Make a validated copy. pydantic's own would keep the bans cached for the original.

        Args:
            update: New values for some fields.
            deep: Ignored, since the fields are immutable.

        Returns:
            The new knowledge.

        Raises:
            InputError: If `update` has an unknown key or a value of another form.

        Example:
            >>> import tailcausal as tc
            >>> tc.Knowledge().model_copy(update={"forbidden": [("a", "b")]}).allows("a", "b")
            False
        """
        return self.parse(
            {name: getattr(self, name) for name in Knowledge.model_fields} | dict(update or {})
        )

    @cached_property
    def _banned(self) -> set[tuple[str, str]]:
        return {*self.forbidden_directions, *self.forbidden, *((b, a) for a, b in self.forbidden)}

    @cached_property
    def _tier(self) -> dict[str, int]:
        return {name: rank for rank, tier in enumerate(self.tiers) for name in tier}

    def allows(self, source: str, target: str) -> bool:
        """Say whether one variable may cause another.

        Args:
            source: The name of the cause.
            target: The name of the effect.

        Returns:
            False if a ban or the tiers rule the edge out.

        Example:
            >>> import tailcausal as tc
            >>> known = tc.Knowledge(tiers=[["rain"], ["flow"]])
            >>> known.allows("rain", "flow"), known.allows("flow", "rain")
            (True, False)
        """
        if source in self._tier and self._tier[source] > self._tier.get(target, len(self.tiers)):
            return False
        return (source, target) not in self._banned

    def check(self, names: Sequence[str], lags: range) -> None:
        """Check the knowledge against a data set, as `discover` does before it searches.

        Args:
            names: The names of the variables.
            lags: The lags searched, in steps.

        Raises:
            InputError: For an unknown name, a name in two tiers, or a required edge that is also
                forbidden, has a lag that is not searched, or lies on a same-time cycle.

        Example:
            >>> import tailcausal as tc
            >>> tc.Knowledge(required=[("rain", "flow", 1)]).check(["rain", "flow"], range(2))
        """
        tiered = [name for tier in self.tiers for name in tier]
        mentioned = {*tiered, *(name for arc in self.required for name in arc[:2])}
        mentioned.update(name for pair in self._banned for name in pair)
        if unknown := sorted(mentioned - set(names)):
            raise InputError(
                f"The knowledge names {listing(unknown)}, which the data lack. "
                f"The variables are {listing(names)}."
            )
        if repeated := sorted({name for name in tiered if tiered.count(name) > 1}):
            raise InputError(f"The tiers list {listing(repeated)} twice. Give each one tier.")
        for source, target, lag in self.required:
            edge = f"The required edge {source!r} -> {target!r}"
            if not self.allows(source, target):
                raise InputError(f"{edge} is also forbidden, by a ban or the tiers. Drop one.")
            if lag not in lags:
                raise InputError(
                    f"{edge} has lag {lag}, outside the lags searched ({lags[0]} to {lags[-1]}). "
                    f"Change its lag, {setting('min_lag')} or {setting('max_lag')}."
                )
        _check_acyclic(self.required)


def _check_acyclic(arcs: Sequence["Arc"]) -> None:
    import networkx as nx

    same_time = nx.DiGraph([(source, target) for source, target, lag in arcs if lag == 0])
    if cycle := next(nx.simple_cycles(same_time), None):
        raise InputError(
            f"The required edges form a cycle through {listing(cycle)}. "
            "Drop one of them, or give it a lag."
        )
