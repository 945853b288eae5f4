"""One measurement each. `run.py` gives each a fresh process, so that peak memory is its own."""

import gc
import resource
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd
from baseline import baseline

import tailcausal as tc
from tailcausal.graph import Graph, default_names


@dataclass(frozen=True)
class Cost:
    """What a case took."""

    seconds: float
    mebibytes: float
    """The peak resident memory of the process, libraries and data included."""
    ned: float | None = None


def fits(method: str, p: int, phi: float, n: int, seeds: int = 1, **settings: Any) -> Cost:
    """The mean time and NED of fits to XSCMs, after compilation."""
    _fit(method, tc.simulate(p=30, phi=0.1, n=5000, seed=seeds)[0], settings | {"bootstrap": 0})
    times, scores = [], []
    for seed in range(seeds):
        frame, truth = tc.simulate(p=p, phi=phi, n=n, seed=seed)
        seconds, result = _timed(lambda frame=frame: _fit(method, frame, settings))
        times.append(seconds)
        scores += [result.score(truth)["ned"]] if isinstance(result, tc.Result) else []
    return Cost(float(np.mean(times)), _peak(), float(np.mean(scores)) if scores else None)


def hub(method: str, **settings: Any) -> Cost:
    """One variable drives 30 of 100, in 5,000 rows."""
    rng = np.random.default_rng(0)
    b = np.zeros((100, 100))
    b[1:31, 0] = rng.uniform(0.3, 1, 30)
    frame = pd.DataFrame(tc.XSCM(b).sample(5000, rng), columns=default_names(100))
    tc.discover(frame.iloc[:, :5], method)
    seconds, result = _timed(lambda: tc.discover(frame, method, **settings))
    return Cost(seconds, _peak(), result.score(Graph.from_coefficients([b]))["ned"])


def reading(rows: int) -> Cost:
    """Reading a dated CSV file of 30 columns."""
    dates = pd.date_range("2000-01-01", periods=rows, freq="min", name="time")
    with TemporaryDirectory() as folder:
        path = Path(folder) / "table.csv"
        tc.simulate(p=30, n=rows)[0].round(3).set_axis(dates).to_csv(path)
        read = tc.read
        return Cost(_timed(lambda: read(path))[0], _peak())


def command(file: str, method: str) -> Cost:
    """`tailcausal discover` from start to exit, with all its outputs, once a first run is done."""
    with TemporaryDirectory() as folder:
        words = [sys.executable, "-m", "tailcausal", "discover", file, "--method", method]
        times = [
            _timed(
                lambda: subprocess.run([*words, "--out", folder], check=True, capture_output=True)
            )[0]
            for _ in range(4)
        ]
    return Cost(median(times[1:]), _peak(resource.RUSAGE_CHILDREN))


def same_graph() -> None:
    """A ratio means nothing unless the baseline does the same work."""
    frame, _ = tc.simulate(p=50, phi=0.03)
    if not (baseline(frame.to_numpy()) == tc.discover(frame, "paper").to_tigramite()).all():
        raise RuntimeError("The baseline and method 'paper' give different graphs.")


def _fit(method: str, frame: pd.DataFrame, settings: dict[str, Any]) -> Any:
    if method == "baseline":
        return baseline(frame.to_numpy())
    return tc.discover(frame, method, **settings)


def _timed(work: Callable[[], Any]) -> tuple[float, Any]:
    gc.collect()  # Or whichever case runs first pays for collecting what the imports left.
    start = time.perf_counter()
    result = work()
    return time.perf_counter() - start, result


def _peak(who: int = resource.RUSAGE_SELF) -> float:
    unit = 2**20 if sys.platform == "darwin" else 2**10
    return resource.getrusage(who).ru_maxrss / unit
