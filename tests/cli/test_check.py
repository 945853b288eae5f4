from pathlib import Path

import pandas as pd
import pytest

import tailcausal as tc


@pytest.fixture
def flows(run):
    options = {"regulated": 0, "snow": 0}
    flows, network = tc.simulate("river", p=4, n=2000, seed=1, options=options, shuffle=False)
    edges = [(edge.source, edge.target) for edge in network.edges]
    pd.DataFrame(edges, columns=["source", "target"]).to_csv("edges.csv", index=False)
    flows.to_csv("clean.csv")
    flows.iloc[900, 0] *= 100
    flows.to_csv("typo.csv")
    return flows


def test_a_finding_is_printed_tabled_and_drawn_until_it_is_corrected(run, flows):
    status, out, _ = run("check typo.csv --graph edges.csv")
    assert status == 0
    assert "1. Slipped decimal: 'X1' is" in out
    table = pd.read_csv("typo-check/findings.csv", parse_dates=["start", "end"])
    assert table.iloc[0].tolist()[:4] == ["X1", "slipped decimal", *flows.index[[900, 900]]]
    assert Path("typo-check/finding_1.png").stat().st_size > 10_000
    Path("typo.csv").write_bytes(Path("clean.csv").read_bytes())
    assert "No fault was found in 4 variables" in run("check typo.csv")[1]
    assert [path.name for path in Path("typo-check").iterdir()] == ["findings.csv"]


def test_clean_data_leave_no_folder(run, flows):
    assert run("check clean.csv")[0] == 0
    assert not Path("clean-check").exists()
