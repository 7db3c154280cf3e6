import numpy as np
import pytest
from numpy.testing import assert_allclose

from augtrack_ros.design import Model, design_observer
from test.design.cases import ordinary_design
from test.design.exact import Observer

HARD = [
    (Model(3, 0.4, 2), 0.001, 0.985, 2),
    (Model(4, 0.15, 1), 0.001, 0.99, -20),
    (Model(2, 0.01, 1), 0.001, 0.9, 0),
    (Model(3, 0.5, 2), 0.001, 0.99, 100),
    (Model(5, 10.0, 1), 0.04, 0.98, 20),
    (Model(5, 0.001, 3, (3.0,)), 0.04, 0.99, 1000),
    (Model(3), 0.04, 0.9999, -1000),
]


def assert_matches_exact_arithmetic(design):
    exact = Observer(design)
    assert_allclose(design.gain, exact.gain, rtol=1e-9)
    for derivative in (0, 1):
        b = exact.b(derivative)
        assert_allclose(design.coefficients(derivative)[0], b, rtol=0, atol=1e-10 * np.abs(b).max())


@pytest.mark.parametrize("seed", range(15))
def test_gain_and_b_of_random_designs_match_mpmath(seed):
    assert_matches_exact_arithmetic(ordinary_design(seed))


@pytest.mark.parametrize(("model", "period", "pole", "lag"), HARD)
def test_gain_and_b_of_ill_conditioned_designs_match_mpmath(model, period, pole, lag):
    assert_matches_exact_arithmetic(design_observer(model, period, [pole] * model.order, lag))
