"""The committed scores of the full grid, against the reference implementations."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

CELL = ["model", "n", "p", "phi"]


@pytest.fixture(scope="module")
def scores():
    return pd.read_csv(Path(__file__).resolve().parents[2] / "results/published/scores.csv")


def test_every_cell_has_fifty_fits_and_none_failed(scores):
    paper = scores.query("method == 'paper'").groupby(["experiment", *CELL, "alpha", "quantile"])
    assert set(paper.seed.nunique()) == {50}
    assert set(scores.status) == {"ok"}


def test_method_paper_is_within_four_standard_errors_of_the_reference(scores, shared):
    reference = pd.read_csv(shared / "reference/paper_method/accuracy.csv").set_index(
        [*CELL, "score"]
    )
    ours = (
        scores.query("method == 'paper' and experiment != 'sensitivity'")
        .melt(CELL, ["uned", "ned", "ned_star"], var_name="score")
        .groupby([*CELL, "score"])
        .value.agg(["mean", "sem"])
        .loc[reference.index]
    )
    error = np.sqrt(ours["sem"] ** 2 + reference.sd**2 / reference.runs)
    assert (abs(ours["mean"] - reference["mean"]) < 4 * error).all()
