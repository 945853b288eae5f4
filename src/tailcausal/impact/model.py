"""`ImpactModel`, the one interface through which a fitted model is asked."""

from collections.abc import Iterable, Mapping
from datetime import timedelta
from numbers import Integral
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pandas as pd

from tailcausal.errors import InputError, counted
from tailcausal.impact.model_file import read_model, write_model
from tailcausal.impact.notes import CONDITIONAL, edge_names, warn_of_notes, with_notes
from tailcausal.impact.questions import effects, load_question
from tailcausal.impact.questions.base import Answer, Question
from tailcausal.impact.questions.explain import Explainer, share_table
from tailcausal.impact.questions.forecast import Forecast, skill_table
from tailcausal.impact.questions.given import Given
from tailcausal.impact.questions.predict import predict
from tailcausal.impact.questions.probability import Probability
from tailcausal.impact.questions.return_levels import (
    ReturnLevels,
    checked_years,
    event_table,
    return_level_figure,
    threshold_stability,
)
from tailcausal.impact.questions.what_if import what_if
from tailcausal.impact.structural_model import StructuralModel
from tailcausal.progress import Progress, silent
from tailcausal.readers.drivers import with_drivers
from tailcausal.sample.frames import as_frame
from tailcausal.support.limits import check_size

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class ImpactModel:
    """A graph with numbers on it, as `fit` and `load_model` return it.

    All values are in the user's units, and all intervals are at 90%. Where a column has a
    `transform`, frames go in as they are, and the answers are about its returns or changes.

    Each table's `attrs` hold its `notes`, and under `question` whether it is interventional (what
    follows if a variable is made high) or conditional (what goes with it if it is seen high).

    Args:
        fitted: The fit's inner state. Call `fit` or `load_model` rather than pass one.

    Example:
        >>> import tailcausal as tc
        >>> flows, network = tc.simulate("river", p=3, n=2000, seed=1)
        >>> model = tc.fit(flows, network)
        >>> isinstance(model, tc.ImpactModel)
        True
    """

    def __init__(self, fitted: StructuralModel) -> None:
        self._model = fitted

    @property
    def variables(self) -> tuple[str, ...]:
        """The names that questions may use."""
        return self._model.record.names

    @property
    def warnings(self) -> tuple[str, ...]:
        """Where the model's assumptions fail on these data, each with a remedy."""
        return self._model.warnings

    @property
    def conserved(self) -> bool:
        """Whether interventions and shares conserve flow along any edge."""
        return bool(self._model.conserved)

    @property
    def conserved_edges(self) -> tuple[tuple[str, str], ...]:
        """The edges, as source and target, whose total effect is fixed at 1."""
        return tuple((self.variables[a], self.variables[b]) for a, b in self._model.conserved)

    @property
    def effects(self) -> pd.DataFrame:
        """The direct effects, one row for each edge and lag.

        The columns are `source`, `target`, `lag` in steps, `effect`, and its interval `low` and
        `high`. An effect is the change in the target if the source is made one unit higher.
        """
        return effects.direct_effects(self._model)

    @property
    def total_effects(self) -> pd.DataFrame:
        """The effects over all paths and lags, one row for each pair that a path joins.

        The columns are `source`, `target`, `effect`, `low` and `high`. An effect is the lasting
        change in the target if the source is held one unit higher.
        """
        return effects.total_effects(self._model)

    @property
    def travel_times(self) -> pd.DataFrame:
        """Each edge's mean lag: `source`, `target`, `steps`, and `time` if there are dates."""
        return effects.travel_times(self._model)

    @property
    def causes(self) -> pd.DataFrame:
        """What each edge brings to its target's extremes, the largest share first.

        The columns are `source`, `target`, `share`, `effect` summed over lags, and the travel time
        in `steps`. The share is of the target's mean excess over its median at its peaks. Unlike
        an origin's share, it includes what the source itself received.
        """
        return effects.direct_causes(self._model)

    def ask(self, question: str | Question, frame: Any = None, **arguments: Any) -> Answer:
        """Answer a question exactly as the command of that name does.

        Args:
            question: The command's name, such as "explain" or "what_if".
            frame: The rows that the question is about. By default, those that were fitted.
            **arguments: The command's own flags, such as `at="2002-08"` or `add={"upper": 500}`.

        Returns:
            An answer. Its `heading` is a sentence, its `table` is what the command prints and
            writes, and its `notes` qualify that table. Some questions also fill `tables`, and
            `figures` with functions that draw them, each under a name.

            For "what_if", the table has a row for each variable that changes: `variable`, the time
            `at` which it peaked, `observed`, `would_be` and `change`. If one amount is added,
            `low` and `high` give the change's interval, over all directions of undirected edges.
            If a peak moves to another time, `moved_to` says when.

        Raises:
            InputError: If the question or one of its arguments is unknown, or it has no answer.

        Example:
            >>> import tailcausal as tc
            >>> flows, network = tc.simulate("river", p=3, n=2000, seed=1)
            >>> source = network.edges[0].source
            >>> answer = tc.fit(flows, network).ask("what_if", add={source: 50})
            >>> list(answer.table)
            ['variable', 'at', 'observed', 'would_be', 'change', 'low', 'high']
        """
        if isinstance(question, Question):
            return question.parse(dict(question) | arguments).answer(self._model, frame)
        return load_question(question).parse(arguments).answer(self._model, frame)

    def predict(self, frame: Any, target: Any) -> pd.DataFrame:
        """Predict a variable in each row from its causes, as they are seen there.

        Args:
            frame: Rows that hold the target's causes. Lags and returns also need the rows before.
            target: The variable to predict. Its own column is not used.

        Returns:
            The frame's rows, with `expected` and the interval `low` and `high`, in the target's
            unit. They are NaN where a cause is missing.

        Raises:
            InputError: If the target is unknown, or the frame lacks one of its causes.

        Example:
            >>> import tailcausal as tc
            >>> flows, network = tc.simulate("river", p=3, n=2000, seed=1)
            >>> model = tc.fit(flows[:1500], network)
            >>> list(model.predict(flows[1500:], network.edges[0].target))
            ['expected', 'low', 'high']
        """
        position = self._model.record.position(target)
        return warn_of_notes(predict(self._model, self._model.read(frame), position))

    def forecast(
        self,
        frame: Any,
        target: Any,
        horizon: int = 1,
        above: float | None = None,
        *,
        drivers: Any = None,
    ) -> pd.DataFrame:
        """Forecast the target from each row, with nothing later than that row.

        The forecast reads the recent past of the target and of its ancestors in the graph, and
        carries on where some are missing. `backtest` measures how far it can be trusted.

        Args:
            frame: The rows to forecast from. Give at least the latest 20.
            target: The variable to forecast.
            horizon: How many steps ahead.
            above: A level in the target's tail, which for a lower tail is one to fall below. By
                default, the one passed by 2% of the fitted rows.
            drivers: The model's drivers at the frame's dates, as for `fit`. Without them, only
                their values at the fitted dates are known.

        Returns:
            One row for each of the frame's, which is the time of issue: the median `expected` a
            horizon later, its 90% interval from `low` to `high`, and the `probability` of passing
            the level then. A row is NaN if nothing that it reads was observed. `attrs` also hold
            the level `above` and the `predictors`.

        Raises:
            InputError: If the target is unknown, the fitted rows have no dates or are too few, or
                the level is on the wrong side of the median.

        Example:
            >>> import tailcausal as tc
            >>> flows, network = tc.simulate("river", p=3, n=2000, seed=1)
            >>> town = network.edges[0].target
            >>> tc.fit(flows, network).forecast(flows, town).columns.tolist()
            ['expected', 'low', 'high', 'probability']
        """
        name = self.variables[self._model.record.position(target)]
        question = Forecast.parse({"target": name, "horizon": horizon, "above": above})
        return warn_of_notes(question.task(self._model).table(with_drivers(frame, drivers)[0]))

    def forecast_skill(
        self, targets: Iterable[Any] | None = None, horizon: int = 1
    ) -> pd.DataFrame:
        """Screen several variables for forecast skill, on the last 40% of their fitted rows.

        The forecasts are fitted to the first 60%, but the graph has seen all rows. `backtest`
        is the stricter test.

        Args:
            targets: The variables to score. By default, all.
            horizon: How many steps ahead.

        Returns:
            One row a `variable`: the Brier `skill` over climatology with its 90% interval from
            `low` to `high`, that of `own_past` and of `persistence`, the number of `events`, the
            level `above` (passed by 2% of the earlier rows) and `test_from`. Where the skill is
            NaN, `reason` says why.

        Raises:
            InputError: If a target is unknown.

        Example:
            >>> import tailcausal as tc
            >>> flows, network = tc.simulate("river", p=3, n=4000, seed=1)
            >>> len(tc.fit(flows, network).forecast_skill())
            3
        """
        names = self.variables if targets is None else targets
        return skill_table(self._model, [names] if isinstance(names, str) else names, horizon)

    def probability(
        self,
        levels: Mapping[Any, float | str],
        within: str | timedelta | None = None,
        *,
        at_least: int | None = None,
        seed: int = 0,
    ) -> pd.DataFrame:
        """Give the chance in a year that several variables reach their levels together.

        It needs no graph. For one variable it agrees with `return_levels`: the T-year level is
        passed 1 / T times a year, and so in a year with the chance 1 − exp(−1 / T).

        Args:
            levels: For each variable, a level in its tail, which for a lower tail is one to fall
                to. A return period, written as "100y", may stand in its place.
            within: A window of up to 92 days that must hold them, such as "7D". By default, they
                must be reached in one step.
            at_least: How many of the levels must be reached. By default, all.
            seed: The seed of the bootstrap. It moves the interval a little, and not the estimate.

        Returns:
            One row: the `probability`, and its 90% interval from `low` to `high`, which includes
            the uncertainty of each tail and of their dependence. `attrs` hold the
            `events_a_year`, and the record's own count: `years_with_event` out of `years`.

        Raises:
            InputError: If a name is unknown, a level is on the wrong side of its median or out of
                the model's reach, the rows have no dates, or the variables share too few events.

        Example:
            >>> import tailcausal as tc
            >>> flows, _ = tc.simulate("river", p=3, n=4000, seed=1, shuffle=False)
            >>> list(tc.fit(flows).probability({"X1": "10y", "X2": "10y"}, within="7D"))
            ['probability', 'low', 'high']
        """
        asked = {"levels": levels, "within": within, "at_least": at_least, "seed": seed}
        return warn_of_notes(self.ask(Probability.parse(asked)).table)

    def given(
        self,
        levels: Mapping[Any, float | str],
        weights: Mapping[Any, float] | None = None,
        *,
        confidence: float = 0.95,
        seed: int = 0,
    ) -> pd.DataFrame:
        """Say what all variables are like in a step in which some are at least so extreme.

        This conditions, where `what_if` intervenes. It needs no graph, and it also moves the causes
        of the named variables, and all that share a driver with them. For the uncertainty of the
        means and risk measures, see `ask("given", ...).tables["uncertainty"]`.

        Args:
            levels: For each variable, a level in its tail, or a return period such as "100y".
            weights: Each variable's weight in a portfolio, which is their weighted sum.
            confidence: That of the portfolio's value at risk, from 0.5 to 0.99.
            seed: The seed of the bootstrap. It moves `low` and `high` a little, and nothing else.

        Returns:
            One row for each `variable`, with its mean as `expected`, and the range from `low` to
            `high` that holds 90% of its outcomes. A column with both tails has one row. With
            weights, a last row named "portfolio" also has the `value_at_risk` and the
            `expected_shortfall`. These keep their sign, so a loss in returns is negative.

        Raises:
            InputError: If a name is unknown, a level is on the wrong side of its median, or the
                model cannot reach the levels, alone or together.

        Example:
            >>> import tailcausal as tc
            >>> flows, _ = tc.simulate("river", p=3, n=4000, seed=1, shuffle=False)
            >>> stress = tc.fit(flows).given({"X3": "10y"}, weights={"X1": 1, "X2": 1})
            >>> stress["variable"].tolist()
            ['X1', 'X2', 'X3', 'portfolio']
        """
        asked = {"levels": levels, "confidence": confidence, "seed": seed}
        question = Given.parse(asked | {"weights": {} if weights is None else weights})
        return warn_of_notes(self.ask(question).table)

    def what_if(
        self,
        frame: Any,
        *,
        add: Mapping[Any, Any] | None = None,
        scale: Mapping[Any, Any] | None = None,
        hold: Mapping[Any, Any] | Iterable[Any] | None = None,
    ) -> pd.DataFrame:
        """Give the same rows as they would have been, had some variables been made different.

        Each change maps names to a number for all rows, or to a Series for the rows that it names.
        For a table of the peaks alone, with intervals, use `ask("what_if", ...)`. This intervenes,
        so only effects move. To condition on values that are seen, use `given`.

        Args:
            frame: The rows as they were.
            add: Amounts to add.
            scale: Factors to multiply by.
            hold: Values to fix, whatever the causes do. A list of names keeps those as they were.

        Returns:
            A copy of the frame, in which the named variables and all that they reach are changed.
            Where a variable to scale or hold is missing, those after it stay as observed, and a
            note says so. Nothing is carried past a limit at which a variable's record stops.

        Raises:
            InputError: If a name is unknown or changed twice, or if the answer rests on undirected
                edges or on a loop that never dies away, which the message names.

        Example:
            >>> import tailcausal as tc
            >>> flows, network = tc.simulate("river", p=3, n=2000, seed=1)
            >>> edge = network.edges[0]
            >>> model = tc.fit(flows, network)
            >>> change = model.what_if(flows, add={edge.source: 50}) - flows
            >>> round(change[edge.target].iloc[-1])
            50
        """
        asked = {"add": add, "scale": scale, "hold": hold}
        table = what_if(self._model, self._model.read(frame), asked)
        if isinstance(frame, pd.DataFrame) and as_frame(frame).columns.equals(table.columns):
            table.columns = frame.columns  # Names that are not text, as they were given.
        return warn_of_notes(table)

    def explain(self, frame: Any, target: Any, at: Any = None) -> pd.DataFrame:
        """Say where the target's excess over its median arose.

        Args:
            frame: Rows that hold the target and its ancestors. They are cleaned as in `fit`.
            target: The variable to explain.
            at: A date or a row's label. A longer period, such as "2002-08", means its peak. By
                default, the amounts are means over the target's events in the frame.

        Returns:
            One row for each `origin`, the largest first, with the `amount` that arose there in the
            target's unit, and its `share`. The shares add up to 1. Where undirected edges matter,
            `low` and `high` give each share's range. The `attrs` hold the target's `value`, its
            median as `usual`, the time `at`, the number of `events`, and whether the value is
            `ordinary`.

        Raises:
            InputError: If the target or the date is unknown, if the frame lacks an ancestor, or if
                the fitted effects give amounts that cannot be true.

        Example:
            >>> import tailcausal as tc
            >>> flows, network = tc.simulate("river", p=3, n=2000, seed=1)
            >>> origins = tc.fit(flows, network).explain(flows, network.edges[0].target)
            >>> round(origins["share"].sum())
            1
        """
        explainer = Explainer(self._model, self._model.observations(frame))
        return warn_of_notes(explainer.explain(target, at))

    def shares(
        self,
        times: Mapping[Any, Iterable[int]] | None = None,
        *,
        statistic: Literal["mean", "min", "max"] = "mean",
        progress: Progress | None = None,
    ) -> pd.DataFrame:
        """Give the shares of `explain` for all variables at once, in the fitted record.

        Args:
            times: For some targets, the times to explain, in steps from the record's start. By
                default, every variable is explained on average over its events.
            statistic: How the shares under different directions of undirected edges are combined.
            progress: Called now and then with a task, the amount done and the total.

        Returns:
            One row for each target, or for each target and time, and one column for each origin.
            The means in each row add up to 1. A row that `explain` would refuse is NaN.

        Raises:
            InputError: If a name is unknown, or the record has no row at one of the times.

        Example:
            >>> import tailcausal as tc
            >>> flows, network = tc.simulate("river", p=3, n=2000, seed=1)
            >>> tc.fit(flows, network).shares().sum(axis="columns").round(6).tolist()
            [1.0, 1.0, 1.0]
        """
        return share_table(self._model, times, statistic, progress or silent)

    def events(self, variable: Any) -> pd.DataFrame:
        """List a variable's events in the fitted record: its runs of values beyond a threshold.

        Args:
            variable: The variable's name.

        Returns:
            One row for each event, the largest first: the time `at` which it peaked, the peak's
            `value`, its `start` and `end`, and its observed return period in `years` if there are
            dates. The `attrs` hold the `threshold`, and the variable's median as `usual`.

        Raises:
            InputError: If the name is unknown.

        Example:
            >>> import tailcausal as tc
            >>> flows, network = tc.simulate("river", p=3, n=2000, seed=1)
            >>> tc.fit(flows, network).events("X1")["at"][0] == flows["X1"].idxmax()
            True
        """
        return event_table(self._model, self._model.record.position(variable))

    def return_levels(
        self,
        years: float | Iterable[float] = (10, 100),
        *,
        add: Mapping[Any, float] | None = None,
        scale: Mapping[Any, float] | None = None,
        hold: Mapping[Any, float] | None = None,
        storage: Mapping[Any, Mapping[str, float]] | None = None,
        at_end: bool = False,
    ) -> pd.DataFrame:
        """Give the level that one event passes, on average, in so many years.

        Each variable counts its own years, and a year is the months that it was observed in.

        Args:
            years: The return periods.
            add: Amounts to add to some variables throughout.
            scale: Factors to multiply some variables by.
            hold: Values to fix some variables at.
            storage: Retention basins, as `{gauge: {"volume": v, "above": q}}`. Each holds back the
                flow above q until it is full, and empties as fast as q allows. Its volume is in
                the flow's unit times seconds: cubic metres, for a flow in m³/s.
            at_end: Where the extremes have a trend, give the levels at the record's end.

        Returns:
            One row for each `variable` and period in `years`, with the `level` and its interval
            `low` and `high`. They are NaN where no tail fits, and a note says why. With a change,
            they are the levels after it, and `change` says how far each moved, within `change_low`
            and `change_high`. `attrs["by_variable"]` holds each variable's own `years`, `months`
            and `notes`.

        Raises:
            InputError: If the record has no dates, a period is not a positive number, a name is
                unknown, or a change rests on undirected edges.

        Example:
            >>> import tailcausal as tc
            >>> flows, network = tc.simulate("river", p=3, n=4000, seed=1, shuffle=False)
            >>> basin = {network.edges[0].source: {"volume": 864_000, "above": 20}}
            >>> levels = tc.fit(flows, network).return_levels([2, 10], storage=basin)
            >>> bool(levels["change"].between(-10.001, 0).all())  # 864,000 m³ is 10 m³/s for a day.
            True
        """
        record = self._model.record
        asked: dict[str, Any] = {"add": add, "scale": scale, "hold": hold, "storage": storage}
        for kind, given in asked.items():
            if hasattr(given, "items"):
                asked[kind] = {record.names[record.position(n)]: x for n, x in given.items()}
        periods = checked_years(self._model, years)
        arguments = {kind: given for kind, given in asked.items() if given is not None}
        question = ReturnLevels.parse(arguments | {"years": periods.tolist(), "at_end": at_end})
        table = question.table(self._model)
        table["years"] = table["years"].astype(periods.dtype)
        return table

    def threshold_stability(self, variable: Any, years: float = 100) -> pd.DataFrame:
        """Refit a variable's tail at other thresholds, to show whether the choice matters.

        Args:
            variable: The variable's name.
            years: The return period whose level is followed.

        Returns:
            One row for each `threshold`, with its number of `events`, the tail's `shape` within
            `shape_low` and `shape_high`, and the `level` within `low` and `high`. The threshold
            that `return_levels` uses is in `attrs["threshold"]`.

        Raises:
            InputError: If the name is unknown, the record has no dates, or `years` is not positive.

        Example:
            >>> import tailcausal as tc
            >>> flows, _ = tc.simulate("river", p=3, n=4000, seed=1, shuffle=False)
            >>> tc.fit(flows).threshold_stability("X1")["threshold"].is_monotonic_increasing
            True
        """
        return threshold_stability(self._model, self._model.record.position(variable), years)

    def plot_return_levels(self, *variables: Any, years: float = 100) -> "Figure":
        """Draw return levels against the observed events, and their stability across thresholds.

        Args:
            *variables: The variables to draw, one row each. By default, the first twelve.
            years: The return period whose level is followed across thresholds.

        Returns:
            A matplotlib figure. Each row has the levels with their interval and the events, then
            the tail's shape and the level at each threshold.

        Raises:
            InputError: If a name is unknown, the record has no dates, or `years` is not positive.

        Example:
            >>> import tailcausal as tc
            >>> flows, _ = tc.simulate("river", p=3, n=4000, seed=1, shuffle=False)
            >>> len(tc.fit(flows).plot_return_levels("X1").axes)
            3
        """
        return return_level_figure(
            self._model, [*map(self._model.record.position, variables)], years
        )

    def simulate(self, rows: int, seed: int = 0, *, independent: bool = False) -> pd.DataFrame:
        """Draw new rows, whose extremes come together as in the record and reach beyond it.

        Each variable's extremes follow its `return_levels`, for periods of up to ten times the
        record's length. Beyond that, and in the opposite tail, they grow only exponentially.

        Args:
            rows: How many steps to draw.
            seed: The same seed gives the same rows.
            independent: Draw each variable's shocks on their own. The variables then share only
                what the graph passes on, and nothing of unmeasured drivers such as rain.

        Returns:
            One column for each variable. The rows are numbered, and have no dates.

        Raises:
            InputError: If `rows` or `seed` is not a whole number, or the table would be too large.

        Example:
            >>> import tailcausal as tc
            >>> flows, network = tc.simulate("river", p=3, n=2000, seed=1)
            >>> tc.fit(flows, network).simulate(500).shape
            (500, 3)
        """
        from tailcausal.impact.simulation import simulate  # scipy.stats is slow to import.

        for name, value, least in (("rows", rows, 1), ("seed", seed, 0)):
            if not isinstance(value, Integral) or value < least:
                raise InputError(f"{name} must be a whole number from {least}, not {value!r}.")
        check_size(rows, len(self.variables))
        drawn = simulate(self._model, rows, np.random.default_rng(seed), not independent)
        opened = edge_names(self.variables, self._model.open_edges)
        notes = [f"These rows take one way to direct {opened}."] if self._model.open_edges else []
        return with_notes(drawn.iloc[:, list(self._model.order)], notes, CONDITIONAL)

    def save(self, path: str | PathLike[str]) -> None:
        """Write the model as JSON, for `load_model`. The file includes the fitted record.

        Args:
            path: The file to write. It is replaced whole, or not at all.

        Raises:
            InputError: If the file cannot be written.

        Example:
            >>> import pathlib, tempfile
            >>> import tailcausal as tc
            >>> flows, network = tc.simulate("river", p=3, n=2000, seed=1)
            >>> with tempfile.TemporaryDirectory() as folder:
            ...     tc.fit(flows, network).save(f"{folder}/model.json")
            ...     pathlib.Path(folder, "model.json").exists()
            True
        """
        write_model(self._model, Path(path).expanduser())

    def __repr__(self) -> str:
        record = self._model.record
        size = f"{counted(len(record.names), 'variable')}, {counted(len(record.times), 'row')}"
        lines = [f"<ImpactModel: {size}>", *(f"Warning: {w}" for w in self.warnings)]
        return "\n".join([*lines, *(f"Note: {note}" for note in self._model.conservation_note())])


def load_model(path: str | PathLike[str]) -> ImpactModel:
    """Read back a model that `ImpactModel.save` wrote, in this release or an earlier one.

    Args:
        path: The model's file.

    Returns:
        A model that gives the same answers as the one that was saved.

    Raises:
        InputError: If the file cannot be read, is damaged, or comes from a later release.

    Example:
        >>> import tempfile
        >>> import tailcausal as tc
        >>> flows, network = tc.simulate("river", p=3, n=2000, seed=1)
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     tc.fit(flows, network).save(f"{folder}/model.json")
        ...     tc.load_model(f"{folder}/model.json").variables
        ('X1', 'X2', 'X3')
    """
    return ImpactModel(read_model(Path(path).expanduser()))
