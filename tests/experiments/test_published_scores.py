"""The committed scores of the full grid, against today's code and the reference implementation."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml

from tailcausal.experiments.config import Config
from tailcausal.experiments.entries import GridCell
from tailcausal.experiments.tables import SCORES, read_scores

PUBLISHED = Path(__file__).resolve().parents[2] / "results" / "published"
CONFIG = Config.parse(yaml.safe_load((PUBLISHED / "config.yaml").read_text(encoding="utf-8")))
# Tuning takes too long to repeat here.
UNTUNED = {
    method
    for experiment in CONFIG.experiments.values()
    for method in experiment.methods
    if not CONFIG.setup(method).training_models
}
CELL = ["model", "n", "p", "phi"]


@pytest.fixture(scope="module")
def scores():
    """Without the sensitivity grid and the sweeps, whose rows have other settings."""
    return read_scores(PUBLISHED / "scores.csv").query(
        "experiment != 'sensitivity' and sweep.isna()"
    )


def test_every_cell_has_all_its_seeds_and_no_fit_failed(scores):
    for (name, *_), seeds in scores.groupby(["experiment", *CELL, "method"]).seed:
        assert list(seeds) == list(range(CONFIG.experiments[name].seeds or CONFIG.seeds))
    assert set(scores.status) == {"ok"}


@pytest.mark.parametrize("method", sorted(UNTUNED))
def test_the_smallest_rows_come_out_again(scores, method, score_batch):
    rows = scores[scores.method == method]
    assert len(rows)
    # Many versions of a method would find a perfect graph, so those rows tell little.
    rows = rows.assign(perfect=rows.uned == 0).sort_values(["perfect", "n", "p"], kind="stable")
    for row in rows.head(3).itertuples():
        cell = GridCell(row.model, int(row.p), row.phi, int(row.n))
        fits, model = [CONFIG.variant(method, row.model)], CONFIG.model(row.model)
        again = score_batch(cell, range(row.seed, row.seed + 1), fits, {}, 600, model)
        expected = pytest.approx([getattr(row, name) for name in SCORES], nan_ok=True)
        assert list(again.loc[0, list(SCORES)]) == expected, "Run `make publish`."


def test_method_paper_is_within_four_standard_errors_of_the_reference(scores, shared):
    reference = pd.read_csv(shared / "reference/paper_method/accuracy.csv").set_index(
        [*CELL, "score"]
    )
    ours = (
        scores.query("method == 'paper'")
        .drop_duplicates([*CELL, "seed"])
        .melt(CELL, list(SCORES), var_name="score")
        .groupby([*CELL, "score"])
        .value.agg(["mean", "sem"])
        .loc[reference.index]
    )
    error = np.sqrt(ours["sem"] ** 2 + reference.sd**2 / reference.runs)
    assert (abs(ours["mean"] - reference["mean"]) < 4 * error).all()
