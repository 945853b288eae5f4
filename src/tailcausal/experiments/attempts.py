"""Fits that may fail without sinking the job that makes them."""

import signal
import sys
import time
import traceback
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import ConfigDict, TypeAdapter

from tailcausal.discovery import fit
from tailcausal.errors import InputError
from tailcausal.experiments.timing import FAILED
from tailcausal.files import staged_file
from tailcausal.graph import Graph
from tailcausal.methods import load_method
from tailcausal.sample.prepare import prepare
from tailcausal.sample.sample import Sample
from tailcausal.settings import Settings
from tailcausal.simulation import simulate


@dataclass(frozen=True)
class Attempt:
    """One fit. If it failed, it has no graph."""

    method: str
    max_lag: int
    alpha: float | None
    quantile: float | None
    graph: Graph | None
    seconds: float = 0
    """CPU time, once the data were checked and sorted."""

    @property
    def status(self) -> str:
        """`ok` or `failed`."""
        return "failed" if self.graph is None else "ok"


_SAVED = TypeAdapter(dict[str, list[Attempt]], config=ConfigDict(ser_json_inf_nan="constants"))


class _OutOfTime(BaseException):
    """Not an `Exception`, which a method might catch."""


def attempts(data: Any, fits: Sequence[Settings], time_limit: float, label: str) -> list[Attempt]:
    """Make each fit to the data. Fits that prepare them alike share one sample, and its tests.

    The reason for a failure goes to the log, after `label`.
    """
    samples: dict[str, Sample] = {}

    def sample_for(settings: Settings) -> Sample:
        key = settings.model_dump_json(include={"max_lag", "step", "tail", "decluster"})
        if key not in samples:
            samples[key] = prepare(data, settings)[0]
        return samples[key]

    return [_attempt(sample_for, settings, time_limit, label) for settings in fits]


def rehearse(methods: Iterable[str]) -> None:
    """Fit each method to small samples, which compiles its kernels or loads them from disk."""
    frame, _ = simulate("series_contemporaneous", p=4, phi=0.7, n=1000)
    for method in dict.fromkeys(methods):
        load_method(method)
        for max_lag in (0, 1):
            settings = Settings(method=method, max_lag=max_lag)
            # Few methods suit both searches. A real fault shows in the real fits.
            with suppress(Exception, _OutOfTime), _limited(300):
                fit(prepare(frame, settings)[0], settings)


def save_attempts(groups: dict[str, list[Attempt]], path: Path | str) -> None:
    """Write named lists of fits as JSON, for a figure to draw."""
    with staged_file(Path(path)) as scratch:
        scratch.write_bytes(_SAVED.dump_json(groups))


def load_attempts(path: Path | str) -> dict[str, list[Attempt]]:
    """Read what `save_attempts` wrote."""
    return _SAVED.validate_json(Path(path).read_bytes())


def _attempt(
    sample_for: Callable[[Settings], Sample], settings: Settings, time_limit: float, label: str
) -> Attempt:
    graph, alpha, quantile = None, settings.alpha, settings.quantile
    start = time.process_time()
    try:
        sample = sample_for(settings)
        start = time.process_time()
        with _limited(time_limit):
            found = fit(sample, settings)
        graph, alpha, quantile = found.graph, found.alpha, found.quantile
    except MemoryError:
        raise  # The job is tried again, with more.
    except (Exception, _OutOfTime) as error:
        levels = {"alpha": alpha, "quantile": quantile}
        point = "".join(f", {name} {value:g}" for name, value in levels.items() if value)
        print(f"{FAILED} {settings.method} on {label}{point}: {error}", file=sys.stderr)
        if not isinstance(error, InputError | _OutOfTime):
            traceback.print_exc()
    seconds = time.process_time() - start
    return Attempt(settings.method, settings.max_lag, alpha, quantile, graph, seconds)


@contextmanager
def _limited(seconds: float) -> Iterator[None]:
    """Interrupt the block after some time. Compiled code is interrupted when it returns."""

    def interrupt(*_: object) -> None:
        raise _OutOfTime(f"It ran past the time limit of {seconds:g} s. Raise time_limit.")

    previous = signal.signal(signal.SIGALRM, interrupt)
    signal.setitimer(signal.ITIMER_REAL, seconds)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, previous)
