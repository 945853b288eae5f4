import json

import numpy as np
import pytest
from scipy.optimize import approx_fprime

import tailcausal as tc
from tailcausal.experiments.studies import (
    river_examples,
    river_left_out,
    river_simulations,
    river_weights,
)
from tailcausal.experiments.studies.river_examples import KnownNetwork
from tailcausal.methods import river_model
from tailcausal.methods.river_model.weights import TRAVELLING, fitted
from tailcausal.settings import Settings


@pytest.fixture(scope="module")
def stored():
    return river_examples.load()


def test_the_packaged_weights_are_those_that_the_stored_examples_give(stored):
    for kind, weights in river_weights.fit_weights(stored)[None].items():
        assert weights == pytest.approx(fitted()[kind], abs=0.03)


@pytest.mark.parametrize(
    ("simulated", "measure"),
    [(river_simulations.rivers, "flow"), (river_simulations.travelling, "other")],
)
def test_the_stored_evidence_is_what_the_code_now_computes(stored, simulated, measure):
    case = f"{simulated.__name__} 0"
    network = KnownNetwork.of(case, river_examples.SIMULATED, measure, *next(simulated(1)))
    for new, old in zip(network.examples(), [e for e in stored if e.case == case], strict=True):
        assert (new.truth == old.truth).all()
        for name, term in new.evidence.terms.items():
            assert term == pytest.approx(
                old.evidence.terms[name], abs=0.02 * float(np.abs(term).max())
            )


def test_the_gradient_is_that_of_the_likelihood(stored, rng):
    terms = river_weights.MODELS[TRAVELLING]
    likelihood = river_weights.Likelihood(river_weights.relevant(stored, TRAVELLING)[:9], terms)
    weights, everywhere = rng.normal(size=len(terms)), likelihood.shares(None, inside=False)
    numerical = approx_fprime(weights, lambda w: likelihood.loss(w, everywhere)[0], 1e-6)
    assert likelihood.loss(weights, everywhere)[1] == pytest.approx(numerical, rel=1e-3, abs=1e-3)


def test_a_region_that_is_left_out_sets_no_weight(stored):
    examples = river_weights.relevant(stored, TRAVELLING)
    left_out = river_weights.fit_weights(examples, ["motorway"])["motorway"][TRAVELLING]
    never_seen = river_weights.fit_weights([e for e in examples if e.region != "motorway"])
    assert left_out == pytest.approx(never_seen[None][TRAVELLING], abs=0.05)
    assert left_out != pytest.approx(fitted()[TRAVELLING], abs=0.05)


def test_a_part_of_a_network_links_past_the_series_that_are_gone():
    chain = np.eye(4, k=1, dtype=bool)
    assert np.argwhere(river_examples.edges_among(chain, np.array([0, 2, 3]))).tolist() == [
        [0, 1],
        [1, 2],
    ]


def test_a_folder_of_levels_refits_their_weights_and_keeps_the_others(tmp_path, monkeypatch):
    frame, truth = tc.simulate("river", p=5, n=1500, options={"measure": "level"}, shuffle=False)
    (tmp_path / "mine").mkdir()
    frame.to_csv(tmp_path / "mine" / "data.csv")
    edges = "".join(f"{edge.source},{edge.target}\n" for edge in truth.edges)
    (tmp_path / "mine" / "truth.csv").write_text(f"source,target\n{edges}")
    (tmp_path / "cases.csv").write_text("name,region,measure\nmine,here,level\n")
    fitted()
    monkeypatch.setattr(river_model, "__file__", str(tmp_path / "__init__.py"))
    monkeypatch.setattr(river_examples, "STORE", tmp_path / "examples.npz")
    monkeypatch.setattr(river_weights, "simulated_networks", list)
    river_weights.main([str(tmp_path), "--rebuild"])
    weights = json.loads((tmp_path / "weights.json").read_text())
    changed = {kind for kind in weights if weights[kind] != fitted()[kind]}
    assert changed == {"series of levels", "events of levels"}


def test_the_left_out_study_scores_what_the_methods_return():
    frame, truth = tc.simulate("river", p=6, n=1200, shuffle=False)
    frame.attrs["facts"] = {"measure": "flow", "region": "here"}
    table = river_left_out.scores({"river": (frame, truth, Settings())}, [])
    row = table.set_index(["dataset", "method"]).loc[[("river", "adaptive, left out")]].iloc[0]
    result = tc.discover(frame)
    assert row.ned == pytest.approx(tc.ned(truth, result.graph))
    assert row.firm == (result.edges.grade == "firm").sum()
    assert table.pairs.sum() == (result.pairs.score > 0.1).sum()
    assert len(river_left_out.figure(table).axes) == 2


def test_the_ablation_finds_that_what_travels_needs_its_timing(stored, monkeypatch):
    monkeypatch.setattr(river_left_out, "MODELS", {TRAVELLING: ("edge", "partial", "tail lead")})
    assert (river_left_out.ablation(stored).loss > 0).all()
