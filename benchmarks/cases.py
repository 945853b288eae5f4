"""One measurement each, made in a process of its own: python cases.py NAME ARGUMENTS_AS_JSON.

Some also run under an earlier release, so the top of this file imports only what that has.
"""

import gc
import json
import signal
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from statistics import mean, median
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd
from numba.core.event import install_timer

import tailcausal as tc
from tailcausal.errors import InputError
from tailcausal.graph import Graph, default_names
from tailcausal.scoring.scores import score

Figures = dict[str, float | str]
"""`seconds`, and `ned` where there is a truth. Or a `status`, where there is no time."""


def write_river(stem: str, p: int, n: int, basins: int, **options: Any) -> Figures:
    """Save simulated basins under independent rain, to three decimals, with their true edges."""
    frames, edges = [], []
    for seed in range(basins):
        frame, truth = tc.simulate("river", p=p, n=n, seed=seed, options=options, shuffle=False)
        prefix = f"B{seed} " if basins > 1 else ""
        frames.append(frame.round(3).add_prefix(prefix))
        edges += [(prefix + edge.source, prefix + edge.target) for edge in truth.edges]
    table = pd.concat(frames, axis="columns", sort=False)
    # One array, which loads without a copy, so that a case's peak memory is the search's.
    np.savez(stem, values=table.to_numpy().T, dates=table.index, names=list(table))
    Path(f"{stem}.json").write_text(json.dumps(edges))
    return {}


def write_csv(stem: str) -> Figures:
    """Save a saved river again, as the file that the command reads."""
    _river(stem)[0].to_csv(f"{stem}.csv")
    return {}


def read_csv(file: str) -> Figures:
    """What pandas takes to read a saved river, as a yardstick that any analysis pays."""
    return {"seconds": _timed(lambda: pd.read_csv(file, index_col=0, parse_dates=True))[0]}


def search(stem: str, method: str, cap: float = 0, parts: int = 1, **settings: Any) -> Figures:
    """`tc.discover` on a saved river, after a corner of it has loaded or compiled the code.

    With `parts`, the columns are split evenly, and each part is searched alone.
    """
    frame, truth = _river(stem)
    width = frame.shape[1] // parts
    tables = [frame.iloc[:, start : start + width] for start in range(0, frame.shape[1], width)]
    tc.discover(frame.iloc[-4000:, :4], method, **settings)
    # The whole record may take paths that the corner did not, and compile them.
    compiling: list[float] = []
    with install_timer("numba:compiler_lock", compiling.append):
        seconds, found = _timed(lambda: [tc.discover(t, method, **settings) for t in tables], cap)
    graph = Graph.of(frame.columns, [edge for result in found for edge in result.graph.edges])
    return {"seconds": seconds - sum(compiling), "ned": score(truth, graph)["ned"]}


def competitor(**arguments: Any) -> Figures:
    """`search`, by a method that may refuse a record of this size."""
    try:
        return search(**arguments)
    except InputError as error:
        print(error, file=sys.stderr)
        return {"status": "refused"}


def effects(stem: str) -> Figures:
    """`tc.fit` on a saved river's true graph, with the intervals of its effects."""
    frame, truth = _river(stem)

    def fit() -> tuple[pd.DataFrame, pd.DataFrame]:
        model = tc.fit(frame, truth)
        return model.effects, model.total_effects

    fit()
    return {"seconds": _timed(fit)[0]}


def question(stem: str, name: str = "") -> Figures:
    """`tc.fit` on a saved river's true graph, then the named question about its largest gauges."""
    frame, truth = _river(stem)
    town, *upstream = frame.mean().nlargest(3).index
    levels = frame[[town, *upstream]].quantile(0.9995).to_dict()
    source = next(edge.source for edge in truth.edges if edge.target == town)
    basin = {"volume": 86_400 * frame[source].mean(), "above": frame[source].quantile(0.99)}
    ask = {
        "": lambda model: None,
        "forecast": lambda model: model.forecast(frame, town),
        "probability": lambda model: model.probability(levels, within="7D"),
        "given": lambda model: model.given(levels, dict.fromkeys(frame, 1)),
        "return_levels": lambda model: model.return_levels(100, storage={source: basin}),
    }[name]
    ask(tc.fit(frame, truth))
    return {"seconds": _timed(lambda: ask(tc.fit(frame, truth)))[0]}


def backtest(stem: str, forecaster: str) -> Figures:
    """Fit to 60% of a saved river, and forecast its largest gauge's floods in the rest."""
    from tailcausal.experiments.studies.forecast_skill import all_gauge_features, gradient_boosting

    frame, truth = _river(stem)
    town, test = frame.mean().idxmax(), np.arange(len(frame)) >= 0.6 * len(frame)
    passed = (frame[town].shift(-1) > frame[town][~test].quantile(0.98)).to_numpy()
    work = {
        "given graph": lambda: tc.backtest(frame, town, frame.index[test][0], graph=truth),
        "discovered graph": lambda: tc.backtest(frame, town, frame.index[test][0]),
        "boosting": lambda: gradient_boosting(all_gauge_features(frame), passed, ~test, test),
    }[forecaster]
    work()
    return {"seconds": _timed(work)[0]}


def data_check(stem: str) -> Figures:
    """The part of `tc.discover` that cleans and checks a saved river, once it is compiled."""
    from tailcausal.sample.prepare import aligned, checked
    from tailcausal.settings import Settings

    sample = aligned(_river(stem)[0], Settings(), [])
    checked(sample, [])
    return {"seconds": _timed(lambda: checked(sample, []))[0]}


def xscm(method: str, p: int, phi: float, n: int, seeds: int = 1, **settings: Any) -> Figures:
    """The mean time and NED of fits to XSCMs, after compilation."""
    _fit(
        method,
        tc.simulate(p=30, phi=0.1, n=5000, seed=seeds, shuffle=False)[0],
        settings | {"bootstrap": 0},
    )
    times, scores = [], []
    for seed in range(seeds):
        frame, truth = tc.simulate(p=p, phi=phi, n=n, seed=seed, shuffle=False)
        seconds, result = _timed(lambda frame=frame: _fit(method, frame, settings))
        times.append(seconds)
        scores += [result.score(truth)["ned"]] if isinstance(result, tc.Result) else []
    return {"seconds": mean(times)} | ({"ned": mean(scores)} if scores else {})


def hub(method: str, **settings: Any) -> Figures:
    """One variable drives 30 of 100, in 5,000 rows."""
    rng = np.random.default_rng(0)
    b = np.zeros((100, 100))
    b[1:31, 0] = rng.uniform(0.3, 1, 30)
    frame = pd.DataFrame(tc.XSCM(b).sample(5000, rng), columns=default_names(100))
    tc.discover(frame.iloc[:, :5], method)
    seconds, result = _timed(lambda: tc.discover(frame, method, **settings))
    return {"seconds": seconds, "ned": result.score(Graph.from_coefficients([b]))["ned"]}


def reading(rows: int) -> Figures:
    """Reading a dated CSV file of 30 columns."""
    dates = pd.date_range("2000-01-01", periods=rows, freq="min", name="time")
    with TemporaryDirectory() as folder:
        path = Path(folder) / "table.csv"
        tc.simulate(p=30, n=rows)[0].round(3).set_axis(dates).to_csv(path)
        read = tc.read
        return {"seconds": _timed(lambda: read(path))[0]}


def program(words: list[str], runs: int = 1, unmeasured: int = 0) -> Figures:
    """The median time of Python with these arguments, from start to exit."""
    with TemporaryDirectory() as folder:

        def run() -> None:
            subprocess.run([sys.executable, *words], cwd=folder, check=True, stdout=subprocess.PIPE)

        return {"seconds": median([_timed(run)[0] for _ in range(unmeasured + runs)][unmeasured:])}


def same_graph() -> Figures:
    """A ratio means nothing unless the baseline does the same work."""
    frame, _ = tc.simulate(p=50, phi=0.03)
    if not (_fit("baseline", frame, {}) == tc.discover(frame, "paper").to_tigramite()).all():
        raise RuntimeError("The baseline and method 'paper' give different graphs.")
    return {}


def _river(stem: str) -> tuple[pd.DataFrame, Graph]:
    with np.load(f"{stem}.npz") as saved:
        dates = pd.DatetimeIndex(saved["dates"], name="date")
        frame = pd.DataFrame(saved["values"].T, dates, saved["names"].tolist(), copy=False)
    pairs = json.loads(Path(f"{stem}.json").read_text())
    return frame, Graph.of(frame.columns, [tc.Edge(*pair) for pair in pairs])


def _fit(method: str, frame: pd.DataFrame, settings: dict[str, Any]) -> Any:
    if method == "baseline":
        from baseline import baseline

        return baseline(frame.to_numpy())
    return tc.discover(frame, method, **settings)


def _timed(work: Callable[[], Any], cap: float = 0) -> tuple[float, Any]:
    """Past a cap, SIGALRM ends the process, even in compiled code."""
    gc.collect()  # Or whichever case runs first pays for collecting what the imports left.
    signal.setitimer(signal.ITIMER_REAL, cap)
    start = time.perf_counter()
    result = work()
    signal.setitimer(signal.ITIMER_REAL, 0)
    return time.perf_counter() - start, result


if __name__ == "__main__":
    print(json.dumps(globals()[sys.argv[1]](**json.loads(sys.argv[2]))))
