"""`probability` and `given`, as commands and in a config."""

import pandas as pd
import pytest

import tailcausal as tc
from tailcausal.experiments.answers import write_answers
from tailcausal.experiments.sections import Dataset

LEVELS = {"a": "5y", "b": -3}
FLAGS = "data.csv --tail lower --levels a=5y --levels b=-3 --seed 4 --out answer.csv"


@pytest.fixture
def expected(tmp_path, rng):
    values = rng.standard_t(4, (4000, 1)) + rng.normal(0, 0.5, (4000, 3))
    frame = pd.DataFrame(values, pd.date_range("2000-01-01", periods=4000), list("abc")).round(4)
    frame.to_csv(tmp_path / "data.csv", index_label="date")
    model = tc.fit(frame, tail="lower")
    return {
        "probability": model.probability(LEVELS, "7D", seed=4),
        "given": model.given(LEVELS, dict.fromkeys(frame, 1 / 3), seed=4),
    }


@pytest.mark.parametrize(
    ("name", "flag", "words"),
    [("probability", "--within 7D", "within 1 week"), ("given", "--equal-weights", "conditions")],
)
def test_the_command_gives_pythons_table_without_a_search(run, expected, name, flag, words):
    status, out, err = run(f"{name} {FLAGS} {flag}")
    assert status == 0, err
    assert words in " ".join(out.split())
    assert "discovered" not in out
    assert "own shocks" not in out + err
    pd.testing.assert_frame_equal(pd.read_csv("answer.csv"), expected[name], rtol=1e-5)


def test_a_config_asks_both(tmp_path, expected):
    asked = {"levels": LEVELS, "seed": 4}
    dataset = Dataset.parse(
        {
            "files": [tmp_path / "data.csv"],
            "settings": {"tail": "lower"},
            "probability": [asked | {"within": "7D"}],
            "given": [asked | {"equal_weights": True}],
        }
    )
    write_answers(dataset, None, tmp_path / "all.csv", tmp_path)
    for number, table in enumerate(expected.values(), 1):
        pd.testing.assert_frame_equal(pd.read_csv(tmp_path / f"{number}.csv"), table, rtol=1e-5)


def test_the_portfolio_is_printed_however_many_variables_come_before_it(run, tmp_path, rng):
    pd.DataFrame(rng.normal(size=(300, 17))).add_prefix("s").to_csv(
        tmp_path / "wide.csv", index=False
    )
    lines = run("given wide.csv --levels s0=1 --equal-weights")[1].splitlines()
    assert any(line.startswith("portfolio ") for line in lines)
    assert "There are 3 more rows. --out writes them all." in lines
