"""A data set's questions, answered as the commands of their names do."""

from pathlib import Path

import pandas as pd

from tailcausal.analysis.questions import answer_questions, write_answer
from tailcausal.experiments.datasets import read_dataset
from tailcausal.experiments.sections import Dataset
from tailcausal.export.table import write_csv
from tailcausal.impact.questions import QUESTIONS, load_question
from tailcausal.result import Result


def write_answers(dataset: Dataset, graph: Result | Path, table: Path, folder: Path) -> None:
    """Write all the answers as one table, and the files of each in a folder, numbered from 1.

    Each row of the table has its question, and the notes that qualify it.
    """
    questions = [
        load_question(name).parse(arguments)
        for name in QUESTIONS
        for arguments in getattr(dataset, name)
    ]
    answers = [one.answer for one in answer_questions(read_dataset(dataset), questions, graph)]
    for number, answer in enumerate(answers, 1):
        write_answer(answer, folder / f"{number}.csv")
    rows = pd.concat(a.table.assign(question=a.heading, notes=" ".join(a.notes)) for a in answers)
    write_csv(rows[["question", *rows.columns.drop(["question", "notes"]), "notes"]], table)
