"""`backtest`: how good forecasts would have been, with the graph and the model fitted earlier."""

from os import PathLike
from typing import Any

import pandas as pd

from tailcausal.discovery import discover
from tailcausal.errors import InputError, listing
from tailcausal.graph import Graph
from tailcausal.impact.fitting import fit
from tailcausal.impact.questions.base import Answer
from tailcausal.impact.questions.forecast import Forecast
from tailcausal.readers.drivers import with_drivers
from tailcausal.result import Result
from tailcausal.sample.frames import as_frame

_SHARED_WITH_FIT = {"tail", "transform", "step", "drop_faults", "progress"}


def backtest(
    frame: Any,
    target: Any,
    test_from: Any,
    *,
    horizon: int = 1,
    above: float | None = None,
    alarm: float = 0.25,
    graph: Result | Graph | pd.DataFrame | str | PathLike[str] | None = None,
    drivers: Any = None,
    **settings: Any,
) -> Answer:
    """Fit everything to the rows before a date, the graph included, and score later forecasts.

    This is what `tailcausal forecast --test-from` does. It needs no true graph.

    Args:
        frame: The whole record, indexed by date.
        target: The variable to forecast.
        test_from: The first date that the fit may not see.
        horizon: How many steps ahead to forecast.
        above: The level to warn of. By default, the one passed by 2% of the earlier rows.
        alarm: The probability from which a forecast counts as an alarm.
        graph: A graph to use in place of discovering one. The test is fair only if it was
            made without the later rows.
        drivers: Measured outside causes over the whole record, as for `discover`.
        **settings: Further arguments of `discover`, such as `tail`.

    Returns:
        An answer whose `heading` gives the verdict, and says so if there is no skill. Its `table`
        has a row for each `forecast`: "network" (the target and its causes), "own past" and
        "persistence". The columns are the Brier `skill` over climatology, its 90% interval from
        `low` to `high`, the `hits`, `misses` and `false_alarms` by event, and the hits' mean
        `warning_time` in steps. `tables` holds the "forecasts" and their "reliability", and
        `figures["reliability"]()` draws the reliability diagram.

    Raises:
        InputError: If the rows have no dates, the date lies outside them, the level is on the
            wrong side of the median, or it is never passed in the test.

    Example:
        >>> import tailcausal as tc
        >>> flows, network = tc.simulate("river", p=3, n=3000, seed=1)
        >>> town = network.edges[0].target
        >>> answer = tc.backtest(flows, town, flows.index[2000], graph=network)
        >>> answer.table["forecast"].tolist()
        ['network', 'own past', 'persistence']
    """
    asked = {"horizon": horizon, "above": above, "alarm": alarm, "test_from": str(test_from)}
    question = Forecast.parse({"target": target, **asked})
    if graph is not None and (unused := settings.keys() - _SHARED_WITH_FIT):
        raise InputError(f"With a graph there is no search. Drop {listing(sorted(unused))}.")
    table, outside = with_drivers(as_frame(frame), drivers)
    earlier = question.training_rows(table)
    source = discover(earlier, drivers=outside, **settings) if graph is None else graph
    model = fit(
        earlier,
        source,
        drivers=outside,
        **{key: settings[key] for key in settings.keys() & _SHARED_WITH_FIT},
    )
    return model.ask(question, table)
