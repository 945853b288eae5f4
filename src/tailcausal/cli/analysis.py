"""What `tailcausal discover` does: read, check all that is cheap to check, fit, write, print."""

import math
import shlex
import sys
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from tailcausal.cli.console import print_table, progress_bar, say
from tailcausal.cli.destination import check_writable, default_folder
from tailcausal.cli.score import print_comparison
from tailcausal.cli.wording import with_flags
from tailcausal.discovery import analyse_sample
from tailcausal.plots.layout import coordinates
from tailcausal.readers.edges import read_truth
from tailcausal.readers.options import ReadOptions
from tailcausal.readers.positions import read_positions
from tailcausal.readers.table import read_table
from tailcausal.report import OUTPUTS, write_outputs
from tailcausal.result import Result
from tailcausal.sample.prepare import prepare
from tailcausal.settings import Settings


@dataclass(frozen=True)
class Inputs:
    """The files that the user named."""

    data: list[Path]
    reading: ReadOptions
    truth: Path | None
    positions: Path | None
    knowledge: Path | None


def run(inputs: Inputs, settings: Settings, tails: Mapping[str, str], out: Path | None) -> None:
    """Analyse the files. `tails` holds the columns whose tail differs from that in `settings`."""
    with progress_bar() as progress:
        progress("Reading", 0, None)
        positions = read_positions(inputs.positions) if inputs.positions else None
        table = read_table(inputs.data, inputs.reading)
        read = [file.path for file in table.files]
        folder = out.expanduser() if out else default_folder(inputs.data)
        others = [
            path.expanduser() for path in (inputs.truth, inputs.positions, inputs.knowledge) if path
        ]
        check_writable(folder, OUTPUTS, read + others)
        if tails:
            usual = {} if settings.tail == "upper" else dict.fromkeys(table.frame, settings.tail)
            settings = Settings.parse({**dict(settings), "tail": {**usual, **tails}})
        sample, notes = prepare(table.frame, settings)
        del table
        if positions is not None:
            coordinates(sample.names, positions)
        truth = read_truth(inputs.truth, sample.names, bool(inputs.reading.columns), notes)

        progress("Searching", 0, None)
        result = analyse_sample(sample, settings, progress, notes)
        command = shlex.join(["tailcausal", *sys.argv[1:]])
        file_notes = write_outputs(
            result, sample, folder, truth, positions, command=command, progress=progress
        )

    _print_edges(result)
    for note in [*result.notes, *file_notes]:
        say(f"Note: {with_flags(note)}")
    if truth is not None:
        print_comparison(truth, result.graph)
    say(f"Wrote {folder / 'report.html'}, with the edge list, figures and exports beside it.")


def _print_edges(result: Result) -> None:
    summary = result.summary
    used = [("alpha", result.alpha), ("quantile", result.quantile)]
    levels = ", ".join(f"{name} {value:.4g}" for name, value in used if value is not None)
    say(f"{summary[0].upper()}{summary[1:]}{f' ({levels})' if levels else ''}.")
    if result.graph.edges:
        table = result.edges
        rows = [[_cell(name, row[name]) for name in table] for row in table.to_dict("records")]
        print_table(list(table), rows)
    explained = any("conflict" in note for note in result.notes)
    if not explained and any(edge.kind == "conflict" for edge in result.graph.edges):
        say(
            "Note: A conflict is a link for which the tests support both directions. Likely "
            "causes are a hidden common cause, feedback, or a test that erred on few extremes."
        )


def _cell(column: str, value: object) -> str:
    if not isinstance(value, float):
        return "-" if value is None else str(value)
    return "-" if math.isnan(value) else f"{value:{'.2g' if column == 'p_value' else '.2f'}}"
