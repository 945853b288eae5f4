"""The benchmark's tables: which cases each has, and what each is compared with."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

from measuring import RELEASE, Cost, in_turns, measure, release_source

Row = tuple[str, Cost, str]
"""A case, its cost, and how that compares with another case."""

_SEEDS = 5


@dataclass(frozen=True)
class River:
    """A simulated record, and the lags with which it is searched."""

    gauges: int
    rows: int
    step: str = "1D"
    ragged: bool = False
    max_lag: int = 0
    basins: int = 1
    """How many independent rivers of this size share the table."""

    def __str__(self) -> str:
        text = f"{self.basins} basins of " * (self.basins > 1)
        text += f"{self.gauges} gauges × {self.rows:,} "
        text += "days" if self.step == "1D" else "quarter-hours"
        return (
            text
            + ", staggered, with gaps" * self.ragged
            + f", {self.max_lag} lags" * bool(self.max_lag)
        )


@dataclass
class Bench:
    """One run. Sections share its records and its measurements."""

    scratch: Path
    size: float
    cap: float
    danube: Path | None
    _searches: dict[tuple[River, str], Cost] = field(default_factory=dict)

    def river(self, gauges: int, rows: int, **rest: Any) -> River:
        """A record at this run's size."""
        return River(max(8, round(gauges * self.size)), self.rows(rows), **rest)

    def rows(self, rows: int) -> int:
        """A number of rows at this run's size."""
        return max(min(rows, 5000), round(rows * self.size))

    @property
    def wide(self) -> River:
        """Many gauges, as an agency's archive has them."""
        return self.river(300, 15_000, ragged=True)

    @property
    def long(self) -> River:
        """Many steps."""
        return self.river(30, 500_000, step="15min", max_lag=8)

    def saved(self, river: River) -> str:
        """The path of the record's files, without a suffix."""
        shape = f"{river.basins}x{river.gauges}x{river.rows}x{river.step}"
        stem = self.scratch / f"{shape}{'-ragged' * river.ragged}"
        if not stem.with_suffix(".json").exists():
            options = {"step": river.step, "staggered": river.ragged, "gaps": 0.02 * river.ragged}
            sizes = {"p": river.gauges, "n": river.rows, "basins": river.basins}
            measure("write_river", stem=str(stem), **sizes, **options)
        return str(stem)

    def csv(self, river: River) -> str:
        """The path of the record as a CSV file."""
        file = f"{self.saved(river)}.csv"
        if not Path(file).exists():
            measure("write_csv", stem=self.saved(river))
        return file

    def search(self, river: River, method: str, **arguments: Any) -> Cost:
        """The cost of one search, which is measured once in a run."""
        key = river, f"{method} {arguments}"
        if key not in self._searches:
            given = {"stem": self.saved(river), "method": method, "max_lag": river.max_lag}
            self._searches[key] = measure("search", **given, **arguments)
        return self._searches[key]


def rivers(bench: Bench) -> Iterator[Row]:
    """Large records, against reading them from CSV, and against the two simple rules."""
    for river in bench.wide, bench.long:
        reading = measure("read_csv", file=bench.csv(river))
        for method in "adaptive", "correlation_tree", "naive":
            # The rules take no lags, or choose their own.
            cost = bench.search(
                river if method == "adaptive" else replace(river, max_lag=0), method
            )
            case = f"`{method}`, {river}" if method == "adaptive" else f"`{method}` on the same"
            yield case, cost, _time(cost, reading, "reading")
        yield "Reading the same from CSV, with pandas", reading, ""


def national(bench: Bench) -> Iterator[Row]:
    """Many basins in one table against the same one by one, and one very large river."""
    basins = River(20, bench.rows(15_000), basins=max(2, round(100 * bench.size)))
    apart = bench.search(basins, "adaptive", parts=basins.basins)
    one, two = bench.search(basins, "adaptive"), bench.search(basins, "adaptive", threads=2)
    yield f"`adaptive`, {basins}, in one table", one, _time(one, apart, "the next row")
    yield "The same basins one by one", apart, ""
    yield "The one table on two threads", two, _speed(two, one, "one thread")
    river = bench.river(666, 175_000, step="15min")
    now = bench.search(river, "adaptive")
    before = bench.search(river, "adaptive", source=release_source())
    libraries = bench.search(River(8, 5000), "adaptive").mebibytes
    copies = (now.mebibytes - libraries) / (8 * river.gauges * river.rows / 2**20)
    memory = f"; {copies:.2f}× the record's memory, beside the libraries'"
    yield f"`adaptive`, {river}", now, _time(now, before, f"release {RELEASE}") + memory
    yield f"The same in release {RELEASE}", before, ""


def threads(bench: Bench) -> Iterator[Row]:
    """Two threads against one."""
    fits = partial(measure, "search", stem=bench.saved(bench.wide), method="adaptive")
    one, two = in_turns(fits, partial(fits, threads=2))
    yield f"`adaptive`, two threads, {bench.wide}", two, _speed(two, one, "one thread")
    yield "The same on one thread", one, ""


def command(bench: Bench) -> Iterator[Row]:
    """`tailcausal discover` on a CSV file, from start to exit, report included."""
    discover = ["-m", "tailcausal", "discover"]

    def discover_on(river: River) -> Cost:
        file = bench.csv(river)
        return measure("program", words=[*discover, file, "--max-lag", str(river.max_lag)])

    for river in bench.wide, bench.long:
        search = bench.search(river, "adaptive")
        discover_on(replace(river, gauges=8, rows=5000))  # It compiles what the report needs.
        whole = discover_on(river)
        yield f"`discover`, {river}", whole, _time(whole, search, "its search")
    small = River(31, 4692)
    file = str(bench.danube or bench.csv(small))
    programs = [*discover, file], ["-c", "import pandas, numba, matplotlib.pyplot"]
    again, imports = in_turns(
        *(partial(measure, "program", words=words, runs=3, unmeasured=1) for words in programs)
    )
    name = "the Danube" if bench.danube else small
    yield f"A second `discover`, {name}", again, _time(again, imports, "the next row")
    yield "Importing pandas, numba and pyplot", imports, ""


def effects(bench: Bench) -> Iterator[Row]:
    """`tc.fit` against the search."""
    river = bench.river(50, 15_000)
    search, fit = bench.search(river, "adaptive"), measure("effects", stem=bench.saved(river))
    yield f"`tc.fit` with intervals, {river}", fit, _time(fit, search, "the next row")
    yield "`adaptive` on the same", search, ""


def questions(bench: Bench) -> Iterator[Row]:
    """A fit with one question against the last release's fit, and a backtest against boosting."""
    river = bench.river(50, 15_000)
    stem, release = bench.saved(river), f"`tc.fit` in release {RELEASE}"
    before = measure("question", stem=stem, source=release_source())
    yield f"{release}, {river}", before, ""
    for name in "", "forecast", "probability", "given", "return_levels":
        cost = measure("question", stem=stem, name=name)
        case = f"`tc.fit` and `{name}`" if name else "`tc.fit` alone"
        yield case, cost, _time(cost, before, "the first row")
    boosting = measure("backtest", stem=stem, forecaster="boosting")
    yield "Gradient boosting on all gauges", boosting, ""
    for graph in "given graph", "discovered graph":
        cost = measure("backtest", stem=stem, forecaster=graph)
        yield f"`tc.backtest` with a {graph}", cost, _time(cost, boosting, "gradient boosting")


def data_check(bench: Bench) -> Iterator[Row]:
    """The data check against the rest of the search, which includes it."""
    for river in bench.river(50, 15_000), bench.wide, bench.long:
        search = bench.search(river, "adaptive")
        check = measure("data_check", stem=bench.saved(river))
        rest = replace(search, seconds=search.seconds - check.seconds)
        yield f"The data check, {river}", check, _time(check, rest, "the rest of `discover`")


def competitors(bench: Bench) -> Iterator[Row]:
    """The general-purpose methods. Only `pcmci` has lags."""
    for river in bench.river(50, 15_000), bench.wide, bench.long:
        ours = bench.search(river, "adaptive")
        yield f"`adaptive`, {river}", ours, ""
        given = {"stem": bench.saved(river), "max_lag": river.max_lag, "cap": bench.cap}
        for method in ["pcmci"] if river.max_lag else ["lingam", "pc", "pcmci"]:
            cost = measure("competitor", method=method, **given)
            yield f"`{method}` on the same", cost, _time(cost, ours, "`adaptive`")


def baseline(bench: Bench) -> Iterator[Row]:
    """`adaptive` against plain numpy, on XSCMs with p = 50 and φ = 0.03."""
    yield from _against_baseline(bench, ["adaptive"])


def methods(bench: Bench) -> Iterator[Row]:
    """The other methods for extremes, likewise."""
    yield from _against_baseline(bench, ["paper", "tree", "gong", "bodik", "eglearn", "emst"])


def scale(bench: Bench) -> Iterator[Row]:
    """Large XSCMs, and growth with ten times the rows or the variables."""
    million = bench.rows(1_000_000)
    for method, small, large, what in [
        ("adaptive", (100, 0.02, 10_000), (1_000, 0.002, 10_000), "variables"),
        ("adaptive", (30, 0.05, million // 10), (30, 0.05, million), "rows"),
        ("paper", (20, 0.1, 10_000), (200, 0.01, 10_000), "variables"),
        ("paper", (30, 0.05, million // 10), (30, 0.05, million), "rows"),
    ]:
        before, after = (
            measure("xscm", method=method, p=p, phi=phi, n=n) for p, phi, n in (small, large)
        )
        ratio = _time(after, before, f"a tenth of the {what}")
        yield f"`{method}`, p = {large[0]:,}, n = {large[2]:,}", after, ratio
    yield "`adaptive`, a hub that drives 30 of 100", measure("hub", method="adaptive"), ""
    capped = measure("hub", method="paper", max_conditions=2)
    yield "`paper` on the same, `max_conditions=2`", capped, ""
    before, after = measure("reading", rows=million // 10), measure("reading", rows=million)
    yield (
        f"Reading a CSV file, {million:,} × 30",
        after,
        _time(after, before, "a tenth of the rows"),
    )
    resamples = round(200 * bench.size)
    fits = partial(measure, "xscm", method="adaptive", p=50, phi=0.03, n=5000, bootstrap=resamples)
    one, two = fits(), fits(threads=2)
    yield f"A bootstrap of {resamples}, p = 50, two threads", two, _speed(two, one, "one thread")


Section = Callable[[Bench], Iterator[Row]]
USUAL: list[Section] = [
    rivers,
    threads,
    command,
    effects,
    data_check,
    questions,
    competitors,
    baseline,
]
FURTHER: list[Section] = [national, methods, scale]


def _against_baseline(bench: Bench, names: list[str]) -> Iterator[Row]:
    if measure("same_graph").status != "ok":
        raise SystemExit("The baseline cannot be compared: see the error above.")
    for n in sorted({5_000, bench.rows(50_000)}):
        fits = partial(measure, "xscm", p=50, phi=0.03, n=n, seeds=_SEEDS)
        plain, *costs = in_turns(*(partial(fits, method=name) for name in ["baseline", *names]))
        for name, cost in zip(names, costs, strict=True):
            yield f"`{name}`, n = {n:,}", cost, _speed(cost, plain, "plain numpy")
        yield f"Plain numpy, n = {n:,}", plain, ""


def _speed(cost: Cost, other: Cost, name: str) -> str:
    return _ratio(other, cost, f"the speed of {name}")


def _time(cost: Cost, other: Cost, name: str) -> str:
    return _ratio(cost, other, f"the time of {name}")


def _ratio(above: Cost, below: Cost, words: str) -> str:
    ratio = above.seconds / below.seconds
    return (
        "" if math.isnan(ratio) else f"{'over ' * (above.status == 'capped')}{ratio:.2f}× {words}"
    )
