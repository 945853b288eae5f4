"""What the user knows about the graph beforehand."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

from pydantic import Field, NonNegativeInt, field_validator

from tailcausal.errors import InputError, listing
from tailcausal.support.schemas import StrictModel

if TYPE_CHECKING:  # --help reads the settings, and must not wait for numpy.
    from tailcausal.graph import Arc


class Knowledge(StrictModel):
    """Background knowledge, by variable name. Bans and tiers hold at every lag."""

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
        """A checked copy. pydantic's own would carry over the bans cached for the original."""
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
        """Whether `source` may cause `target`."""
        if source in self._tier and self._tier[source] > self._tier.get(target, len(self.tiers)):
            return False
        return (source, target) not in self._banned

    def check(self, names: Sequence[str], lags: range) -> None:
        """Refuse unknown names, contradictions and cycles."""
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
                    "Change its lag, min_lag or max_lag."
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
