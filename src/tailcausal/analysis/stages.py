"""Read and check a user's files, and then search them for a graph. `writing` saves the result."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self

import pandas as pd

from tailcausal.discovery import analyse_sample
from tailcausal.graph import Graph
from tailcausal.plots.layout import Positions, coordinates
from tailcausal.progress import Progress, silent
from tailcausal.readers.drivers import with_drivers
from tailcausal.readers.networks.edges import read_truth
from tailcausal.readers.networks.stations import read_groups, read_lonlat, read_positions
from tailcausal.readers.options import ReadOptions
from tailcausal.readers.table import read_table
from tailcausal.result import Result
from tailcausal.sample.common_driver import DRIVER
from tailcausal.sample.prepare import prepare
from tailcausal.sample.sample import Sample
from tailcausal.settings import Settings

ByColumn = Mapping[str, Mapping[str, str]]
"""For a setting such as `tail`, the columns that have a value of their own, and that value."""


@dataclass(frozen=True)
class Inputs:
    """The files that the user named, and how to read them."""

    files: Sequence[Path]
    read: ReadOptions = field(default_factory=ReadOptions)
    truth: Path | None = None
    positions: Path | None = None
    groups: Path | None = None
    conserved: bool | None = False
    """Whether the data are flows in one unit, each of which reaches its target whole.

    None leaves that to be inferred.
    """
    drivers: Path | None = None
    """A table of measured outside causes."""


@dataclass(frozen=True)
class InputData:
    """The table as it was read, which is all that a question about a known graph needs."""

    inputs: Inputs
    frame: pd.DataFrame
    settings: Settings
    sources: list[Path]
    """Every file that was named or found."""


def read_data(inputs: Inputs, settings: Settings, by_column: ByColumn | None = None) -> InputData:
    """Read the table, and complete the settings for its columns."""
    step = inputs.read.step or settings.step
    table = read_table(inputs.files, inputs.read.model_copy(update={"step": step}))
    sources = [file.path for file in table.files]
    named = (inputs.truth, inputs.positions, inputs.groups, inputs.drivers)
    sources += [path.expanduser() for path in named if path]
    settings = _with_exceptions(settings, by_column or {}, list(table.frame))
    frame, drivers = with_drivers(table.frame, inputs.drivers)
    if drivers:
        settings = settings.model_copy(update={"drivers": (*settings.drivers, *drivers)})
    return InputData(inputs, frame, settings, sources)


@dataclass(frozen=True)
class Analysis(InputData):
    """Data that have been read, checked and prepared for the search."""

    sample: Sample
    notes: list[str]
    truth: Graph | None
    positions: Positions | None
    lonlat: Positions | None
    groups: dict[str, str]

    @classmethod
    def read(cls, inputs: Inputs, settings: Settings, by_column: ByColumn | None = None) -> Self:
        """Read the data, truth, positions and groups, and refuse files that do not fit together."""
        positions = read_positions(inputs.positions) if inputs.positions else None
        data = read_data(inputs, settings, by_column)
        sample, notes = prepare(data.frame, data.settings)
        if positions is not None:
            coordinates([name for name in sample.names if not name.startswith(DRIVER)], positions)
        return cls(
            **vars(data),
            sample=sample,
            notes=notes,
            truth=read_truth(inputs.truth, sample.names, bool(inputs.read.columns), notes),
            positions=positions,
            lonlat=read_lonlat(inputs.positions) if inputs.positions else None,
            groups=read_groups(inputs.groups, list(data.frame)) if inputs.groups else {},
        )

    def search(self, progress: Progress = silent) -> Result:
        """Discover the graph."""
        progress("Searching", 0, None)
        return analyse_sample(self.sample, self.settings, progress, self.notes)


def _with_exceptions(settings: Settings, by_column: ByColumn, columns: list[str]) -> Settings:
    """Expand settings such as `tail` to a value for each column, where some columns differ."""
    changed = {}
    for name, exceptions in by_column.items():
        if exceptions:
            usual = getattr(settings, name)
            implied = usual == Settings.model_fields[name].default
            changed[name] = {**({} if implied else dict.fromkeys(columns, usual)), **exceptions}
    return settings.model_copy(update=changed)
