"""Letting a process clean up when it is told to end, as a cluster's scheduler does."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType


class _Terminated(KeyboardInterrupt):
    """SIGTERM, as an exception that whatever handles Ctrl-C handles too."""


@contextmanager
def terminate_as_interrupt() -> Iterator[None]:
    """SIGTERM unwinds the block like Ctrl-C and, unless that is caught, then ends the process.

    A program that has its own handler keeps it.
    """
    in_main_thread = threading.current_thread() is threading.main_thread()
    if not in_main_thread or signal.getsignal(signal.SIGTERM) is not signal.SIG_DFL:
        yield
        return
    signal.signal(signal.SIGTERM, _unwind)
    try:
        yield
    except _Terminated:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        signal.raise_signal(signal.SIGTERM)
        raise
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)


def _unwind(number: int, frame: FrameType | None) -> None:
    # Schedulers repeat the signal, which must not cut the cleaning short.
    signal.signal(signal.SIGTERM, lambda number, frame: None)
    raise _Terminated
