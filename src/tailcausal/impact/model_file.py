"""The format of a saved model. A file of any version written so far must stay readable."""

import math
from collections.abc import Iterable
from importlib.metadata import version
from pathlib import Path
from typing import Any, Literal, Self

import networkx as nx
import numpy as np
import pandas as pd
from pydantic import Field, NonNegativeInt, model_validator

from tailcausal.errors import InputError
from tailcausal.impact.margins import Margins
from tailcausal.impact.orientations import Pair
from tailcausal.impact.peaks_over_threshold import FEWEST_EXCESSES, PeaksOverThreshold
from tailcausal.impact.residuals import ResidualBands
from tailcausal.impact.structural_equation import StructuralEquation
from tailcausal.impact.structural_model import StructuralModel
from tailcausal.sample.sample import Sample, Variable
from tailcausal.sample.time_axis import TimeAxis
from tailcausal.settings import Settings
from tailcausal.support.limits import MAX_LAG
from tailcausal.support.schemas import StrictModel, VersionedJson

_LARGEST = 1e100
"""No fit holds so large a number, and its square would come near to overflowing."""
_AS_THEY_ARE = (
    "settings",
    "warnings",
    "equations",
    "residuals",
    "orientations",
    "open_edges",
    "peaks",
    "order",
)


class _StoredAxis(StrictModel):
    regular: bool
    times: list[int] = Field(min_length=2)
    labels: list[int] | list[str]
    """Dates in ISO 8601, in UTC if there is a `zone`; or the rows' own labels."""
    unit: Literal["s", "ms", "us", "ns"] | None
    """The dates' resolution. None if there are no dates."""
    zone: str | None

    @classmethod
    def of(cls, record: Sample) -> Self:
        labels, unit, zone = record.axis.index, None, None
        if (dates := record.dates) is not None:
            naive = dates if dates.tz is None else dates.tz_convert(None)
            labels = pd.Index(np.datetime_as_string(naive.to_numpy(), unit="auto"))
            unit, zone = dates.unit, _zone_name(dates)
        texts = labels.tolist() if labels.dtype.kind in "iu" else list(map(str, labels))
        return cls(
            regular=record.axis.regular,
            times=record.times.tolist(),
            labels=texts,
            unit=unit,
            zone=zone,
        )

    def index(self) -> pd.Index:
        if self.unit is None:
            return pd.Index(self.labels)
        dates = pd.DatetimeIndex(np.array(self.labels, f"datetime64[{self.unit}]"))
        return dates.tz_localize("UTC").tz_convert(self.zone) if self.zone else dates


def _zone_name(dates: pd.DatetimeIndex) -> str | None:
    """Name the zone so that pandas reads it back. A zone without a name keeps its offset."""
    if dates.tz is None:
        return None
    offset = dates[0].isoformat()[-len("+00:00") :]
    return getattr(dates.tz, "key", None) or getattr(dates.tz, "zone", None) or offset


class _ModelFile(VersionedJson):
    noun = "model"
    origin = "a file that a model's save wrote"

    format: Literal["tailcausal-model"] = "tailcausal-model"
    format_version: int = 2
    written_by: str
    settings: Settings
    conserved: bool | tuple[tuple[NonNegativeInt, NonNegativeInt], ...]
    """Whether all edges conserve flow or none does, or else those that do."""
    warnings: tuple[str, ...]
    variables: tuple[Variable, ...] = Field(min_length=1)
    equations: tuple[StructuralEquation, ...]
    residuals: tuple[ResidualBands, ...]
    orientations: tuple[tuple[NonNegativeInt, ...], ...] = Field(min_length=1)
    open_edges: tuple[tuple[NonNegativeInt, NonNegativeInt], ...]
    peaks: tuple[PeaksOverThreshold, ...]
    order: tuple[NonNegativeInt, ...]
    rows: _StoredAxis
    values: list[list[float | None]]
    """The record in the user's units, one list a variable."""

    @classmethod
    def upgraded(cls, content: dict[str, Any]) -> dict[str, Any]:
        """Give the keys of version 1 their present names."""
        if content.get("format_version") != 1:
            return content
        content = _renamed(content, ways="orientations", forecasts="residuals", extremes="peaks")
        for key, names in (("equations", {"spread": "scale"}), ("peaks", {"lull": "run_length"})):
            if isinstance(content.get(key), list):
                content[key] = [_renamed(item, **names) for item in content[key]]
        return content | {"format_version": 2}

    @model_validator(mode="after")
    def _check_parts_agree(self) -> Self:
        # The compiled loops trust these positions.
        count, rows = len(self.variables), self.rows
        terms = [term for equation in self.equations for term in equation.terms]
        targets = dict(enumerate(equation.target for equation in self.equations))
        agree = (
            len(self.peaks) == len(self.values) == count
            and all(len(series) == len(rows.times) for series in (rows.labels, *self.values))
            and all(any(x is not None for x in series) for series in self.values)
            and sorted(self.order) == list(range(count))
            and len(self.residuals) == len(self.equations)
            and all(map(ResidualBands.suits, self.residuals, self.equations))
            and (np.diff(rows.times) > 0).all()
            and all(source < count and lag <= MAX_LAG for source, lag in terms)
            and all(max(pair) < count for pair in self.open_edges)
            and (isinstance(self.conserved, bool) or {*self.conserved} <= {*_edges(self.equations)})
            and all(
                [targets.get(e) for e in chosen] == list(range(count))
                for chosen in self.orientations
            )
        )
        if not agree or not all(map(self._is_acyclic, self.orientations)):
            raise ValueError("Its variables, equations and rows do not agree.")
        return self

    def _is_acyclic(self, chosen: tuple[int, ...]) -> bool:
        arcs = [
            (s, v) for v, e in enumerate(chosen) for s, lag in self.equations[e].terms if not lag
        ]
        return bool(nx.is_directed_acyclic_graph(nx.DiGraph(arcs)))


def _edges(equations: Iterable[StructuralEquation]) -> tuple[Pair, ...]:
    return tuple(sorted({(source, e.target) for e in equations for source in e.totals}))


def _renamed(item: Any, **names: str) -> Any:
    """Rename a mapping's keys. Anything else is damaged, and is left for validation to name."""
    if not isinstance(item, dict):
        return item
    return {names.get(key, key): value for key, value in item.items()}


def write_model(model: StructuralModel, path: Path) -> None:
    """Write the file whole or not at all."""
    record = model.record
    values = record.values * record.signs[:, None]
    all_or_none = model.conserved in ((), _edges(model.equations))
    _ModelFile(
        written_by=f"tailcausal {version('tailcausal')}",
        conserved=bool(model.conserved) if all_or_none else model.conserved,
        variables=record.variables,
        rows=_StoredAxis.of(record),
        values=[[None if math.isnan(x) else x for x in series] for series in values.tolist()],
        **{name: getattr(model, name) for name in _AS_THEY_ARE},
    ).write(path)


def read_model(path: Path) -> StructuralModel:
    """Read a file that `write_model` made."""
    stored = _ModelFile.read(path)
    try:
        index = stored.rows.index()
    except (ValueError, KeyError) as error:
        raise InputError(f"{path} is damaged. Its dates cannot be read: {error}") from None
    values = np.array(stored.values, float) * [[variable.sign] for variable in stored.variables]
    record = Sample(
        stored.variables, values, TimeAxis(np.array(stored.rows.times), index, stored.rows.regular)
    )
    conserved = _edges(stored.equations) if stored.conserved is True else stored.conserved or ()
    parts = {name: getattr(stored, name) for name in _AS_THEY_ARE}
    model = StructuralModel(record, Margins.of(record), conserved=conserved, **parts)
    if name := next((record.names[v] for v in range(len(values)) if not _fits(model, v)), None):
        raise InputError(f"{path} is damaged. What it holds of {name!r} does not fit its values.")
    return model


def _fits(model: StructuralModel, variable: int) -> bool:
    """Say whether a variable's stored numbers could have come from fitting its stored values."""
    series, peaks, unit = model.record.values[variable], model.peaks[variable], model.margins.unit
    if not (unit[variable] > 0 and np.nanmax(np.abs(series)) < _LARGEST):
        return False
    excesses = peaks.excesses(series, model.record.times)
    has_tail = len(excesses) >= FEWEST_EXCESSES and np.ptp(excesses) > 0
    return bool(
        np.nanmin(series) <= peaks.threshold <= np.nanmax(series)
        and (peaks.shape is not None) == (peaks.scale is not None) == has_tail
        and all(
            np.abs([*e.effects, *e.matrix.ravel(), e.scale]).max() < _LARGEST and e.growth <= 1
            for e in model.equations
            if e.target == variable
        )
    )
