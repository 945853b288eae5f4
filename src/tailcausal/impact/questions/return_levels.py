"""Return levels, at the record's end if it has a trend, and under a change such as a basin.

`return_curves` has the levels' mathematics, and `design_floods` that of a change.
"""

import calendar
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Annotated, Any, ClassVar

import numpy as np
import pandas as pd
from pydantic import Field, field_validator

from tailcausal.errors import InputError, listing, setting
from tailcausal.impact.conservation import amplifying_edges
from tailcausal.impact.design_floods import changed_levels
from tailcausal.impact.interventions import RetentionBasin, parse_changes, reach
from tailcausal.impact.notes import INTERVENTIONAL, edge_names, with_notes
from tailcausal.impact.questions.base import Answer, Column, Flag, Question, figure, signed
from tailcausal.impact.return_curves import YEAR_DAYS, ReturnCurve, exposure
from tailcausal.impact.structural_equation import Z90
from tailcausal.impact.structural_model import StructuralModel
from tailcausal.sample.trend import Trend, trend_in_extremes
from tailcausal.support.arrays import Floats

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_KINDS = ("add", "scale", "hold", "storage")
_FAR = 3
"""A period is called far beyond a record from this multiple of its length."""
_THRESHOLDS, _FEWEST_EVENTS, _MORE_EVENTS = 12, 15, 3
"""The thresholds tried, the events at the highest, and the lowest's multiple of exceedances."""
_MOST_DRAWN = 12

_NOTES = {
    "too few": "{names} had too few events for some of these periods.",
    "refuted": "No levels are given for {names}: at every threshold, the fitted tail is too heavy "
    "to have a mean, or reaches far beyond the record. Regulation or a wrong value can do this, "
    "so look at the largest events.",
    "refitted": "The levels of {names} rest on the largest events alone. A tail fitted to all of "
    "them was too heavy to believe, as happens below a dam.",
    "limit": "The record of {names} stops at {detail}, and so do its levels. If that is only the "
    "limit of a sensor, the true levels lie beyond it.",
    "months": "The record of {names} lacks some months, so its levels are those of {detail} alone.",
    "trend": "The extremes of {names} have a trend, {detail}",
    "far": "The record of {names} covers only {years} years. Levels far beyond it assume that "
    "the tail keeps its shape, and that nothing changes.",
    "no change": "The change at {names} is unknown: too few of its events have a fitted tail and a "
    "reading at each changed variable.",
}
_Remark = tuple[str, str]
"""A key of `_NOTES`, and the detail that its text needs."""


class ReturnLevels(Question):
    """Give the levels passed once in so many years, and how a change moves them.

    No graph is needed unless something is changed. With --out, the levels are also drawn against
    the observed events, and across thresholds.

    Examples:
        tailcausal return-levels gauges/ --years 10,100 --out levels.csv
        tailcausal return-levels gauges/ --years 100 --storage upper=2e6,150
    """

    years: Annotated[list[float], Flag("YEARS")] = Field(
        [10, 100], description="The return periods. Default: 10,100."
    )
    variable: Annotated[list[str], Flag("NAME")] = Field(
        [], description="A variable to answer for. Default: all, or all that a change reaches."
    )
    at_end: bool = Field(
        False, description="Where the extremes have a trend, give the levels at the record's end."
    )
    add: dict[str, float] = Field({}, description="Add an amount, in the variable's unit.")
    scale: dict[str, float] = Field({}, description="Multiply a variable by a factor.")
    hold: dict[str, float] = Field({}, description="Fix a variable at a value.")
    storage: Annotated[dict[str, RetentionBasin], Flag("NAME=VOLUME,ABOVE")] = Field(
        {}, description="A basin of this volume (flow × seconds) that fills above this flow."
    )

    columns: ClassVar = {
        "variable": Column("Variable", str),
        "years": Column("Years", figure),
        "level": Column("Level", figure, "What one event passes in so many years, on average."),
        "low": Column("Low", figure, "With High, the level's 90% interval."),
        "high": Column("High", figure),
        "change": Column(
            "Change", signed, "How far the change has moved the level, with its own 90% interval."
        ),
        "change_low": Column("From", signed),
        "change_high": Column("To", signed),
    }

    @field_validator("years", "variable", mode="before")
    @classmethod
    def _as_list(cls, given: Any) -> Any:
        return [given] if isinstance(given, int | float | str) else given

    @property
    def names(self) -> list[str]:
        return [*self.variable, *(name for kind in _KINDS for name in getattr(self, kind))]

    @property
    def needs_graph(self) -> bool:
        return any(getattr(self, kind) for kind in _KINDS)

    def answer(self, model: StructuralModel, frame: Any) -> Answer:
        chosen = [*map(model.record.position, self.variable)]
        if self.needs_graph and not chosen:
            chosen = sorted(reach(model, parse_changes(model.record, self._asked)))
        table = self.table(model, chosen)
        heading = "With the change, these" if self.needs_graph else "These"
        heading += " are the levels that one event passes, on average, in so many years:"
        figures = {"fit": partial(return_level_figure, model, chosen, max(self.years))}
        notes = [*table.attrs["notes"], *[INTERVENTIONAL] * self.needs_graph]
        return Answer(heading, table, notes, figures=figures)

    @property
    def _asked(self) -> dict[str, Any]:
        return {kind: getattr(self, kind) for kind in _KINDS}

    def table(self, model: StructuralModel, chosen: Sequence[int] = ()) -> pd.DataFrame:
        """List the levels of the chosen variables, or of all, for each period."""
        record, years = model.record, checked_years(model, self.years)
        changes = parse_changes(record, self._asked) if self.needs_graph else {}
        model, notes = _keeping_volume(model, self.storage) if self.storage else (model, [])
        chosen, reached = chosen or range(len(record.names)), reach(model, changes)
        moved = reached.intersection(chosen)
        changed = changed_levels(model, changes, moved, years) if changes else {}
        rows, remarks, by_variable = [], {}, {}
        for v in chosen:
            name, observed = record.names[v], model.return_curve(v).exposure
            levels, remarks[name] = _levels(model, v, years, self.at_end)
            change = np.zeros_like(levels)
            if v in changed:
                levels, change = changed[v].applied_to(levels[0])
                if v not in changes:
                    floor, ceiling = model.margins.bounds(record.signs)
                    levels = levels.clip(floor[v], ceiling[v])
            elif v in moved:
                levels = change = np.full_like(levels, np.nan)
                remarks[name].append(("no change", ""))
            parts = [levels, change] if changes else [levels]
            numbers = np.vstack([_in_users_units(part, record.signs[v]) for part in parts])
            rows += [(name, *row) for row in zip(self.years, *numbers, strict=True)]
            by_variable[name] = {
                "years": observed.years,
                "months": list(observed.months),
                "notes": list(_worded(model, {name: remarks[name]})),
            }
        if changed.keys() - changes.keys() and any(kind != "add" for kind, _ in changes.values()):
            notes.append(
                "Downstream, the change rests on fitted travel times, which shared rain can make "
                "too short. Its interval then holds less often than nine times in ten."
            )
        notes += [*_worded(model, remarks), *model.conservation_note(reached)]
        table = pd.DataFrame(rows, columns=list(self.columns)[: len(rows[0])])
        with_notes(table, notes, INTERVENTIONAL if changes else None)
        table.attrs["by_variable"] = by_variable
        return table


def checked_years(model: StructuralModel, years: Any) -> Floats:
    """Return the periods as an array, if they are positive and the record has dates."""
    periods = np.array(list(years) if isinstance(years, Iterable) else [years])
    numeric = periods.dtype.kind in "iuf" and periods.ndim == 1 and len(periods)
    if not numeric or not (np.isfinite(periods) & (periods > 0)).all():
        raise InputError(
            f"{setting('years')} must be positive numbers, such as 10 and 100, not {years!r}."
        )
    if model.record.dates is None:
        raise InputError("Return periods need dates. Fit to a frame with dates as its index.")
    return periods


def _keeping_volume(
    model: StructuralModel, gauges: Iterable[str]
) -> tuple[StructuralModel, list[str]]:
    """Conserve the edges whose fitted effects would let a basin hold back more than it can."""
    record, system = model.record, model.systems[0]
    if unfit := [
        name
        for name in gauges
        if model.quantity(name) != name or record.signs[record.position(name)] < 0
    ]:
        raise InputError(
            f"{setting('storage')} needs the upper tail of a flow, which {listing(unfit)} is not."
        )
    below = reach(model, map(record.position, gauges))
    if not (edges := [e for e in amplifying_edges(record, system.equations) if e[0] in below]):
        return model, []
    note = (
        f"The fitted effects of {edge_names(model.record.names, edges, 3)} pass 1, and would "
        "make a basin hold back more than its volume. They are taken as 1 here."
    )
    return replace(model, conserved=tuple(sorted({*model.conserved, *edges}))), [note]


def _levels(
    model: StructuralModel, variable: int, years: Floats, at_end: bool
) -> tuple[Floats, list[_Remark]]:
    """Return a variable's levels and their intervals in three rows, and the remarks on them."""
    record, curve = model.record, model.return_curve(variable)
    sign, levels = record.signs[variable], np.vstack([curve.level(years), curve.interval(years)])
    remarks = []
    if (trend := trend_in_extremes(record.values[variable], record.axis)) and trend.clear:
        final = _levels_at_end(model, variable, trend, years)
        detail = f"and move by {signed(sign * trend.slope)} a year. "
        if at_end:
            levels, detail = final, detail + "Its levels are those at the record's end."
        else:
            detail += "These levels are for the record as a whole. "
            if not np.isnan(last := final[0, years.argmax()]):
                detail += f"At its end, the {years.max():g}-year level is {figure(sign * last)}. "
            detail += f"Use {setting('at_end', True)} for the levels then."
        remarks.append(("trend", detail))
    if np.isnan(levels[0]).any():
        remarks.append(("refuted" if curve.tail and not curve.credible_tail else "too few", ""))
    if curve.credible_tail and curve.credible_tail.rise:
        remarks.append(("refitted", ""))
    if curve.limit_rate and (levels == curve.limit).any():
        remarks.append(("limit", figure(sign * curve.limit)))
    if len(curve.exposure.months) < 12:
        remarks.append(("months", _month_names(curve.exposure.months)))
    if years.max() > _FAR * curve.exposure.years:
        remarks.append(("far", ""))
    return levels, remarks


def _levels_at_end(model: StructuralModel, variable: int, trend: Trend, years: Floats) -> Floats:
    """Carry every value along the trend to the record's end, and fit the levels there."""
    record, curve, dates = model.record, model.return_curve(variable), model.record.axis.index
    series = record.values[variable]
    ago = ((dates[~np.isnan(series)].max() - dates) / pd.Timedelta(days=YEAR_DAYS)).to_numpy()
    final = curve.refitted(series + trend.slope * ago, record.axis, np.inf)
    level = final.level(years)
    of_slope = Z90 * trend.slope_se * ago[~np.isnan(series)].mean()
    below, above = np.hypot(final.interval(years) - level, of_slope)
    return np.minimum([level, level - below, level + above], curve.limit)


def _in_users_units(rows: Floats, sign: int) -> Floats:
    """Turn estimates and their intervals back, if they are of a lower tail. Zero has no sign."""
    return rows if sign > 0 else 0 - rows[[0, 2, 1]]


def _worded(model: StructuralModel, remarks: Mapping[str, list[_Remark]]) -> Iterator[str]:
    """Word the variables' remarks, each once for all those that it concerns."""
    concerned = defaultdict(list)
    for name, own in remarks.items():
        for remark in own:
            concerned[remark].append(name)
    for (kind, detail), names in concerned.items():
        lengths = [model.return_curve(model.record.position(name)).exposure.years for name in names]
        years = " to ".join(dict.fromkeys(f"{end(lengths):.3g}" for end in (min, max)))
        yield _NOTES[kind].format(names=listing(names), detail=detail, years=years)


def _month_names(months: Sequence[int]) -> str:
    """Write months as runs, such as "November to March"."""
    spells = []
    for first in (month for month in months if (month - 2) % 12 + 1 not in months):
        last = first
        while last % 12 + 1 in months:
            last = last % 12 + 1
        spells.append(" to ".join(calendar.month_name[m] for m in dict.fromkeys((first, last))))
    return " and ".join(spells)


def event_table(model: StructuralModel, variable: int) -> pd.DataFrame:
    """List a variable's events, the largest first, with their observed return periods."""
    record, index = model.record, model.record.axis.index
    rows, sign = np.array(model.events(variable)), record.signs[variable]
    first, peak, last = rows[:, np.argsort(-record.values[variable, rows[1]], kind="stable")]
    years = 1 / np.cumsum(exposure(record, variable).weights[peak])
    columns = {
        "at": index[peak],
        "value": sign * record.values[variable, peak],
        "start": index[first],
        "end": index[last],
        "years": years if record.dates is not None else np.nan,
    }
    table = with_notes(pd.DataFrame(columns))
    table.attrs["threshold"] = float(sign * model.peaks[variable].threshold)
    table.attrs["usual"] = float(sign * model.margins.median[variable])
    return table


def threshold_stability(model: StructuralModel, variable: int, years: float) -> pd.DataFrame:
    """Refit a variable's tail at other thresholds, and list its shape and one level at each."""
    record, curve, sign = model.record, model.return_curve(variable), model.record.signs[variable]
    series, period = record.values[variable], checked_years(model, [years])
    ordered, peaks = np.sort(series[~np.isnan(series)])[::-1], np.sort(series[curve.events.peak])
    most = min(_MORE_EVENTS * (ordered > curve.base).sum(), int(0.7 * len(ordered)))
    highest = peaks[-_FEWEST_EVENTS - 1] if len(peaks) > _FEWEST_EVENTS else curve.base
    least = max((ordered > highest).sum(), 1)
    places = np.geomspace(least, max(most, least), _THRESHOLDS).astype(int)
    rows = []
    for threshold in np.unique([*ordered[places], curve.base]):
        events = model.peaks[variable].model_copy(update={"threshold": threshold})
        other = ReturnCurve.fitted(
            series, record.times, curve.exposure, events, curve.limit, refit=False
        )
        if tail := other.tail:
            margin = Z90 * (1 + tail.shape) / np.sqrt(len(tail.excesses))
            shapes = tail.shape + np.array([0, -margin, margin])
            levels = sign * other.level(period)[0], *np.sort(sign * other.interval(period)[:, 0])
            rows.append([sign * threshold, len(tail.excesses), *shapes, *levels])
    columns = ["threshold", "events", "shape", "shape_low", "shape_high", "level", "low", "high"]
    table = with_notes(pd.DataFrame(rows, columns=columns))
    table.attrs["threshold"] = float(sign * curve.threshold)
    return table


def return_level_figure(model: StructuralModel, variables: Sequence[int], years: float) -> "Figure":
    """Draw each variable's return curve against its events, and its stability across thresholds."""
    from tailcausal.plots.return_levels import TailFit, draw_tail_fits  # matplotlib is slow.

    fits = []
    for v in (variables or range(len(model.peaks)))[:_MOST_DRAWN]:
        stability, events = threshold_stability(model, v, years), event_table(model, v)
        curve, sign = model.return_curve(v), model.record.signs[v]
        longest = 2 * max(years, curve.exposure.years)
        periods = np.geomspace(min(np.nan_to_num(1 / curve.rate, nan=1), longest / 10), longest, 60)
        low, high = np.sort(sign * curve.interval(periods), axis=0)
        columns = {"years": periods, "level": sign * curve.level(periods), "low": low, "high": high}
        name = model.quantity(model.record.names[v])
        fits.append(TailFit(name, pd.DataFrame(columns), events, stability))
    return draw_tail_fits(fits, years)
