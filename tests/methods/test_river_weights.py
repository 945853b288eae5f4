import numpy as np
import pytest

import tailcausal as tc
from tailcausal.experiments.studies import river_left_out, river_weights
from tailcausal.methods.rivers.weights import fitted
from tailcausal.settings import Settings


def test_weights_fitted_to_simulated_rivers_have_the_signs_of_hydrology():
    rivers = [
        river_weights.KnownNetwork.of(
            *tc.simulate("river", p=10, n=1500, seed=seed), "simulated", True
        )
        for seed in range(2)
    ]
    weights = river_weights.fit_weights([e for r in rivers for e in river_weights.examples(r)])
    assert {kind: set(terms) for kind, terms in weights.items()} == {
        kind: set(terms) for kind, terms in fitted().items()
    }
    flows = weights["series of flows"]
    assert np.sign([flows[term] for term in ("lead", "room", "spread")]).tolist() == [1, 1, -1]


def test_the_packaged_weights_are_those_that_the_real_rivers_give(shared):
    for kind, weights in river_weights.fit_folder(shared / "data" / "rivers").items():
        assert weights == pytest.approx(fitted()[kind], abs=0.02)


def test_the_left_out_study_scores_what_the_methods_return():
    cases = {
        f"river{seed}": (*tc.simulate("river", p=6, n=1200, seed=seed), Settings(method="tree"))
        for seed in range(2)
    }
    table = river_left_out.run(cases)
    scores = table.set_index(["dataset", "measure", "method", "weights"]).sort_index()
    for name, (frame, truth, _) in cases.items():
        for method in ("adaptive", "tree"):
            result, row = tc.discover(frame, method), scores.loc[name, "flow", method, "fitted"]
            assert row.ned == pytest.approx(tc.ned(truth, result.graph))
            assert row.firm == (result.edges.grade == "firm").sum()
    assert scores.true_edges["all", "all", "tree", "left out"] == 10
    few = scores.true_edges["all", "4 gauges", "adaptive", "left out"]
    assert 16 <= few <= 2 * 8 * 3
    assert len(river_left_out.figure(table).axes) == 2


def test_levels_alone_refit_the_weights_for_levels_and_keep_those_for_flows():
    frame, truth = tc.simulate("river", p=5, n=800, options={"measure": "level"})
    river = river_weights.KnownNetwork.of(frame, truth, "simulated", False)
    weights = river_weights.fit_weights(list(river_weights.examples(river)))
    kept = {kind for kind in weights if weights[kind] == fitted()[kind]}
    assert kept == {"series of flows", "events of flows"}
