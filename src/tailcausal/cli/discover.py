"""`tailcausal discover`: from files to a graph and its report."""

import shlex
import sys
from pathlib import Path
from typing import Annotated

import typer

from tailcausal.cli.console import progress_bar, say
from tailcausal.cli.flags import Files, with_reading_flags
from tailcausal.cli.questions import Conserved
from tailcausal.cli.search_flags import SearchFlags, with_search_flags
from tailcausal.errors import counted
from tailcausal.readers.options import ReadOptions


@with_search_flags
@with_reading_flags
def discover(
    files: Files,
    reading: ReadOptions,
    search: SearchFlags,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Where to write. Default: NAME-results.")
    ] = None,
    truth: Annotated[
        Path | None, typer.Option(metavar="FILE", help="An edge list to compare the graph with.")
    ] = None,
    positions: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Names with x and y, or longitude and latitude."),
    ] = None,
    groups: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Names with a sector, river or group, to colour by."),
    ] = None,
    conserved: Conserved = None,
    no_report: Annotated[
        bool, typer.Option("--no-report", help="Leave out report.html, and the fits that it needs.")
    ] = False,
    report_budget: Annotated[
        float | None,
        typer.Option(
            metavar="SECONDS",
            min=0,
            help="About how long those fits may take, estimated from the data's size.",
        ),
    ] = None,
) -> None:
    """Find which variables' extremes drive which, and write the graph and a report.

    Examples:
        tailcausal discover gauges/ --stations stations.csv
        tailcausal discover prices.csv --transform returns --tail lower
    """
    from tailcausal.analysis import Analysis, Inputs
    from tailcausal.analysis.writing import write
    from tailcausal.cli.compiling import compile_notice
    from tailcausal.cli.paths import check_writable, default_folder
    from tailcausal.cli.result_text import print_notes, print_result
    from tailcausal.cli.score import print_comparison
    from tailcausal.report.inputs import Invocation
    from tailcausal.report.outputs import OCCASIONAL_OUTPUTS, OUTPUTS

    folder = out.expanduser() if out else default_folder(files)
    with compile_notice():
        with progress_bar() as progress:
            progress("Reading", 0, None)
            inputs = Inputs(files, reading, truth, positions, groups, conserved, search.drivers)
            analysis = Analysis.read(inputs, search.settings, search.by_column)
            sources = [*analysis.sources, *search.files]
            check_writable(folder, [*OUTPUTS, *OCCASIONAL_OUTPUTS], sources)
            result = analysis.search(progress)
        origin = Invocation(shlex.join(["tailcausal", *sys.argv[1:]]))
        print_result(result)
        if analysis.truth is not None:
            print_comparison(analysis.truth, result.graph, result.pair_scores)
        with progress_bar() as progress:
            notes = write(analysis, result, folder, origin, not no_report, report_budget, progress)
    print_notes(notes)
    first = folder / ("edges.csv" if no_report else "report.html")
    say(f"Wrote {first}, with the figures and exports beside it.")
    if result.warnings:
        say(f"Read the {counted(len(result.warnings), 'warning')} above first.")
