"""From a user's files to answers, for the command line and the pipeline alike."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from tailcausal.analysis.stages import InputData
from tailcausal.discovery import analyse_sample
from tailcausal.errors import InputError, listing
from tailcausal.export.table import write_csv
from tailcausal.impact.fitting import fit
from tailcausal.impact.model import ImpactModel
from tailcausal.impact.questions.base import Answer, Question
from tailcausal.progress import Progress, silent
from tailcausal.result import Result
from tailcausal.sample.prepare import prepare
from tailcausal.support.files import staged_folder


@dataclass(frozen=True)
class AnsweredQuestion:
    """An answer, with the model that gave it and the search, if one was run for it."""

    answer: Answer
    model: ImpactModel
    searched: Result | None


def answer_questions(
    data: InputData,
    questions: Sequence[Question],
    graph: Result | Path | None,
    progress: Progress = silent,
) -> list[AnsweredQuestion]:
    """Fit a model and ask it each question. Questions that may see the same rows share one fit.

    `graph` is a file that the user gave, or the result of a search of all the rows. If it is None,
    or if that search saw rows which a backtest keeps back, a graph is discovered.
    """
    settings, frame = data.settings, data.frame
    # A result brings its own tail, transform and step, unless the user has set others.
    reading = settings.model_fields_set & {"tail", "transform", "step", "drop_faults"}
    options = {name: getattr(settings, name) for name in [*reading, "drivers"]}
    fits: dict[tuple[int, bool], tuple[ImpactModel, Result | None]] = {}
    answered = []
    for question in questions:
        rows = question.training_rows(frame)
        if (key := (len(rows), question.needs_graph)) not in fits:
            known = None if isinstance(graph, Result) and len(rows) < len(frame) else graph
            searched = None
            if known is None and question.needs_graph:
                sample, notes = prepare(rows, settings)
                _check_names(question, sample.names)
                progress("Searching", 0, None)
                searched = analyse_sample(sample, settings, progress, notes)
            source = known or searched
            model = fit(rows, source, conserved=data.inputs.conserved, progress=progress, **options)
            fits[key] = model, searched
        model, searched = fits[key]
        answered.append(AnsweredQuestion(model.ask(question, frame), model, searched))
    return answered


def _check_names(question: Question, names: Sequence[str]) -> None:
    """Refuse, before a long search, a question about variables that the data lack."""
    if unknown := [name for name in question.names if name not in names]:
        raise InputError(
            f"The data have no variable named {listing(unknown)}. Choose from {listing(names)}."
        )


def file_names(answer: Answer, path: Path) -> list[str]:
    """Name the answer's files: `x.csv`, and `x_NAME.csv` or `x_NAME.png` for each further part."""
    tables = (f"{path.stem}_{name}.csv" for name in answer.tables)
    return [path.name, *tables, *(f"{path.stem}_{name}.png" for name in answer.figures)]


def write_answer(answer: Answer, path: Path) -> list[str]:
    """Write all of the answer's files or none, and return notes on them."""
    names, notes = iter(file_names(answer, path)), []
    with staged_folder(path.parent) as scratch:
        for table in (answer.table, *answer.tables.values()):
            write_csv(table, scratch / next(names))
        for draw in answer.figures.values():
            from tailcausal.plots.style import save  # matplotlib is slow to import.

            notes += save(draw(), scratch / Path(next(names)).stem, ["png"])
    return notes
