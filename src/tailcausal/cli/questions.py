"""`tailcausal explain` and `tailcausal what-if`: from a graph to answers."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, cast

import typer

from tailcausal.cli.console import progress_bar, say
from tailcausal.cli.flag_values import parse_amounts
from tailcausal.cli.flags import Files, flag_name, with_reading_flags
from tailcausal.cli.search_flags import SearchFlags, with_search_flags
from tailcausal.errors import InputError
from tailcausal.readers.options import ReadOptions

if TYPE_CHECKING:
    from tailcausal.analysis.questions import Question

Conserved = Annotated[
    bool,
    typer.Option(
        "--conserved", help="For flows in one unit: all of a source's flow reaches its target."
    ),
]
GraphFile = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE", help="An edge list, or earlier results. Without it, a graph is discovered."
    ),
]
Out = Annotated[Path | None, typer.Option(metavar="CSV", help="Also write the answer's table.")]


def _changes(text: str) -> Any:
    return typer.Option(metavar="NAME=NUMBER", help=f"{text} Repeatable.")


@with_search_flags
@with_reading_flags
def explain(
    files: Files,
    reading: ReadOptions,
    search: SearchFlags,
    target: Annotated[str, typer.Option(metavar="NAME", help="The variable to explain.")],
    at: Annotated[
        str | None,
        typer.Option(
            metavar="DATE", help="A date, or a month or year for its peak. Default: all its events."
        ),
    ] = None,
    graph: GraphFile = None,
    conserved: Conserved = False,
    out: Out = None,
) -> None:
    """Say where a variable's extremes began, on one date or on average.

    Examples:
        tailcausal explain gauges/ --target town --at 2002-08-13
        tailcausal explain gauges/ --target town --graph network.csv --conserved
    """
    from tailcausal.analysis.questions import Explain

    _ask(Explain(target=target, at=at), files, reading, search, graph, conserved, out)


@with_search_flags
@with_reading_flags
def what_if(
    files: Files,
    reading: ReadOptions,
    search: SearchFlags,
    add: Annotated[list[str] | None, _changes("Add an amount, in the variable's unit.")] = None,
    scale: Annotated[list[str] | None, _changes("Multiply a variable by a factor.")] = None,
    hold: Annotated[list[str] | None, _changes("Fix a variable at a value.")] = None,
    at: Annotated[
        str | None,
        typer.Option(
            metavar="DATE", help="The date, month or year whose peaks to show. Default: the record."
        ),
    ] = None,
    graph: GraphFile = None,
    conserved: Conserved = False,
    out: Out = None,
) -> None:
    """Say how the peaks would have been, had some variables been made different.

    Examples:
        tailcausal what-if gauges/ --add upper=500 --at 2002-08
        tailcausal what-if gauges/ --scale upper=0.8 --graph gauges-results
    """
    from tailcausal.analysis.questions import WhatIf

    if not (add or scale or hold):
        raise InputError("Say what to change, with --add, --scale or --hold: --add upper=500.")
    given = {"add": add, "scale": scale, "hold": hold}
    changes = {kind: parse_amounts(f"--{kind}", items or []) for kind, items in given.items()}
    _ask(WhatIf.parse({**changes, "at": at}), files, reading, search, graph, conserved, out)


def _ask(
    question: "Question",
    files: list[Path],
    reading: ReadOptions,
    search: SearchFlags,
    graph: Path | None,
    conserved: bool,
    out: Path | None,
) -> None:
    from tailcausal.analysis.questions import check_names, fit_model
    from tailcausal.analysis.stages import Analysis, Inputs, read_data
    from tailcausal.cli.answers import print_answer
    from tailcausal.cli.compiling import compile_notice
    from tailcausal.cli.paths import check_writable
    from tailcausal.cli.result_text import print_notes, print_warnings
    from tailcausal.export.table import write_csv

    if graph:
        search.refuse_beside("--graph")
    inputs, result = Inputs(files, reading, conserved=conserved), None
    with compile_notice(), progress_bar() as progress:
        progress("Reading", 0, None)
        data = (read_data if graph else Analysis.read)(inputs, search.settings, search.by_column)
        if out:
            sources = [*data.sources, search.knowledge_file, graph]
            check_writable(out.expanduser().parent, [out.name], sources)
        if isinstance(data, Analysis):
            check_names(question, data.sample.names)
            result = data.search(progress)
        model = fit_model(data, result or cast(Path, graph), progress)
        answer = question.answer(model, data.frame)
    earlier = result.warnings if result else _reminder(cast(Path, graph), reading, conserved)
    print_warnings([*earlier, *model.warnings])
    if result:
        say(f"The graph was discovered: {result.summary}.\n")
    print_answer(answer)
    print_notes([*answer.notes, *data.frame.attrs.get("notes", [])])
    if out:
        write_csv(answer.table, out.expanduser())
        say(f"Wrote {out}")


def _reminder(graph: Path, reading: ReadOptions, conserved: bool) -> list[str]:
    """A warning of the earlier run's flags. They are not taken over: the files may be others."""
    from tailcausal.readers.run_options import dropped

    if not (flags := [*map(flag_name, dropped(graph, reading, conserved))]):
        return []
    return [
        f"The graph was found with {', '.join(flags)}, and this run is without. Such flags do not "
        "carry over, so repeat those that suit these files."
    ]
