"""The memory and time that each job asks for. docs/clusters.md has the measurements."""

import math
from pathlib import Path

from tailcausal.experiments.entries import Cell

BASE_MB = 700
"""A process that has imported the libraries and compiled the kernels."""


def cell_mb(cell: Cell, samples: int = 1) -> int:
    """Memory for some samples of a cell at once, with their ranks, margins and temporaries."""
    return BASE_MB + math.ceil(cell.n * cell.p * (50 + 25 * samples) / 1e6)


def batch_minutes(cell: Cell, fits: int) -> int:
    """Time for some fits in a cell: at least twice what the slowest model took."""
    seconds = 0.2 + 1e-3 * cell.p**2 + 1e-6 * cell.n * cell.p
    return 2 + math.ceil(fits * seconds / 60)


def files_mb(paths: list[Path]) -> int:
    """Memory for an analysis that reads these files, one at a time or all at once."""
    size = sum(path.stat().st_size for path in paths if path.is_file())
    return 2 * BASE_MB + min(math.ceil(30 * size / 1e6), 4000)
