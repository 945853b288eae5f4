"""The fits that jobs store, from which other jobs compute scores and draw figures.

Each is JSON, and is compressed if its name ends in `.gz`. Reading one loads no method.
"""

import gzip
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from pydantic import ConfigDict, TypeAdapter

from tailcausal.experiments.entries import GridCell
from tailcausal.graph import Graph
from tailcausal.support.files import staged_file


@dataclass(frozen=True)
class Attempt:
    """One fit. If it failed or timed out, it has no graph."""

    method: str
    """Its name in the config."""
    max_lag: int
    alpha: float | None
    quantile: float | None
    graph: Graph | None
    seconds: float = 0
    """CPU time, once the data were checked and sorted."""
    pairs: list[tuple[str, str, float]] | None = None
    """Source, target and score, if the method scores pairs."""
    sweep: str = ""
    """For one point of a sweep, its option and value."""
    timed_out: bool = False

    @property
    def status(self) -> str:
        """`ok`, `failed` or `timeout`."""
        if self.graph is not None:
            return "ok"
        return "timeout" if self.timed_out else "failed"

    @property
    def pair_scores(self) -> dict[tuple[str, str], float] | None:
        """`pairs` as the scores take them."""
        if self.pairs is None:
            return None
        return {(source, target): score for source, target, score in self.pairs}


@dataclass(frozen=True)
class Replicate:
    """The fits to one simulated sample, and its true graph."""

    cell: GridCell
    seed: int
    truth: Graph
    fits: list[Attempt]


_KEEP_NAN = ConfigDict(ser_json_inf_nan="constants")
_ATTEMPTS = TypeAdapter(dict[str, list[Attempt]], config=_KEEP_NAN)
_REPLICATES = TypeAdapter(list[Replicate], config=_KEEP_NAN)


def save_attempts(groups: dict[str, list[Attempt]], path: Path | str) -> None:
    """Write named lists of fits, such as those to each case."""
    _write(_ATTEMPTS.dump_json(groups), Path(path))


def load_attempts(*paths: Path | str) -> dict[str, list[Attempt]]:
    """Read what `save_attempts` wrote, and join the lists of one name."""
    groups: dict[str, list[Attempt]] = {}
    for path in paths:
        for name, made in _ATTEMPTS.validate_json(_read(Path(path))).items():
            groups.setdefault(name, []).extend(made)
    return groups


def save_replicates(replicates: list[Replicate], path: Path | str) -> None:
    """Write the fits of one batch of seeds."""
    _write(_REPLICATES.dump_json(replicates), Path(path))


def load_replicates(paths: Iterable[Path | str]) -> Iterable[Replicate]:
    """Read what `save_replicates` wrote, holding one file at a time."""
    for path in paths:
        yield from _REPLICATES.validate_json(_read(Path(path)))


def _write(content: bytes, path: Path) -> None:
    with staged_file(path) as scratch:
        scratch.write_bytes(gzip.compress(content, 1, mtime=0) if path.suffix == ".gz" else content)


def _read(path: Path) -> bytes:
    return gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
