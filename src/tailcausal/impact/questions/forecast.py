"""Early warning: what a variable will be some steps ahead, and a backtest of that forecast.

The graph says which series to read: the target's ancestors, nearest first, and the measured
drivers. `impact.location_scale` makes the forecast, and `impact.verification` scores it.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Self

import networkx as nx
import numpy as np
import pandas as pd
from pydantic import Field

from tailcausal.errors import InputError, counted, listing, setting
from tailcausal.impact.frames import AlignedFrame, align_frame
from tailcausal.impact.location_scale import ahead, fit_location_scale
from tailcausal.impact.notes import CONDITIONAL, with_notes
from tailcausal.impact.questions.base import Answer, Column, Date, Flag, Question, figure
from tailcausal.impact.structural_model import StructuralModel
from tailcausal.impact.verification import brier_skill, count_events, reliability
from tailcausal.sample.declustering import runs
from tailcausal.sample.ordering import as_dates
from tailcausal.sample.sample import Sample
from tailcausal.support.arrays import Bools, Floats
from tailcausal.support.limits import MAX_LAG

if TYPE_CHECKING:
    from matplotlib.figure import Figure

NETWORK, OWN_PAST, PERSISTENCE = "network", "own past", "persistence"
_TRAINING_SHARE = 0.6
_DEFAULT_QUANTILE = 0.98
_FEWEST_EVENTS = 10


def _two_places(value: float) -> str:
    return f"{value:z.2f}"


class Forecast(Question):
    """Forecast a variable some steps ahead, or test such forecasts on the later part of a record.

    Examples:
        tailcausal forecast gauges/ --target town --above 500
        tailcausal forecast gauges/ --target town --horizon 2 --test-from 2005-01-01
    """

    target: Annotated[str, Flag("NAME")] = Field(description="The variable to forecast.")
    horizon: int = Field(1, ge=1, le=MAX_LAG, description="How many steps ahead. Default: 1.")
    above: float | None = Field(
        None, description="The level to warn of. Default: the one passed by 2% of the fitted rows."
    )
    test_from: Date = Field(
        None, description="Fit everything on the rows before this date, and score the rest."
    )
    alarm: float = Field(
        0.25, gt=0, le=1, description="The probability that counts as an alarm. Default: 0.25."
    )

    columns: ClassVar = {
        "issued": Column("Issued", str),
        "expected": Column("Expected", figure, "The median of the forecast."),
        "low": Column("Low", figure, "With High, the 90% interval."),
        "high": Column("High", figure),
        "probability": Column(
            "Probability", lambda p: figure(100 * p) + "%" * (p >= 0), "That of passing the level."
        ),
        "forecast": Column(
            "Forecast",
            str,
            "'network' reads the target and its causes, and 'own past' the target alone. "
            "'persistence' knows only whether the level is passed now.",
        ),
        "skill": Column(
            "Skill", _two_places, "Brier skill: 0 is that of the long-run frequency, 1 is perfect."
        ),
        "hits": Column("Hits", str, "Events with an alarm up to two horizons before they began."),
        "misses": Column("Misses", str),
        "false_alarms": Column("False alarms", str, "Spells of alarms that no event followed."),
        "warning_time": Column("Warning", figure, "The mean steps from alarm to event, in hits."),
    }

    @property
    def names(self) -> list[str]:
        return [self.target]

    def training_rows(self, frame: pd.DataFrame) -> pd.DataFrame:
        if self.test_from is None:
            return frame
        return frame[~_rows_from(as_dates(frame.index), self.test_from)]

    def task(self, model: StructuralModel) -> "ForecastTask":
        """Check the question against a model, and put it on the record's scale."""
        record = model.record
        target = record.position(self.target)
        if model.settings.step != "rows" and record.axis.step_length is None:
            raise InputError(
                "A forecast's horizon needs dates at a regular step, and the fitted rows have "
                f"none. Index them by date, or fit with {setting('step', 'rows')}."
            )
        sign, median = record.signs[target], model.margins.median[target]
        if self.above is None:
            level = float(np.nanquantile(record.values[target], _DEFAULT_QUANTILE))
        elif (level := sign * self.above) <= median:
            raise InputError(
                f"{setting('above')} is {self.above:g}, on the wrong side for "
                f"{model.quantity(self.target)}, whose extremes lie "
                f"{'above' if sign > 0 else 'below'} its median of {sign * median:.4g}. "
                "Give a level there."
            )
        return ForecastTask(model, target, self.horizon, level)

    def answer(self, model: StructuralModel, frame: Any) -> Answer:
        task = self.task(model)
        if self.test_from is not None:
            return _backtest(task, frame, self.test_from, self.alarm)
        table = task.table(frame)
        latest = table.sort_index(ascending=False, kind="stable").reset_index(names="issued")
        latest["issued"] = latest["issued"].astype(str)
        heading = f"{task.wording}. The latest forecast comes first:"
        advice = (
            f"To see how far such forecasts can be trusted, give {setting('test_from')} a date."
        )
        return Answer(heading, latest, [*table.attrs["notes"], advice])


@dataclass(frozen=True, eq=False)
class ForecastTask:
    """What is to be forecast, on the record's scale, where the tail points upwards."""

    model: StructuralModel
    target: int
    horizon: int
    level: float

    @property
    def wording(self) -> str:
        """The task in words."""
        record = self.model.record
        return (
            f"{self.model.quantity(record.names[self.target])}, {counted(self.horizon, 'step')} "
            f"of {record.axis.step if record.axis.step.seconds else '1 row'} ahead, and whether it "
            f"passes {figure(record.signs[self.target] * self.level)}"
        )

    @property
    def candidates(self) -> tuple[list[int], list[int]]:
        """The target's ancestors under any orientation, nearest first; and the drivers."""
        graph = nx.compose_all([system.graph for system in self.model.systems])
        distance = nx.shortest_path_length(graph, target=self.target)
        variables, outside = self.model.record.variables, self.model.settings.drivers
        drivers = [v for v, variable in enumerate(variables) if variable.column in outside]
        nearest = sorted(distance.keys() | drivers, key=lambda v: (distance.get(v, np.inf), v))
        nearest.remove(self.target)
        return [v for v in nearest if v not in drivers], [v for v in nearest if v in drivers]

    def table(self, frame: Any) -> pd.DataFrame:
        """Forecast from each row of a frame or, for None, of the fitted record."""
        model, record = self.model, self.model.record
        fitted = fit_location_scale(record, self.target, self.horizon, *self.candidates)
        rows = None if frame is None else _read(model, frame)
        sample = record if rows is None else rows.record
        sample.require([self.target])
        forecasts, sign = fitted(sample), record.signs[self.target]
        expected, low, high = (sign * forecasts.quantile(0.5 + sign * q) for q in (0, -0.45, 0.45))
        columns = {"expected": expected, "low": low, "high": high}
        table = pd.DataFrame(columns | {"probability": forecasts.exceedance(self.level)})
        table = table.set_axis(record.axis.index) if rows is None else rows.restored(table)
        used = fitted.predictors.variables
        with_notes(table, self.notes(sample, used), CONDITIONAL).attrs |= {
            "above": float(sign * self.level),
            "predictors": [record.names[v] for v in used],
        }
        return table

    def notes(self, sample: Sample, used: tuple[int, ...]) -> list[str]:
        """Say what weakens a forecast from these rows."""
        record, notes = self.model.record, []
        if lacking := [record.names[v] for v in used if np.isnan(sample.values[v, -1])]:
            notes.append(
                f"The last row has no value of {listing(lacking)}. Such values are estimated from "
                "the others, and the interval is widened."
            )
        if self.level > np.nanmax(record.values[self.target]):
            notes.append("The level is beyond the record, so its probability is an extrapolation.")
        return notes


def _read(model: StructuralModel, frame: Any) -> AlignedFrame:
    """Read a frame without cleaning it, since a stuck sensor shows only in later rows."""
    return align_frame(frame, model.record, model.settings, timed=True, clean=False)


def _rows_from(dates: pd.Index | None, start: str) -> Bools:
    """Mark the rows from a date on. There must be some, and some before them."""
    name = setting("test_from")
    if not isinstance(dates, pd.DatetimeIndex):
        raise InputError(f"{name} needs dates, and the rows have none. Index them by date.")
    try:
        if not start[:4].isdigit():  # 03/04/2002 may be March or April.
            raise ValueError
        moment = pd.Timestamp(start)
    except ValueError:
        raise InputError(f"{name} cannot be {start!r}. Write it as 2005-01-31.") from None
    later = np.asarray(
        dates >= moment if moment.tz and dates.tz else _naive(dates) >= _naive(moment)
    )
    if later.all() or not later.any():
        raise InputError(
            f"{name} is {start}, outside the record ({dates.min():%Y-%m-%d} to "
            f"{dates.max():%Y-%m-%d}). Choose a date with some years on each side."
        )
    return later


def _naive(moments: Any) -> Any:
    return moments.tz_localize(None)


@dataclass(frozen=True, eq=False)
class Hindcast:
    """Forecasts for rows that their fit has not seen, beside the simpler rivals' and the truth."""

    probabilities: dict[str, Floats]
    """By row of the sample. NaN outside the test, and where the target was not observed."""
    passed: Bools
    """Whether the level was passed a horizon after each row."""
    climatology: float
    predictors: tuple[int, ...]

    @classmethod
    def run(cls, task: ForecastTask, training: Sample, sample: Sample, test: Bools) -> Self:
        """Fit to `training`, and forecast from the `test` rows of `sample`."""
        target, horizon, level = task.target, task.horizon, task.level
        own = fit_location_scale(training, target, horizon)
        network = fit_location_scale(training, target, horizon, *task.candidates)
        now = training.values[target]
        later = ahead(training, now, horizon)
        known = ~np.isnan(now + later)
        now, later = now[known] > level, later[known] > level
        # Laplace's rule of succession, since a high level may never have been passed.
        persistence = np.array([(later[s].sum() + 1) / (s.sum() + 2) for s in (~now, now)])

        series = sample.values[target]
        outcome = ahead(sample, series, horizon)
        scored = test & ~np.isnan(series + outcome)
        probabilities = {
            NETWORK: network(sample).exceedance(level),
            OWN_PAST: own(sample).exceedance(level),
            PERSISTENCE: persistence[(series > level).astype(int)],
        }
        probabilities = {name: np.where(scored, p, np.nan) for name, p in probabilities.items()}
        return cls(
            probabilities, outcome > level, float(later.mean()), network.predictors.variables
        )

    @property
    def scored(self) -> Bools:
        """The rows that have a forecast and an outcome."""
        return ~np.isnan(self.probabilities[NETWORK])

    def skill(self, name: str, over: str | None = None) -> Floats:
        """Return a forecast's Brier skill over climatology or a rival, with its interval."""
        rows = self.scored
        reference = self.probabilities[over][rows] if over else self.climatology
        return brier_skill(self.probabilities[name][rows], self.passed[rows], reference)


def _backtest(task: ForecastTask, frame: Any, test_from: str, alarm: float) -> Answer:
    model, record = task.model, task.model.record
    sample = record if frame is None else _read(model, frame).record
    test = _rows_from(sample.dates, test_from)
    if record.dates is None or _naive(record.dates).max() >= _naive(sample.dates)[test].min():
        raise InputError(
            f"This model has seen the rows from {test_from} on, so they cannot test it. "
            "Use tailcausal.backtest, which fits everything again without them."
        )
    hindcast = Hindcast.run(task, record, sample, test)
    rows, passed = hindcast.scored, hindcast.passed
    if not passed[rows].any():
        raise InputError(
            f"{record.names[task.target]!r} never passes the level from {test_from} on, so there "
            f"is nothing to score. Choose a milder {setting('above')} or an earlier date."
        )
    exceeded = test & (sample.values[task.target] > task.level)
    run_length = model.peaks[task.target].run_length
    scores, bins = [], []
    for name, p in hindcast.probabilities.items():
        counts = count_events(sample.times, exceeded, p >= alarm, task.horizon, run_length)
        skill = dict(zip(("skill", "low", "high"), hindcast.skill(name), strict=True))
        scores.append({"forecast": name, **skill, **counts._asdict()})
        bins.append(reliability(p[rows], passed[rows]).assign(forecast=name))
    table, binned = pd.DataFrame(scores), pd.concat(bins, ignore_index=True)
    forecasts = pd.DataFrame({"issued": sample.dates, **hindcast.probabilities, "passed": passed})
    events = int(table.loc[0, "hits"] + table.loc[0, "misses"])
    heading = (
        f"{task.wording}: fitted before {test_from}, and tested on {counted(events, 'event')} "
        f"since. {_verdict(hindcast)}"
    )
    notes = [
        f"The forecast reads {listing(record.names[v] for v in hindcast.predictors)}.",
        f"An alarm is a probability of at least {alarm:g}. {setting('alarm')} changes that.",
    ]
    if events < _FEWEST_EVENTS:
        notes.append(f"So few events say little. Choose a milder {setting('above')} if you can.")
    tables = {"reliability": binned, "forecasts": forecasts[rows].reset_index(drop=True)}
    figures = {"reliability": partial(_draw_reliability, binned)}
    return Answer(heading, with_notes(table, notes), notes, tables, figures)


def _verdict(hindcast: Hindcast) -> str:
    """Claim only what the lower end of an interval supports."""
    if hindcast.skill(NETWORK)[1] <= 0:
        return "The forecast shows no skill: do not rely on it."
    if hindcast.skill(NETWORK, PERSISTENCE)[1] <= 0:
        return "The forecast shows no skill beyond persistence."
    if hindcast.skill(NETWORK, OWN_PAST)[1] <= 0:
        return "The forecast has skill, but not clearly more than the target's own past gives."
    return "The forecast has skill, and the other series add to it."


def _draw_reliability(binned: pd.DataFrame) -> "Figure":
    from tailcausal.plots.forecasts import reliability_diagram  # matplotlib is slow to import.

    return reliability_diagram(binned)


def skill_table(model: StructuralModel, targets: Iterable[Any], horizon: int) -> pd.DataFrame:
    """Score each target's forecast on the later part of the fitted record, given the graph."""
    record = model.record
    columns = ["variable", "skill", "low", "high", "own_past", "persistence", "events"]
    rows = [_skill_row(model, record.position(name), horizon) for name in targets]
    note = (
        f"Each forecast is fitted to the first {_TRAINING_SHARE:.0%} of the variable's rows, and "
        "scored on the rest. The graph has seen them all."
    )
    return with_notes(
        pd.DataFrame(rows, columns=[*columns, "above", "test_from", "reason"]), [note]
    )


def _skill_row(model: StructuralModel, target: int, horizon: int) -> dict[str, Any]:
    record = model.record
    name, series = record.names[target], record.values[target]
    observed = np.flatnonzero(~np.isnan(series))
    cut = observed[int(_TRAINING_SHARE * len(observed))]
    level = float(np.nanquantile(series[:cut], _DEFAULT_QUANTILE))
    test = np.arange(len(series)) >= cut
    events = len(
        runs(series[cut:], record.times[cut:], level, model.peaks[target].run_length).first
    )
    above = float(record.signs[target] * level)
    row = {"variable": name, "events": events, "above": above, "test_from": record.axis.index[cut]}
    if events < _FEWEST_EVENTS:
        return row | {"reason": f"Its later rows hold only {counted(events, 'event')}."}
    try:
        task = Forecast.parse({"target": name, "horizon": horizon, "above": above}).task(model)
        hindcast = Hindcast.run(task, record.take(slice(cut)), record, test)
    except InputError as error:
        return row | {"reason": str(error)}
    skill = dict(zip(("skill", "low", "high"), hindcast.skill(NETWORK), strict=True))
    rivals = {
        "own_past": hindcast.skill(OWN_PAST)[0],
        "persistence": hindcast.skill(PERSISTENCE)[0],
    }
    return row | skill | rivals
