"""The commands that ask a fitted model, one for each entry of `impact.questions.QUESTIONS`.

A question's fields are its flags, and its columns say how its answer is printed.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from types import NoneType, UnionType
from typing import TYPE_CHECKING, Annotated, Any, get_args, get_origin

import typer
from pydantic.fields import FieldInfo

from tailcausal.cli.console import print_meanings, print_table, progress_bar, say
from tailcausal.cli.flag_values import parse_amounts
from tailcausal.cli.flags import Files, flag_group, flag_name, with_reading_flags
from tailcausal.cli.help import Command
from tailcausal.cli.search_flags import SearchFlags, with_search_flags
from tailcausal.errors import InputError
from tailcausal.impact.questions import QUESTIONS, load_question
from tailcausal.readers.options import ReadOptions
from tailcausal.settings import Settings

if TYPE_CHECKING:
    from tailcausal.impact.questions.base import Answer, Question

_MOST_ROWS = 15

Conserved = Annotated[
    bool | None,
    typer.Option(
        "--conserved/--no-conserved",
        help="Whether all of a source's flow reaches its target. Default: where the series behave "
        "like flows in one unit.",
    ),
]
GraphFile = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE", help="An edge list, or earlier results. Without it, a graph is discovered."
    ),
]
Out = Annotated[
    Path | None,
    typer.Option(metavar="CSV", help="Also write the answer's table, and any figures beside it."),
]


def add_questions(app: typer.Typer) -> None:
    """Give the program a command for each question."""
    for name, summary in QUESTIONS.items():
        app.command(name.replace("_", "-"), cls=_LazyCommand, help=summary)(lambda: None)


class _LazyCommand(Command):
    """Stands in for a question's command until it is used, since loading a question is slow."""

    @cached_property
    def _command(self) -> Any:
        app = typer.Typer(add_completion=False)
        kind = load_question(str(self.name))
        app.command(self.name, cls=Command, help=kind.__doc__)(_command(kind))
        command = typer.main.get_command(app)
        for flag in command.params:
            if field := kind.model_fields.get(str(flag.name)):
                flag.required = field.is_required()
        return command

    @property
    def params(self) -> Any:
        return self._command.params

    @params.setter
    def params(self, unused: Any) -> None:
        """Ignore the empty list that the stand-in is built with."""

    def make_context(self, *arguments: Any, **options: Any) -> Any:
        return self._command.make_context(*arguments, **options)


def _command(kind: "type[Question]") -> Callable[..., None]:
    fields = {name: f for name, f in kind.model_fields.items() if name not in Settings.model_fields}
    shared = kind.model_fields.keys() - fields.keys()

    def parse(given: dict[str, Any]) -> dict[str, Any]:
        return {name: _value(name, fields[name], x) for name, x in given.items() if x is not None}

    @with_search_flags
    @with_reading_flags
    @flag_group("arguments", {name: _flag(name, f) for name, f in fields.items()}, parse)
    def command(
        files: Files,
        arguments: dict[str, Any],
        reading: ReadOptions,
        search: SearchFlags,
        graph: GraphFile = None,
        conserved: Conserved = None,
        out: Out = None,
    ) -> None:
        chosen = shared & search.settings.model_fields_set
        question = kind.parse(arguments | {name: getattr(search.settings, name) for name in chosen})
        steering = [flag for flag in search.search_only if flag not in map(flag_name, shared)]
        _ask(question, files, reading, replace(search, search_only=steering), graph, conserved, out)

    return command


def _plain_type(field: FieldInfo) -> Any:
    """Return a field's type, without the None that makes it optional."""
    if get_origin(field.annotation) is UnionType:
        return next(kind for kind in get_args(field.annotation) if kind is not NoneType)
    return field.annotation


def _flag(name: str, field: FieldInfo) -> Any:
    """Return the annotation from which typer makes a field's flag."""
    from tailcausal.impact.questions.base import Flag

    kind, text = _plain_type(field), field.description
    placeholder = {int: "N", float: "NUMBER", Path: "FILE"}.get(kind, "TEXT")
    if get_origin(kind) in (dict, list):
        placeholder = "NAME=NUMBER" if get_origin(kind) is dict else "VALUE"
        kind, text = list[str], f"{text} Repeatable."
    elif kind not in (bool, int, float, Path):
        kind = str
    placeholder = next((x.placeholder for x in field.metadata if isinstance(x, Flag)), placeholder)
    return Annotated[kind | None, typer.Option(flag_name(name), metavar=placeholder, help=text)]


def _value(name: str, field: FieldInfo, given: Any) -> Any:
    """Turn what was typed for a repeatable flag into a mapping or a list. The field checks it."""
    kind, flag = _plain_type(field), flag_name(name)
    if kind == dict[str, float]:
        return parse_amounts(flag, given)
    if kind == list[float]:
        return [number for item in given for number in item.split(",")]
    if get_origin(kind) is not dict:
        return given
    values: dict[str, str] = {}
    for item in given:
        variable, _, text = item.rpartition("=")
        if not variable:
            raise InputError(f"{flag} cannot be {item!r}. Write it as NAME=VALUE.")
        if values.setdefault(variable, text) != text:
            raise InputError(f"{flag} names {variable!r} twice. Keep one.")
    return values


def _ask(
    question: "Question",
    files: list[Path],
    reading: ReadOptions,
    search: SearchFlags,
    graph: Path | None,
    conserved: bool | None,
    out: Path | None,
) -> None:
    from tailcausal.analysis.questions import answer_questions, file_names, write_answer
    from tailcausal.analysis.stages import Inputs, read_data
    from tailcausal.cli.compiling import compile_notice
    from tailcausal.cli.paths import check_writable
    from tailcausal.cli.result_text import print_notes, print_warnings

    if graph:
        search.refuse_beside("--graph")
    with compile_notice(), progress_bar() as progress:
        progress("Reading", 0, None)
        inputs = Inputs(files, reading, conserved=conserved, drivers=search.drivers)
        data = read_data(inputs, search.settings, search.by_column)
        sources = [*data.sources, *search.files, graph]
        if out:
            check_writable(out.expanduser().parent, [out.name], sources)
        (done,) = answer_questions(data, [question], graph, progress)
    if graph:
        print_warnings([*_reminder(graph, reading, conserved), *done.model.warnings])
    else:
        print_warnings([*(done.searched.warnings if done.searched else ()), *done.model.warnings])
    if done.searched:
        say(f"The graph was discovered: {done.searched.summary}.\n")
    _print_answer(done.answer, question)
    print_notes([*done.answer.notes, *data.frame.attrs.get("notes", [])])
    if out:
        names = file_names(done.answer, out)
        check_writable(out.expanduser().parent, names, sources)
        print_notes(write_answer(done.answer, out.expanduser()))
        say(f"Wrote {', '.join(str(out.with_name(name)) for name in names)}")


def _reminder(graph: Path, reading: ReadOptions, conserved: bool | None) -> list[str]:
    """Warn of the earlier run's flags. They are not taken over, since the files may be others."""
    from tailcausal.readers.run_options import dropped

    if not (flags := [*map(flag_name, dropped(graph, reading, conserved))]):
        return []
    return [
        f"The graph was found with {', '.join(flags)}, and this run is without. Such flags do not "
        "carry over, so repeat those that suit these files."
    ]


def _print_answer(answer: "Answer", question: "Question") -> None:
    """Print the heading, the first rows, and what the columns mean."""
    table = answer.table
    shown = [question.columns[name] for name in table]
    kept = [*range(len(table))][:_MOST_ROWS]
    if question.ends_in_total and kept:
        kept[-1] = len(table) - 1
    rows = table.iloc[kept].itertuples(index=False)
    say(answer.heading)
    cells = [[column.write(x) for column, x in zip(shown, row, strict=True)] for row in rows]
    print_table([column.heading for column in shown], cells)
    if len(table) > _MOST_ROWS:
        say(f"There are {len(table) - _MOST_ROWS:,} more rows. --out writes them all.\n")
    if meanings := [(column.heading, column.meaning) for column in shown if column.meaning]:
        print_meanings(meanings)
