"""The format of `result.json`. A file of any version written so far must stay readable."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, NonNegativeInt, PlainSerializer, model_validator

from tailcausal.errors import listing
from tailcausal.graph import Confounding, Grade, Kind
from tailcausal.settings import Settings
from tailcausal.support.schemas import StrictModel, VersionedJson

VERSION = 2

# JSON has no NaN.
_Number = Annotated[
    float,
    Field(allow_inf_nan=True),
    BeforeValidator(lambda value: math.nan if value is None else value),
    PlainSerializer(lambda value: value if math.isfinite(value) else None),
]


class _Link(StrictModel):
    source: str
    target: str
    lag: NonNegativeInt


class _Edge(_Link):
    kind: Kind
    ptcc: _Number
    p_value: _Number
    evidence: str | None
    confounded: Confounding | None
    frequency: _Number
    forward_frequency: _Number
    backward_frequency: _Number
    grade: Grade | None
    reason: str | None


class _Separation(_Link):
    given: tuple[tuple[str, int], ...]
    p_value: _Number


class StoredResult(VersionedJson):
    """A result as it is stored."""

    noun = "result"
    origin = "the result.json that discover wrote"

    format: Literal["tailcausal-result"] = "tailcausal-result"
    format_version: int = VERSION
    versions: dict[str, str]
    settings: Settings
    alpha: float | None
    quantile: float | None
    rows: int
    warnings: tuple[str, ...]
    notes: list[str]
    nodes: tuple[str, ...]
    edges: list[_Edge]
    separations: list[_Separation] | None

    @model_validator(mode="after")
    def _check_names(self) -> Self:
        if unknown := {n for e in self.edges for n in (e.source, e.target)} - set(self.nodes):
            raise ValueError(f"The edges name {listing(sorted(unknown))}, which the nodes lack.")
        return self

    @classmethod
    def upgraded(cls, content: dict[str, Any]) -> dict[str, Any]:
        """Version 1 had no warnings and no grades."""
        if content.get("format_version") != 1:
            return content
        edges = content.get("edges")
        if isinstance(edges, list) and all(isinstance(edge, dict) for edge in edges):
            edges = [{"grade": None, "reason": None, **edge} for edge in edges]
        return {"warnings": [], **content, "edges": edges, "format_version": 2}
