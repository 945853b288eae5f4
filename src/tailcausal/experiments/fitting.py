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
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from tempfile import NamedTemporaryFile
from typing import Any

import pandas as pd

from tailcausal.discovery import fit
from tailcausal.errors import InputError
from tailcausal.experiments.blinding import Blinding
from tailcausal.experiments.entries import Variant
from tailcausal.experiments.running.logs import report_failure, report_note
from tailcausal.experiments.stored_fits import Attempt
from tailcausal.methods import METHODS, check_settings, load_method, prepare_method
from tailcausal.sample.prepare import preparation_key, prepare
from tailcausal.sample.sample import Sample
from tailcausal.settings import Settings
from tailcausal.simulation import simulate
from tailcausal.support.plugins import is_function_name

_GRACE_SECONDS, _IDLE_SECONDS = 2, 60
_NO_BLINDING = Blinding({})


class _OutOfTime(BaseException):
    """Not an `Exception`, which a method might catch."""


def attempts(
    data: pd.DataFrame,
    fits: Sequence[Variant],
    time_limit: float,
    label: str,
    blinding: Blinding = _NO_BLINDING,
) -> list[Attempt]:
    """Make each fit to the data. Fits that prepare them alike share one sample, and its tests.

    The reason for a failure goes to the log, with `label` to say which data these are.
    """
    samples: dict[Hashable, Sample] = {}

    def sample_for(settings: Settings, names: Blinding) -> Sample:
        key = preparation_key(settings), bool(names.aliases)
        if key not in samples:
            samples[key] = prepare(names.frame(data), settings)[0]
        return samples[key]

    made = []
    for variant in fits:
        task = _Task(variant, _NO_BLINDING if variant.keep_names else blinding, time_limit, label)
        in_worker = is_function_name(variant.settings.method)
        made.append(task.run_in_worker(data) if in_worker else task.run(sample_for))
    if blinding.aliases and not all(attempt.graph for attempt in made):
        print(f"On {label}, the methods saw {blinding}.", file=sys.stderr)
    return made


def rehearse(methods: Iterable[str]) -> None:
    """Fit each built-in method to small samples, which compiles its kernels or loads them."""
    frame, _ = simulate("series_contemporaneous", p=4, phi=0.7, n=1000, shuffle=False)
    for method in sorted(METHODS.keys() & methods):
        load_method(method)
        for max_lag in (0, 1):
            settings = Settings(method=method, max_lag=max_lag)
            # Few methods suit both searches. A real fault shows in the real fits.
            with suppress(Exception, _OutOfTime), _time_limit(300):
                fit(prepare(frame, settings)[0], settings)


@dataclass(frozen=True)
class _Task:
    """One fit that is yet to be made."""

    variant: Variant
    blinding: Blinding
    time_limit: float
    label: str

    def run(self, sample_for: Callable[[Settings, Blinding], Sample]) -> Attempt:
        """Fit in this process."""
        settings = self.blinding.settings(self.variant.settings)
        start = _cpu_seconds()
        try:
            sample = sample_for(settings, self.blinding)
            prepare_method(settings)  # Activating a conda environment is no part of a fit's time.
            start = _cpu_seconds()
            with _time_limit(self.time_limit):
                found = fit(sample, settings)
        except MemoryError:
            raise  # The job is tried again, with more.
        except (Exception, SystemExit, _OutOfTime) as error:
            expected = isinstance(error, InputError | _OutOfTime)
            reason = str(error) if expected else f"{type(error).__name__}: {error}"
            failed = self._failed(reason, isinstance(error, _OutOfTime))
            if not expected:
                traceback.print_exc()
            return replace(failed, seconds=_cpu_seconds() - start)
        seconds, found = _cpu_seconds() - start, self.blinding.unblinded(found)
        if settings.method not in METHODS:  # They say what of a plug-in's result was not used.
            for note in (*found.warnings, *found.notes):
                report_note(self.variant.name, note)
        pairs = None if found.pairs is None else [(*k, score) for k, score in found.pairs.items()]
        levels = found.alpha, found.quantile
        name, sweep = self.variant.name, self.variant.sweep
        return Attempt(name, settings.max_lag, *levels, found.graph, seconds, pairs, sweep)

    def run_in_worker(self, data: pd.DataFrame) -> Attempt:
        """Fit a user's function in a process of its own, which it may crash without harm."""
        with NamedTemporaryFile("r", prefix="tailcausal-") as trace:
            try:
                return _worker().submit(self._run_watched, data, Path(trace.name)).result()
            except BaseException as error:
                _worker().shutdown(kill_workers=True)
                _worker.cache_clear()
                if not isinstance(error, BrokenExecutor):
                    raise
            stuck_at = trace.read()
        reason = _too_long(self.time_limit) if stuck_at else "Its process crashed."
        failed = self._failed(reason, timed_out=bool(stuck_at))
        print(stuck_at, end="", file=sys.stderr)
        return replace(failed, seconds=self.time_limit if stuck_at else 0)

    def _run_watched(self, data: pd.DataFrame, trace: Path) -> Attempt:
        """If compiled code ignores the time limit, write where it is and end the process."""

        def watched_sample(settings: Settings, names: Blinding) -> Sample:
            sample = prepare(names.frame(data), settings)[0]
            check_settings(settings)  # It imports the function, which is no part of the fit's time.
            faulthandler.dump_traceback_later(
                self.time_limit + _GRACE_SECONDS, file=file, exit=True
            )
            return sample

        with trace.open("w") as file:
            try:
                return self.run(watched_sample)
            finally:
                faulthandler.cancel_dump_traceback_later()

    def _failed(self, reason: str, timed_out: bool) -> Attempt:
        name, sweep, settings = self.variant.name, self.variant.sweep, self.variant.settings
        levels = {"alpha": settings.alpha, "quantile": settings.quantile}
        point = [sweep] if sweep else [f"{key} {value:g}" for key, value in levels.items() if value]
        report_failure(name, ", ".join([self.label, *point]), reason)
        unfitted = Attempt(name, settings.max_lag, settings.alpha, settings.quantile, None)
        return replace(unfitted, sweep=sweep, timed_out=timed_out)


@cache
def _worker() -> Any:
    """One for all of a job's fits, so that a function is imported and compiled once."""
    from joblib.externals.loky import ProcessPoolExecutor  # It is slow to load.

    return ProcessPoolExecutor(1, timeout=_IDLE_SECONDS)


def _cpu_seconds() -> float:
    """Those of this process, and of the commands that it ran."""
    times = os.times()
    return time.process_time() + times.children_user + times.children_system


def _too_long(seconds: float) -> str:
    return f"It ran past the time limit of {seconds:g} s. Raise time_limit."


@contextmanager
def _time_limit(seconds: float) -> Iterator[None]:
    """Interrupt the block after some time. Compiled code is interrupted when it returns."""

    def interrupt(*_: object) -> None:
        raise _OutOfTime(_too_long(seconds))

    previous = signal.signal(signal.SIGALRM, interrupt)
    signal.setitimer(signal.ITIMER_REAL, seconds)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, previous)
