"""What a run takes from the machine that it starts on: its memory, and the results folder."""

import fcntl
import os
from contextlib import suppress
from pathlib import Path

import psutil

from tailcausal.errors import InputError

# A container sees the host's memory. Its own limit is in one of these, by cgroup version.
_LIMITS = (Path("/sys/fs/cgroup/memory.max"), Path("/sys/fs/cgroup/memory/memory.limit_in_bytes"))


def usable_memory_mb() -> int:
    """The memory that local jobs may take together: four fifths of what is free."""
    free = psutil.virtual_memory().available
    for path in _LIMITS:
        with suppress(OSError, ValueError):
            free = min(free, int(path.read_text()))
    return int(0.8 * free / 1e6)


def claim(folder: Path) -> int:
    """Keep other runs out of a folder, until the returned descriptor or this process ends.

    Snakemake's own lock outlives a killed run, and then blocks the run that would resume it.
    """
    folder.mkdir(parents=True, exist_ok=True)
    descriptor = os.open(folder / ".lock", os.O_CREAT | os.O_RDWR, 0o666)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        os.close(descriptor)
        raise InputError(f"Another run is writing to {folder}. Wait for it, or stop it.") from None
    except OSError:  # Some cluster file systems have no locks.
        pass
    return descriptor
