"""A limit on the time that the report may spend on fits of its own."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from time import process_time

from numba.core import event

from tailcausal.errors import setting
from tailcausal.progress import Progress

Clock = Callable[[], float]

_TRIAL = 0.15
"""After this share of the budget, a stage's pace so far is taken to be that of the rest."""


class OutOfTimeError(Exception):
    """The budget is spent."""

    def __init__(self) -> None:
        super().__init__(
            f"It would have taken too long. To allow it, raise {setting('report_budget')}."
        )


@dataclass(frozen=True)
class Budget:
    """So many seconds on a clock that starts at zero."""

    seconds: float
    clock: Clock
    progress: Progress

    @property
    def left(self) -> float:
        """The seconds not yet spent."""
        return self.seconds - self.clock()

    def start(self, task: str, expected: float = 0) -> Progress:
        """A `progress` for the task, which stops it once it is clear that it will not fit.

        Raises:
            OutOfTimeError: At once if the expected seconds are not left, or else from `progress`.
        """
        starts: dict[str, tuple[float, int]] = {}

        def watch(stage: str, done: int, total: int | None) -> None:
            now = self.clock()
            since, done_before = starts.setdefault(stage, (now, done))
            to_come = 0.0
            if total and done > done_before and now - since > _TRIAL * self.seconds:
                to_come = (now - since) * (total - done) / (done - done_before)
            if now + to_come >= self.seconds:
                raise OutOfTimeError
            self.progress(task, done, total)

        if expected > self.left:
            raise OutOfTimeError
        watch(task, 0, None)
        return watch


class _Compiling(event.Listener):
    """Adds up the time in which numba compiles loops, or loads them from its cache."""

    def __init__(self) -> None:
        self.seconds = 0.0
        self._starts: list[float] = []

    def on_start(self, _: event.Event) -> None:
        self._starts.append(process_time())

    def on_end(self, _: event.Event) -> None:
        start = self._starts.pop()
        if not self._starts:
            self.seconds += process_time() - start


@contextmanager
def stopwatch() -> Iterator[Clock]:
    """CPU seconds since now. Compiling does not count, or a first run would get less done."""
    start, compiling = process_time(), _Compiling()
    with event.install_listener("numba:compiler_lock", compiling):
        yield lambda: process_time() - start - compiling.seconds
