"""Does the data check trace faults, put into real rivers, to the right gauge?

Each fault is put into a few gauges of each network, one at a time. A fault is traced if the check
then reports that kind, at that gauge and in those rows, and did not do so before. Each test's
threshold is the one that best trades traced faults against flagged untouched gauges. It is chosen
once on all networks, which gives the packaged thresholds, and once for each region on the others.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from tailcausal.errors import InputError
from tailcausal.experiments.figures.studies import grouped_bars
from tailcausal.graph import Graph
from tailcausal.sample.faults.findings import FaultKind, Finding
from tailcausal.sample.faults.screening import THRESHOLDS, neighbourhood, scored, trusted_edges
from tailcausal.sample.faults.sensors import filled_gap
from tailcausal.sample.filled_stretches import filled_stretches, without_filled_stretches
from tailcausal.sample.prepare import aligned
from tailcausal.sample.sample import Sample
from tailcausal.sample.trend import FEWEST_YEARS
from tailcausal.settings import Settings
from tailcausal.simulation import simulate
from tailcausal.support.arrays import Floats, Ints

_GAUGES = 4
"""So many gauges of each network get each fault, with and without the graph in turn."""
_UNTOUCHED_COST, _SIMULATED_COST = 2, 15
"""Flagging 1% more of those gauges must trace so many percent more of a test's faults. Some
untouched gauges are truly faulty, and no simulated one is."""
_CFS = 35.315
_GRIDS = {
    "level shift": np.arange(0.02, 0.301, 0.01),
    "unit": np.arange(1, 3.01, 0.1),
    "date shift": np.arange(0.35, 0.901, 0.05),
    "spike": np.arange(1.5, 4.01, 0.1),
    "ceiling": np.arange(2, 8.01, 0.5),
    "stuck run": np.arange(1.5, 6.01, 0.25),
    "trend": np.arange(2.5, 5.01, 0.25),
}
_LOWEST = THRESHOLDS | {test: float(grid[0]) for test, grid in _GRIDS.items()}
_COLUMNS = ["network", "region", "fault", "gauge", "graph", "filled", "range_test", *THRESHOLDS]
_COLUMNS += [f"other {test}" for test in THRESHOLDS]
_SIMULATED: list[dict[str, Any]] = [
    {},
    {"snow": 0.6, "regulated": 0.3},
    {"outlets": 3, "staggered": True, "gaps": 0.1},
    {"measure": "level"},
    {"reach_km": 80},
]
_BASINS, _BASIN_GAUGES, _BASIN_DAYS = 4, 20, 7_500

Injection = Callable[[Floats, Ints, int, np.random.Generator], tuple[int, int]]
"""Spoils a series in place, given its observed rows and the steps in a day. Returns the rows."""


def _flood_typo(series: Floats, seen: Ints, day: int, rng: np.random.Generator) -> tuple[int, int]:
    row = seen[np.argsort(-series[seen])[rng.integers(10, 100)]]
    series[row] *= 10
    return row, row


def _any_typo(series: Floats, seen: Ints, day: int, rng: np.random.Generator) -> tuple[int, int]:
    row = rng.choice(seen[series[seen] > 0])
    series[row] *= rng.choice([0.1, 10])
    return row, row


def _other_unit(series: Floats, seen: Ints, day: int, rng: np.random.Generator) -> tuple[int, int]:
    series *= _CFS
    return seen[0], seen[-1]


def _scaled_from_a_date(factor: float) -> Injection:
    def inject(series: Floats, seen: Ints, day: int, rng: np.random.Generator) -> tuple[int, int]:
        first = _middle_row(seen, rng)
        series[first:] *= factor ** rng.choice([-1, 1])
        return first, seen[-1]

    return inject


def _stuck(series: Floats, seen: Ints, day: int, rng: np.random.Generator) -> tuple[int, int]:
    first = _middle_row(seen, rng)
    series[first : first + 14 * day] = series[first]
    return first, first + 14 * day - 1


def _clipped(series: Floats, seen: Ints, day: int, rng: np.random.Generator) -> tuple[int, int]:
    np.minimum(series, np.quantile(series[seen], 0.995), out=series)
    return seen[0], seen[-1]


def _shifted(series: Floats, seen: Ints, day: int, rng: np.random.Generator) -> tuple[int, int]:
    first = _middle_row(seen, rng) if rng.random() < 0.5 else 0
    series[first:] = pd.Series(series).shift(day * int(rng.choice([-1, 1])))[first:]
    return first, seen[-1]


def _trend(series: Floats, seen: Ints, day: int, rng: np.random.Generator) -> tuple[int, int]:
    series[seen] += np.maximum(series[seen] - np.median(series[seen]), 0) * seen / seen[-1]
    return seen[0], seen[-1]


def _middle_row(seen: Ints, rng: np.random.Generator) -> int:
    return int(seen[int(rng.uniform(0.25, 0.75) * len(seen))])


class InjectedFault(NamedTuple):
    """How a fault is made, the kinds of finding that name it, and the test that is meant for it."""

    inject: Injection
    kinds: tuple[FaultKind, ...]
    test: str


FAULTS = {
    "a flood day ×10": InjectedFault(_flood_typo, ("slipped decimal",), "spike"),
    "any day ×10 or ÷10": InjectedFault(_any_typo, ("slipped decimal",), "spike"),
    "all in ft³/s": InjectedFault(_other_unit, ("unit",), "unit"),
    "unit changes": InjectedFault(_scaled_from_a_date(_CFS), ("unit change",), "sudden fall"),
    "rating shifts 30%": InjectedFault(
        _scaled_from_a_date(1.3), ("rating shift", "trend"), "level shift"
    ),
    "stuck 14 days": InjectedFault(_stuck, ("stuck",), "stuck run"),
    "top 0.5% clipped": InjectedFault(_clipped, ("clipped",), "ceiling"),
    "dates a day off": InjectedFault(_shifted, ("shifted dates",), "date shift"),
    "floods double": InjectedFault(_trend, ("trend", "rating shift"), "trend"),
}
UNTOUCHED, SIMULATED = "untouched real gauges", "clean simulated gauges"
_TRAINING = "other simulated gauges, which chose the thresholds"


def run(cases: Mapping[str, tuple[pd.DataFrame, Graph | None, Settings]]) -> pd.DataFrame:
    """Give the share of gauges flagged: one row a fault, one for all, and two for clean gauges.

    `packaged` uses the packaged thresholds, and `left_out` those chosen without the gauge's region.
    `other_gauge` is how often a fault also got another gauge flagged. `range_test` is the simplest
    rival, which flags a value more than twice as far from the median as the 99.9% quantile is.
    The last rows give each threshold: as packaged, as chosen on `all_regions`, and in `left_out`
    its mean over the regions.
    """
    return summary(trials(cases))


def trials(cases: Mapping[str, tuple[pd.DataFrame, Graph | None, Settings]]) -> pd.DataFrame:
    """One row for each untouched gauge and each injected fault, with each test's best score."""
    rows = []
    for name, (frame, truth, _) in cases.items():
        if truth is None:
            raise InputError(f"The study data_check needs a truth for {name!r}. Add it.")
        facts = {"network": name, "region": frame.attrs.get("facts", {}).get("region") or name}
        rows += [facts | row for row in _network_trials(frame, truth)]
    for number in range(3 * _BASINS * len(_SIMULATED)):
        options = _SIMULATED[number % len(_SIMULATED)]
        frame, truth = simulate(
            "river", p=_BASIN_GAUGES, n=_BASIN_DAYS, seed=number, options=options, shuffle=False
        )
        sample = aligned(frame, Settings(), [])
        edges = trusted_edges(truth, sample.names) if number % 2 else []
        label = _TRAINING if number < 2 * _BASINS * len(_SIMULATED) else SIMULATED
        rows += _clean_rows(sample, _findings(sample, edges), label)
    return pd.DataFrame(rows).reindex(columns=_COLUMNS)


def _findings(sample: Sample, edges: list[tuple[str, str]]) -> list[tuple[str, Finding]]:
    return list(scored(neighbourhood(sample, edges), _LOWEST))


def _network_trials(frame: pd.DataFrame, truth: Graph) -> Iterator[dict[str, Any]]:
    sample, rng = aligned(frame, Settings(), []), np.random.default_rng(0)
    filled = filled_stretches(sample)
    sample = without_filled_stretches(sample, filled, [])
    graphs: list[list[tuple[str, str]]] = [trusted_edges(truth, sample.names), []]
    before = [_findings(sample, edges) for edges in graphs]
    near = neighbourhood(sample, [])
    gaps = {found.variable for v, rows in filled for found in filled_gap(near, v, rows)}
    for row in _clean_rows(sample, before[0] + before[1], UNTOUCHED):
        yield row | {"filled": row["gauge"] in gaps}
    for label, fault in FAULTS.items():
        gauges = rng.permutation(len(sample.names))
        if fault.test == "trend":  # A trend in floods has no meaning in a few years.
            gauges = gauges[np.isfinite(near.yearly_maxima[gauges]).sum(axis=1) >= FEWEST_YEARS]
        for turn, v in enumerate(gauges[:_GAUGES]):
            values, gauge = sample.values.copy(), sample.names[v]
            seen = np.flatnonzero(~np.isnan(values[v]))
            span = fault.inject(values[v], seen, sample.axis.steps_in(1), rng)
            rival = _out_of_range(values[v]) and not _out_of_range(sample.values[v])
            row = {"fault": label, "gauge": gauge, "graph": turn % 2 == 0, "range_test": rival}
            for test, found in _findings(replace(sample, values=values), graphs[turn % 2]):
                if _was_there(test, found, before[turn % 2]):
                    continue
                # The record before a change is as much in doubt as the record after it.
                placed = _overlap(found.span, (span[0] - (span[1] - span[0]) // 4, span[1]))
                if found.variable != gauge or (found.kind in fault.kinds and placed):
                    key = test if found.variable == gauge else f"other {test}"
                    row[key] = max(found.score, row.get(key, 0))
            yield row


def _clean_rows(
    sample: Sample, findings: list[tuple[str, Finding]], label: str
) -> list[dict[str, Any]]:
    rows: dict[str, dict[str, Any]] = {
        name: {"fault": label, "gauge": name, "range_test": _out_of_range(series)}
        for name, series in zip(sample.names, sample.values, strict=True)
    }
    for test, found in findings:
        rows[found.variable][test] = max(found.score, rows[found.variable].get(test, 0))
    return list(rows.values())


def _out_of_range(series: Floats) -> bool:
    median, high, top = np.nanquantile(series, [0.5, 0.999, 1])
    return bool(top - median > 2 * (high - median))


def _overlap(first: tuple[int, int], second: tuple[int, int]) -> bool:
    return first[0] <= second[1] and second[0] <= first[1]


def _was_there(test: str, found: Finding, before: list[tuple[str, Finding]]) -> bool:
    """Whether the untouched record had this finding, with nearly as high a score."""
    return any(
        (old_test, old.variable) == (test, found.variable)
        and _overlap(old.span, found.span)
        and old.score > 0.8 * found.score
        for old_test, old in before
    )


def choose_thresholds(table: pd.DataFrame) -> dict[str, float]:
    """For each test, the threshold of most gain on these trials; the middle one of any tie."""
    chosen = dict(THRESHOLDS)
    for test, grid in _GRIDS.items():
        meant = [label for label, fault in FAULTS.items() if fault.test == test]
        traced, real, simulated = (
            (table[test][table.fault.isin(labels)].to_numpy() > grid[:, None]).mean(axis=1)
            for labels in (meant, [UNTOUCHED], [_TRAINING])
        )
        gains = traced - _UNTOUCHED_COST * real - _SIMULATED_COST * simulated
        best = grid[np.isclose(gains, gains.max())]
        chosen[test] = round(float(best[len(best) // 2]), 2)
    return chosen


def flagged(table: pd.DataFrame, thresholds: Mapping[str, float], prefix: str = "") -> pd.Series:
    """Whether some test's score passes its threshold, in each trial."""
    passed = [table[prefix + test] > threshold for test, threshold in thresholds.items()]
    return pd.concat(passed, axis=1).any(axis=1)


def summary(table: pd.DataFrame) -> pd.DataFrame:
    """The study's table, from its `trials`."""
    regions = table.region.dropna().unique()
    if len(regions) < 2:
        raise InputError("The study data_check needs rivers from at least two regions.")
    chosen = {region: choose_thresholds(table[table.region != region]) for region in regions}
    filled = table.filled.eq(True)
    scores = pd.DataFrame({"fault": table.fault, "packaged": flagged(table, THRESHOLDS) | filled})
    scores["left_out"] = flagged(table, choose_thresholds(table))
    for region, thresholds in chosen.items():
        own = table.region == region
        scores.loc[own, "left_out"] = flagged(table[own], thresholds) | filled[own]
    injected = table.fault.isin(list(FAULTS))
    scores["with_graph"] = scores.left_out.astype(float).where(table.graph.eq(True))
    scores["without_graph"] = scores.left_out.astype(float).where(table.graph.eq(False))
    scores["other_gauge"] = flagged(table, THRESHOLDS, "other ").astype(float).where(injected)
    scores["range_test"] = table.range_test
    groups = pd.concat(
        [scores[injected], scores[injected].assign(fault="all faults"), scores[~injected]]
    ).groupby("fault", sort=False)
    limits = pd.DataFrame(
        {"packaged": THRESHOLDS, "all_regions": choose_thresholds(table)}
        | {"left_out": pd.DataFrame(chosen).mean(axis=1)}
    ).loc[list(_GRIDS)]
    rates = groups.mean().assign(gauges=groups.size())
    both = pd.concat([rates, limits.rename(lambda test: f"threshold of {test}")])
    return both.rename_axis("fault").reset_index()


def figure(table: pd.DataFrame) -> Figure:
    """The share of gauges flagged for each fault, beside the range test."""
    shown = table.dropna(subset="gauges").set_index("fault")[["left_out", "range_test"]]
    shown.columns = pd.Index(["The check, with thresholds from other regions", "A range test"])
    return grouped_bars(shown, "Share of gauges flagged", "Faults put into real rivers")
