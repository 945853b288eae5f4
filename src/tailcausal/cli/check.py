"""`tailcausal check`: look for faults in the data, and draw each beside its neighbours."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from tailcausal.cli.console import progress_bar, say
from tailcausal.cli.flags import Files, with_reading_flags
from tailcausal.errors import counted
from tailcausal.readers.options import ReadOptions

if TYPE_CHECKING:
    from tailcausal.progress import Progress
    from tailcausal.sample.sample import Sample

_TABLE = "findings.csv"
_FIGURES = "finding_[0-9]*.png"


@with_reading_flags
def check(
    files: Files,
    reading: ReadOptions,
    graph: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="An edge list or a result. Default: find neighbours."),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Where to write. Default: NAME-check.")
    ] = None,
) -> None:
    """Find typos, changed units, stuck sensors and shifted dates, by comparing neighbours.

    Examples:
        tailcausal check gauges/
        tailcausal check gauges/ --graph edges.csv
    """
    from tailcausal.checking import checked_sample
    from tailcausal.cli.compiling import compile_notice
    from tailcausal.cli.paths import check_writable, default_folder
    from tailcausal.cli.result_text import print_notes
    from tailcausal.readers.table import read_table

    folder = out.expanduser() if out else default_folder(files, "check")
    notes: list[str] = []
    with compile_notice(), progress_bar() as progress:
        progress("Reading", 0, None)
        table = read_table(files, reading)
        check_writable(folder, [_TABLE], [*(file.path for file in table.files), graph])
        progress("Checking", 0, None)
        sample = checked_sample(table.frame, graph, notes)
    print_notes(notes)
    for number, finding in enumerate(sample.findings, 1):
        say(f"{number}. {finding.kind.capitalize()}: {finding.message}", indent="   ")
    flagged = len({finding.variable for finding in sample.findings})
    if not flagged:
        say(f"No fault was found in {counted(len(sample.names), 'variable')}.")
    # An earlier run's findings must not outlive their correction.
    if flagged or out or (folder / _TABLE).exists():
        with progress_bar() as progress:
            print_notes(_write(sample, folder, progress))
    if flagged:
        say(
            f"{counted(len(sample.findings), 'finding')} in {flagged:,} of "
            f"{counted(len(sample.names), 'variable')}. Wrote {folder / _TABLE}, and a drawing of "
            "each beside it. Your data were not changed."
        )


def _write(sample: "Sample", folder: Path, progress: "Progress") -> list[str]:
    """Write the table and the drawings, all or none, and return notes on them."""
    from tailcausal.export.table import write_csv
    from tailcausal.plots.findings import draw_finding
    from tailcausal.plots.style import save
    from tailcausal.sample.faults.findings import findings_table
    from tailcausal.support.files import staged_folder

    notes, count = [], len(sample.findings)
    earlier = set(folder.glob(_FIGURES)) if (folder / _TABLE).exists() else set()
    with staged_folder(folder) as scratch:
        write_csv(findings_table(sample.findings), scratch / _TABLE)
        for number, finding in enumerate(sample.findings, 1):
            progress("Drawing", number - 1, count)
            stem = f"finding_{number:0{len(str(count))}}"
            notes += save(draw_finding(sample, finding), scratch / stem, ["png"], dpi=120)
            earlier.discard(folder / f"{stem}.png")
    for path in earlier:
        path.unlink(missing_ok=True)
    return list(dict.fromkeys(notes))
