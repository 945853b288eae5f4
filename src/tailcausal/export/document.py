"""The format of `result.json`. A file of any version written so far must stay readable."""

import json
import math
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, NonNegativeInt, PlainSerializer, model_validator

from tailcausal.errors import InputError, listing
from tailcausal.files import reading, staged_file
from tailcausal.graph import Confounding, Kind
from tailcausal.settings import Settings
from tailcausal.strict import StrictModel

FORMAT = "tailcausal-result"
VERSION = 1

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


class _Separation(_Link):
    given: tuple[tuple[str, int], ...]
    p_value: _Number


class Document(StrictModel):
    """A result as it is stored."""

    format: Literal["tailcausal-result"] = "tailcausal-result"
    format_version: int = VERSION
    versions: dict[str, str]
    settings: Settings
    alpha: float | None
    quantile: float | None
    rows: int
    notes: list[str]
    nodes: tuple[str, ...]
    edges: list[_Edge]
    separations: list[_Separation] | None

    @model_validator(mode="after")
    def _check_names(self) -> Self:
        if unknown := {n for e in self.edges for n in (e.source, e.target)} - set(self.nodes):
            raise ValueError(f"The edges name {listing(sorted(unknown))}, which the nodes lack.")
        return self

    def write(self, path: Path) -> None:
        """Write strict JSON, one line an item of each list, so that two files compare well."""
        entries = []
        for name, value in self.model_dump(mode="json").items():
            if isinstance(value, list) and value:
                text = "[\n" + ",\n".join(f"    {_json(item)}" for item in value) + "\n  ]"
            else:
                text = _json(value)
            entries.append(f'  "{name}": {text}')
        with staged_file(path) as scratch:
            scratch.write_text("{\n" + ",\n".join(entries) + "\n}\n", encoding="utf-8")

    @classmethod
    def read(cls, path: Path) -> Self:
        """Read a file that `write` made, in this release or an earlier one."""
        with reading(path):
            stored = path.read_bytes()
        try:
            content = json.loads(stored)
        except (ValueError, RecursionError):
            content = None
        if not isinstance(content, dict) or content.get("format") != FORMAT:
            raise InputError(
                f"{path} is not a tailcausal result, or is cut short. "
                "Give the result.json that discover wrote."
            )
        version = content.get("format_version")
        if isinstance(version, int) and version > VERSION:
            raise InputError(
                f"{path} has format version {version}, and this release reads up to {VERSION}. "
                "Upgrade tailcausal."
            )
        try:
            return cls.parse(content)
        except InputError as error:
            raise InputError(f"{path} is damaged. {error}") from None


def _json(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False, allow_nan=False)
