import numpy as np
import pytest
from numpy.testing import assert_allclose

import tailcausal as tc
from tailcausal.models import MODELS
from tailcausal.models.base import pareto
from tailcausal.models.xscm import spectral_radius

B = np.array([[0, 0, 0], [0.5, 0, 0], [0.2, 0.9, 0]])


@pytest.mark.parametrize("name", MODELS)
def test_every_model_is_seeded_finite_and_has_an_edge(name):
    frame, truth = tc.simulate(name, p=4, phi=0.05, n=200, seed=3)
    assert frame.shape == (200, 4)
    assert np.isfinite(frame.to_numpy()).all()
    assert any(edge.source != edge.target for edge in truth.edges)
    assert frame.equals(tc.simulate(name, p=4, phi=0.05, n=200, seed=3)[0])


def test_sources_are_pareto_with_shape_two(rng):
    assert (pareto(rng, (400, 1000)) > 4).mean() == pytest.approx(1 / 16, rel=0.03)


def test_an_xscm_satisfies_its_structural_equations():
    a = np.array([[1, 0, 0], [0, 2, 0], [0.5, 0, 3]])
    x = tc.XSCM(B, a).sample(50, np.random.default_rng(1))
    z = pareto(np.random.default_rng(1), (50, 3))
    assert_allclose(x, tc.add(tc.multiply(a, z), tc.multiply(B, x)))


def test_a_max_linear_model_satisfies_its_equations_in_any_order():
    b = B[::-1, ::-1]
    x = tc.MaxLinear(b).sample(500, np.random.default_rng(1))
    z = pareto(np.random.default_rng(1), (3, 500)).T
    assert_allclose(x, np.maximum(z, (x[:, None, :] * b).max(axis=2)))


def test_a_markov_network_has_the_inverse_of_q_as_its_tpdm(rng):
    model = tc.MarkovNetwork([[1, -0.6, 0], [-0.6, 1, -0.3], [0, -0.3, 1]])
    assert tc.ptcc(model.tpdm, 0, 2, [1]) == pytest.approx(0, abs=1e-12)
    estimate = tc.tpdm(model.sample(2_000_000, rng), 0.9995, mass=np.trace(model.tpdm))
    assert_allclose(estimate, model.tpdm, atol=0.15)


def test_a_series_satisfies_its_equations_at_two_lags():
    b = [B, 0.2 * np.eye(3), 0.1 * B.T]
    y = tc.preimage(tc.SeriesXSCM(b).sample(100, np.random.default_rng(1)))
    z = tc.preimage(pareto(np.random.default_rng(1), (1100, 3)))[1002:]
    assert_allclose(y[2:], y[2:] @ b[0].T + y[1:-1] @ b[1].T + y[:-2] @ b[2].T + z)


@pytest.mark.parametrize("max_lag", [1, 3])
def test_random_series_are_stationary(max_lag, rng):
    assert all(spectral_radius(tc.SeriesXSCM.random(6, 0.7, rng, max_lag).b) < 1 for _ in range(10))
    assert not tc.SeriesXSCM.random_lagged(6, 0.7, rng, max_lag).b[0].any()


def test_a_crash_drives_a_spike_in_the_two_tailed_model(rng):
    model = tc.TwoTailed([[0, 0], [1, 0]], cause_signs=-1, effect_signs=1)
    cause, effect = model.sample(50_000, rng).T
    assert model.graph.arcs == {("X1 (lower)", "X2 (upper)", 0)}
    assert np.median(effect[cause < -10]) > 10
    assert abs(np.median(effect[cause > 10])) < 0.3


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: tc.XSCM([[0, 1], [1, 0]]), "cycle"),
        (lambda: tc.XSCM([[0, 0], [-1, 0]]), "non-negative"),
        (lambda: tc.XSCM(B, [1, 2]), "A must be"),
        (lambda: tc.MarkovNetwork([[1, 0.5], [0.5, 1]]), "Q must be"),
        (lambda: tc.SeriesXSCM([B, 2 * np.eye(3)]), "explodes"),
        (lambda: tc.simulate("gaussian"), "Unknown model"),
        (lambda: tc.simulate(phi=0), "phi"),
        (lambda: tc.simulate(max_lag=2), "no lags"),
    ],
)
def test_a_bad_model_is_refused(build, message):
    with pytest.raises(ValueError, match=message):
        build()
