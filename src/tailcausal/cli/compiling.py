"""Tell the user when numba compiles, which makes the first run slow."""

from collections.abc import Iterator
from contextlib import contextmanager
from time import monotonic

from numba.core import event

from tailcausal.cli.console import aside


class _CompileListener(event.Listener):
    """Times each compilation. numba compiles a loop only if it is not in the cache."""

    def __init__(self) -> None:
        self.seconds = 0.0
        self._started: list[float] = []

    def on_start(self, happened: event.Event) -> None:
        if not self._started and not self.seconds:
            aside("Compiling for this computer: up to a minute, this first time only.")
        self._started.append(monotonic())

    def on_end(self, happened: event.Event) -> None:
        started = self._started.pop()
        if not self._started:  # A loop's time includes that of the loops that it calls.
            self.seconds += monotonic() - started


@contextmanager
def compile_notice() -> Iterator[None]:
    """Say when compiling starts, and at the end how long it took."""
    notice = _CompileListener()
    with event.install_listener("numba:compile", notice):
        yield
    if notice.seconds:
        aside(f"Compiling took {max(notice.seconds, 1):.0f} s.")
