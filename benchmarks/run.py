"""Time the methods beside a baseline, and print the tables of docs/performance.md.

Usage: python benchmarks/run.py [--danube discharge.csv] [SECTION ...]
"""

import argparse
import os
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from multiprocessing import get_context
from typing import Any

for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[variable] = "1"

import cases  # noqa: E402 - numpy reads the variables above as it loads.

Row = tuple[str, cases.Cost, str]
"""A case, its cost, and how that compares with another case."""

_SEEDS = 5
_ROUNDS = 3


def measure(case: Callable[..., Any], *args: Any, **kwargs: Any) -> Any:
    """Run a case in a process of its own."""
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
        return pool.submit(case, *args, **kwargs).result()


def in_turns(*contenders: Callable[[], cases.Cost]) -> list[cases.Cost]:
    """Each one's quickest round. Taking turns gives all the same spells of a shared machine."""
    rounds = [[measure(contender) for contender in contenders] for _ in range(_ROUNDS)]
    return [min(costs, key=lambda cost: cost.seconds) for costs in zip(*rounds, strict=True)]


@cache
def standard(n: int) -> dict[str, cases.Cost]:
    """The baseline and the two methods that have targets, at p = 50 and φ = 0.03."""
    names = ("baseline", "paper", "adaptive")
    costs = in_turns(*(partial(cases.fits, name, 50, 0.03, n, _SEEDS) for name in names))
    return dict(zip(names, costs, strict=True))


def speed() -> Iterator[Row]:
    """Each method against the baseline, on one thread."""
    measure(cases.same_graph)
    for n in (5_000, 50_000):
        costs = standard(n)
        yield f"baseline, n = {n:,}", costs["baseline"], ""
        for method in ("paper", "adaptive", "tree", "gong", "bodik", "eglearn", "emst"):
            cost = costs.get(method) or measure(cases.fits, method, 50, 0.03, n, _SEEDS)
            yield f"`{method}`, n = {n:,}", cost, _faster(cost, costs["baseline"], "the baseline")


def threads() -> Iterator[Row]:
    """Two threads against one."""
    for name, size, settings in [
        ("`adaptive`, p = 50, n = 50,000", (50, 0.03, 50_000, _SEEDS), {}),
        ("`adaptive`, p = 30, n = 1,000,000", (30, 0.05, 1_000_000), {}),
        ("bootstrap of 1,000, p = 50, n = 5,000", (50, 0.03, 5_000), {"bootstrap": 1000}),
    ]:
        fits = partial(cases.fits, "adaptive", *size, **settings)
        one, two = in_turns(fits, partial(fits, threads=2))
        yield f"{name}, two threads", two, _faster(two, one, "one thread")


def scale() -> Iterator[Row]:
    """Large problems, and growth with ten times the rows or the variables."""
    ten_fits = 10 * standard(50_000)["baseline"].seconds
    wide = measure(cases.fits, "adaptive", 1_000, 0.002, 10_000, threads=2)
    share = f"{wide.seconds / ten_fits:.2f}× the time of ten baseline fits at n = 50,000"
    yield "`adaptive`, p = 1,000, n = 10,000, two threads", wide, share
    for method, small, large, what in [
        ("adaptive", (100, 0.02, 10_000), (1_000, 0.002, 10_000), "variables"),
        ("adaptive", (30, 0.05, 100_000), (30, 0.05, 1_000_000), "rows"),
        ("paper", (20, 0.1, 10_000), (200, 0.01, 10_000), "variables"),
        ("paper", (30, 0.05, 100_000), (30, 0.05, 1_000_000), "rows"),
    ]:
        before, after = (measure(cases.fits, method, *size) for size in (small, large))
        yield f"`{method}`, p = {large[0]:,}, n = {large[2]:,}", after, _growth(after, before, what)
    yield "`adaptive`, a hub that drives 30 of 100", measure(cases.hub, "adaptive"), ""
    yield "`paper`, the same, `max_conditions=2`", measure(cases.hub, "paper", max_conditions=2), ""
    before, after = measure(cases.reading, 100_000), measure(cases.reading, 1_000_000)
    yield "Reading a CSV file, 1,000,000 × 30", after, _growth(after, before, "rows")


def _faster(cost: cases.Cost, other: cases.Cost, name: str) -> str:
    return f"{other.seconds / cost.seconds:.1f}× the speed of {name}"


def _growth(after: cases.Cost, before: cases.Cost, what: str) -> str:
    time, memory = after.seconds / before.seconds, after.mebibytes / before.mebibytes
    return f"{time:.0f}× the time and {memory:.1f}× the memory of a tenth of the {what}"


def main() -> None:
    """Print one Markdown table a section."""
    sections = {section.__name__: section() for section in (speed, threads, scale)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", help=f"any of {', '.join(sections)}, command")
    parser.add_argument("--danube", help="the Danube's discharges, to time the whole command")
    arguments = parser.parse_args()
    sections["command"] = (
        (f"`tailcausal discover`, `{method}`", measure(cases.command, arguments.danube, method), "")
        for method in (("adaptive", "paper") if arguments.danube else ())
    )
    if unknown := set(arguments.sections) - set(sections):
        parser.error(f"no section {', '.join(sorted(unknown))}")
    for name in arguments.sections or sections:
        print(f"\n## {name}\n\n| Case | Seconds | Peak MiB | NED | Ratio |\n|---|---|---|---|---|")
        for case, cost, ratio in sections[name]:
            ned = "" if cost.ned is None else f"{cost.ned:.3f}"
            print(
                f"| {case} | {cost.seconds:.3g} | {cost.mebibytes:,.0f} | {ned} | {ratio} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
