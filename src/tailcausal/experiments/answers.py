"""A data set's questions, answered as `tailcausal explain` and `tailcausal what-if` do."""

from pathlib import Path

import pandas as pd

from tailcausal.analysis.questions import Explain, Question, WhatIf, check_names, fit_model
from tailcausal.experiments.datasets import read_dataset
from tailcausal.experiments.sections import Dataset
from tailcausal.result import Result


def answer_table(dataset: Dataset, graph: Result | Path) -> pd.DataFrame:
    """All the answers in one table. Each row has its question, and the notes that qualify it."""
    questions: list[Question] = [*map(Explain.parse, dataset.explain)]
    questions += map(WhatIf.parse, dataset.what_if)
    analysis = read_dataset(dataset)
    for question in questions:
        check_names(question, analysis.sample.names)
    model = fit_model(analysis, graph)
    answers = [question.answer(model, analysis.frame) for question in questions]
    tables = [a.table.assign(question=a.heading, notes=" ".join(a.notes)) for a in answers]
    table = pd.concat(tables)
    return table[["question", *table.columns.drop(["question", "notes"]), "notes"]]
