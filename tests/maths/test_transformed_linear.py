import numpy as np
import pytest
from numpy.testing import assert_allclose

import tailcausal as tc


def test_transform_has_its_closed_form():
    y = np.linspace(-20, 20, 41)
    assert_allclose(tc.transform(y), np.log1p(np.exp(y)), rtol=1e-14)
    assert tc.preimage(np.log(2)) == pytest.approx(0, abs=1e-15)


@pytest.mark.parametrize("y", [-700.0, -40.0, -1.0, 1e-3, 40.0, 800.0, 1e300])
def test_preimage_inverts_transform_at_every_scale(y):
    assert tc.preimage(tc.transform(y)) == pytest.approx(y, rel=1e-12)


def test_operations_form_a_vector_space(rng):
    x1, x2, x3 = rng.pareto(2, (3, 100)) + 0.01
    assert_allclose(tc.add(tc.add(x1, x2), x3), tc.add(x1, tc.add(x3, x2)))
    assert_allclose(tc.add(x1, np.log(2)), x1)
    assert_allclose(tc.add(x1, tc.multiply(-1, x1)), np.log(2))
    assert_allclose(tc.multiply(2.5, tc.add(x1, x2)), tc.add(*tc.multiply(2.5, [x1, x2])))


def test_a_matrix_acts_on_each_row(rng):
    x = rng.pareto(2, (10, 2)) + 1
    expected = tc.add(tc.multiply(0.3, x[:, 0]), tc.multiply(2, x[:, 1]))
    assert_allclose(tc.multiply([[1, 0], [0.3, 2]], x), np.column_stack([x[:, 0], expected]))
