"""The questions that a fitted model answers, one file each.

To add one, write the file `NAME.py` with a subclass of `base.Question`, and enter it in
`QUESTIONS`. That gives it `ImpactModel.ask("NAME")`, the command `tailcausal NAME`, and the key
`NAME` of a data set in the pipeline's config.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from tailcausal.errors import InputError, listing

if TYPE_CHECKING:
    from tailcausal.impact.questions.base import Question

QUESTIONS = {
    "explain": "Say where a variable's extremes began, on one date or on average.",
    "return_levels": "Give the levels passed once in so many years, and how a change moves them.",
    "what_if": "Say how the peaks would have been, had some variables been made different.",
    "forecast": "Forecast a variable some steps ahead, or test such forecasts.",
    "probability": "Give the chance in a year that several variables reach their levels together.",
    "given": "Say what all variables are like when some are seen at least so extreme.",
}
"""Each question's name and summary. Listing them must not import pandas, which is slow."""


def load_question(name: str) -> "type[Question]":
    """Import a question's class: that of `what_if` is `what_if.WhatIf`."""
    if (key := str(name).replace("-", "_")) not in QUESTIONS:
        known = listing(QUESTIONS, len(QUESTIONS))
        raise InputError(f"There is no question {name!r}. Choose from {known}.")
    return getattr(import_module(f"{__name__}.{key}"), key.title().replace("_", ""))
