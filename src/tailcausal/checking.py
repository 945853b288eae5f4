"""The entry point of the data check, whose tests are in `sample.faults`."""

from dataclasses import replace
from os import PathLike
from typing import Any

import pandas as pd

from tailcausal.errors import InputError, listing
from tailcausal.graph import Graph
from tailcausal.result import Result, open_graph
from tailcausal.sample.common_driver import DRIVER
from tailcausal.sample.faults.findings import findings_table
from tailcausal.sample.faults.screening import FEWEST_ROWS, columns_of_nodes, trusted_edges
from tailcausal.sample.prepare import aligned, checked
from tailcausal.sample.sample import Sample
from tailcausal.settings import Settings


def check(
    frame: Any, graph: Result | Graph | pd.DataFrame | str | PathLike[str] | None = None
) -> pd.DataFrame:
    """Look for faults in the data, with each series' neighbours as its witnesses.

    It finds a slipped decimal, a unit that differs or changes, a rating shift, a stuck or clipped
    sensor, shifted dates, and a trend in the extremes. In prices or returns, an unadjusted split
    counts as a slipped decimal. An extreme that the neighbours share is no fault. The data are
    not changed.

    Args:
        frame: The data, as for `discover`. Rows without dates are taken to be in time order.
        graph: Which series flows into which, in any form that `fit` takes. Without one, the
            neighbours are the series that rise and fall most alike.

    Returns:
        One row a finding, and none for clean data. `variable` is the column. `kind` is "slipped
        decimal", "unit", "unit change", "rating shift", "stuck", "clipped", "shifted dates" or
        "trend". `start` and `end` are the dates, or labels, of the first and the last row
        concerned. `message` says what was seen, which neighbour contradicts it, and what to do.

    Raises:
        InputError: If the data or the graph cannot be used, or there are too few rows to check.

    Example:
        >>> import tailcausal as tc
        >>> flows, _ = tc.simulate("river", p=5, n=3000, seed=1, shuffle=False)
        >>> tc.check(flows).empty
        True
        >>> flows.iloc[1000, 0] *= 100
        >>> tc.check(flows)["kind"].tolist()
        ['slipped decimal']
    """
    return findings_table(checked_sample(frame, graph, []).findings)


def checked_sample(frame: Any, graph: Any, notes: list[str]) -> Sample:
    """The data as they were given, on their time axis, with the findings of `check`."""
    sample = aligned(frame, Settings(), notes)
    if len(sample.axis) < FEWEST_ROWS:
        raise InputError(
            f"{len(sample.axis)} rows are too few to check. Give at least {FEWEST_ROWS}."
        )
    if sample.dates is None:
        sample = sample.in_time_order()
    edges = []
    if graph is not None:
        source = open_graph(graph, sample.names)
        network = source.graph if isinstance(source, Result) else source
        known = columns_of_nodes([*sample.names, DRIVER])
        if unknown := [node for node in network.nodes if node not in known]:
            raise InputError(
                f"The graph names {listing(unknown)}, which the data lack. "
                f"Use their names: {listing(sample.names)}."
            )
        edges = trusted_edges(network, sample.names)
    return replace(sample, findings=checked(sample, [], edges).findings)
