"""The memory and time that each job asks for, and what the local machine can give.

The amounts are rounded up, by judgement, from the measurements in docs/clusters.md.
"""

import fcntl
import math
import os
from contextlib import suppress
from pathlib import Path

import psutil

from tailcausal.errors import InputError
from tailcausal.experiments.entries import GridCell

BASE_MB = 700
"""A process that has imported the libraries and compiled the kernels."""

# A container sees the host's memory. Its own limit is in one of these, by cgroup version.
_LIMITS = (Path("/sys/fs/cgroup/memory.max"), Path("/sys/fs/cgroup/memory/memory.limit_in_bytes"))


def cell_mb(cell: GridCell, samples: int = 1) -> int:
    """Memory for some samples of a cell at once, with their ranks, margins and temporaries."""
    return BASE_MB + math.ceil(cell.n * cell.p * (50 + 25 * samples) / 1e6)


def batch_minutes(cell: GridCell, fits: int) -> int:
    """Time for some fits in a cell: at least twice what the slowest model took."""
    seconds = 0.2 + 1e-3 * cell.p**2 + 1e-6 * cell.n * cell.p
    return 2 + math.ceil(fits * seconds / 60)


def causalrivers_mb(name: str) -> int:
    """Memory to convert a set: 666 gauges of 175,000 rows are 930 MB, and are copied twice."""
    return BASE_MB if name == "flood" else 4000


def files_mb(paths: list[Path]) -> int:
    """Memory for an analysis that reads these files, one at a time or all at once."""
    size = sum(path.stat().st_size for path in paths if path.is_file())
    return 2 * BASE_MB + min(math.ceil(30 * size / 1e6), 4000)


def usable_memory_mb() -> int:
    """The memory that local jobs may take together: four fifths of what is free."""
    free = psutil.virtual_memory().available
    for path in _LIMITS:
        with suppress(OSError, ValueError):
            free = min(free, int(path.read_text()))
    return int(0.8 * free / 1e6)


def lock_folder(folder: Path) -> int:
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
