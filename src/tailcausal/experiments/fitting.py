"""Fitting methods under a time limit, so that one failed fit does not fail its job."""

import faulthandler
import os
import signal
import sys
import time
import traceback
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from pydantic import ConfigDict, TypeAdapter

from tailcausal.discovery import fit
from tailcausal.errors import InputError
from tailcausal.experiments.entries import Variant
from tailcausal.experiments.running.logs import FAILED
from tailcausal.graph import Graph
from tailcausal.methods import METHODS, check_settings, load_method
from tailcausal.sample.prepare import preparation_key, prepare
from tailcausal.sample.sample import Sample
from tailcausal.settings import Settings
from tailcausal.simulation import simulate
from tailcausal.support.files import staged_file
from tailcausal.support.plugins import is_function_name

_GRACE_SECONDS, _IDLE_SECONDS = 2, 60


@dataclass(frozen=True)
class Attempt:
    """One fit. If it failed, it has no graph."""

    method: str
    """Its name in the config."""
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


def attempts(data: Any, fits: Sequence[Variant], time_limit: float, label: str) -> list[Attempt]:
    """Make each fit to the data. Fits that prepare them alike share one sample, and its tests.

    The reason for a failure goes to the log, after `label`.
    """
    samples: dict[Hashable, Sample] = {}

    def sample_for(settings: Settings) -> Sample:
        key = preparation_key(settings)
        if key not in samples:
            samples[key] = prepare(data, settings)[0]
        return samples[key]

    return [
        _attempt_in_worker(data, variant, time_limit, label)
        if is_function_name(variant.settings.method)
        else _attempt(sample_for, variant, time_limit, label)
        for variant in fits
    ]


def rehearse(methods: Iterable[str]) -> None:
    """Fit each built-in method to small samples, which compiles its kernels or loads them."""
    frame, _ = simulate("series_contemporaneous", p=4, phi=0.7, n=1000)
    for method in sorted(METHODS.keys() & methods):
        load_method(method)
        for max_lag in (0, 1):
            settings = Settings(method=method, max_lag=max_lag)
            # Few methods suit both searches. A real fault shows in the real fits.
            with suppress(Exception, _OutOfTime), _time_limit(300):
                fit(prepare(frame, settings)[0], settings)


def save_attempts(groups: dict[str, list[Attempt]], path: Path | str) -> None:
    """Write named lists of fits as JSON, for a figure to draw."""
    with staged_file(Path(path)) as scratch:
        scratch.write_bytes(_SAVED.dump_json(groups))


def load_attempts(path: Path | str) -> dict[str, list[Attempt]]:
    """Read what `save_attempts` wrote."""
    return _SAVED.validate_json(Path(path).read_bytes())


def _attempt(
    sample_for: Callable[[Settings], Sample], variant: Variant, time_limit: float, label: str
) -> Attempt:
    settings = variant.settings
    graph, alpha, quantile = None, settings.alpha, settings.quantile
    start = _cpu_seconds()
    try:
        sample = sample_for(settings)
        start = _cpu_seconds()
        with _time_limit(time_limit):
            found = fit(sample, settings)
        graph, alpha, quantile = found.graph, found.alpha, found.quantile
    except MemoryError:
        raise  # The job is tried again, with more.
    except (Exception, SystemExit, _OutOfTime) as error:
        levels = {"alpha": alpha, "quantile": quantile}
        point = "".join(f", {name} {value:g}" for name, value in levels.items() if value)
        print(f"{FAILED} {variant.name} on {label}{point}: {error}", file=sys.stderr)
        if not isinstance(error, InputError | _OutOfTime):
            traceback.print_exc()
    seconds = _cpu_seconds() - start
    return Attempt(variant.name, settings.max_lag, alpha, quantile, graph, seconds)


def _attempt_in_worker(data: Any, variant: Variant, time_limit: float, label: str) -> Attempt:
    """A user's function runs in a process of its own, which it may crash without harm."""
    settings = variant.settings
    try:
        return _worker().submit(_attempt_watched, data, variant, time_limit, label).result()
    except BaseException as error:
        _worker().shutdown(kill_workers=True)
        _worker.cache_clear()
        if not isinstance(error, BrokenExecutor):
            raise
    cause = "Its process crashed, or was ended at the time limit."
    print(f"{FAILED} {variant.name} on {label}: {cause}", file=sys.stderr)
    return Attempt(variant.name, settings.max_lag, settings.alpha, settings.quantile, None)


@cache
def _worker() -> Any:
    """One for all of a job's fits, so that a function is imported and compiled once."""
    from joblib.externals.loky import ProcessPoolExecutor  # It is slow to load.

    return ProcessPoolExecutor(1, timeout=_IDLE_SECONDS)


def _attempt_watched(data: Any, variant: Variant, time_limit: float, label: str) -> Attempt:
    """If compiled code ignores the time limit, say where it is and end the process."""

    def watched_sample(settings: Settings) -> Sample:
        sample = prepare(data, settings)[0]
        check_settings(settings)  # It imports the function, which is no part of the fit's time.
        faulthandler.dump_traceback_later(time_limit + _GRACE_SECONDS, exit=True)
        return sample

    try:
        return _attempt(watched_sample, variant, time_limit, label)
    finally:
        faulthandler.cancel_dump_traceback_later()


def _cpu_seconds() -> float:
    """Those of this process, and of the commands that it ran."""
    times = os.times()
    return time.process_time() + times.children_user + times.children_system


@contextmanager
def _time_limit(seconds: float) -> Iterator[None]:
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
