"""The format of `result.json`. A file of any version written so far must stay readable."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, NonNegativeInt, PlainSerializer, model_validator

from tailcausal.errors import listing
from tailcausal.graph import Confounding, Edge, Grade, Kind, LagKind, name_order
from tailcausal.settings import Settings
from tailcausal.support.schemas import StrictModel, VersionedJson

VERSION = 3

# JSON has no NaN.
_Number = Annotated[
    float,
    Field(allow_inf_nan=True),
    BeforeValidator(lambda value: math.nan if value is None else value),
    PlainSerializer(lambda value: value if math.isfinite(value) else None),
]


class _StoredLink(StrictModel):
    source: str
    target: str
    lag: NonNegativeInt


class _StoredEdge(_StoredLink):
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
    lag_kind: LagKind
    probability: _Number = math.nan
    delay: _Number = math.nan


class _StoredSeparation(_StoredLink):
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
    edges: list[_StoredEdge]
    separations: list[_StoredSeparation] | None
    network: tuple[str, ...]
    pairs: list[tuple[str, str, float]] | None = None
    """Source, target and score. None if the method gave no scores, as before version 3."""

    @model_validator(mode="after")
    def _check_names(self) -> Self:
        if unknown := {n for e in self.edges for n in (e.source, e.target)} - set(self.nodes):
            raise ValueError(f"The edges name {listing(sorted(unknown))}, which the nodes lack.")
        if unknown := {name for pair in self.pairs or () for name in pair[:2]} - set(self.nodes):
            raise ValueError(f"The pairs name {listing(sorted(unknown))}, which the nodes lack.")
        return self

    @classmethod
    def upgraded(cls, content: dict[str, Any]) -> dict[str, Any]:
        """Bring an earlier version up to date. Damaged content is left for validation to name."""
        edges = content.get("edges")
        if not (isinstance(edges, list) and all(isinstance(edge, dict) for edge in edges)):
            return content
        if content.get("format_version") == 1:
            content = _from_version_1(content)
        if content.get("format_version") == 2:
            content = _from_version_2(content)
        return content


def _from_version_1(content: dict[str, Any]) -> dict[str, Any]:
    """Version 1 had no warnings and no grades."""
    edges = [{"grade": None, "reason": None, **edge} for edge in content["edges"]]
    return {"warnings": [], **content, "edges": edges, "format_version": 2}


def _from_version_2(content: dict[str, Any]) -> dict[str, Any]:
    """Version 2 did not say which lags are travel times, nor which variables form a network."""
    settings = content.get("settings")
    # A travel time may be spread over all lags from 0, which a least lag forbids.
    all_exact = isinstance(settings, dict) and settings.get("min_lag")
    edges, network = [], []
    for edge in content["edges"]:
        kind = Edge("", "", evidence=edge.get("evidence")).lag_kind
        edges.append({"lag_kind": "exact" if all_exact else kind, **edge})
        if kind == "travel time":
            network += [str(edge.get("source")), str(edge.get("target"))]
    ordered = sorted(set(network), key=name_order)
    return {"network": ordered, **content, "edges": edges, "format_version": 3}
