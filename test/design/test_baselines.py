import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg

from augtrack_ros import ConfigError
from augtrack_ros.design import (
    alpha_beta,
    alpha_beta_gamma,
    design_filter,
    kalman_filter,
    kalman_gains,
    matching_alpha_beta,
)
from test.design.cases import C


@pytest.mark.parametrize("index", [1e-4, 0.1, 1.0, 5.0, 30.0, 300.0])
@pytest.mark.parametrize(("make", "order"), [(alpha_beta, 2), (alpha_beta_gamma, 3)])
def test_the_fixed_gains_solve_the_riccati_equation(make, order, index):
    period = 0.5
    transition = linalg.expm(np.eye(order, k=1) * period)
    push = index / period**2 * np.array([period**2 / 2, period, 1])[:order]
    prior = linalg.solve_discrete_are(transition.T, np.eye(order, 1), np.outer(push, push), [[1]])
    assert_allclose(make(index, period).gain, prior[0] / (prior[0, 0] + 1), rtol=1e-6)


@pytest.mark.parametrize("lag", [-3, 0, 2])
def test_alpha_beta_with_a_lag_has_the_papers_coefficients(lag):
    alpha, beta = 0.36, 0.08
    b, a = alpha_beta(0.1, 0.04, lag).coefficients()
    assert_allclose(b, [alpha - beta * lag, beta * (1 + lag) - alpha, 0], atol=1e-14)
    assert_allclose(a, [1, alpha + beta - 2, 1 - alpha])


@pytest.mark.parametrize("pole", [0.0, 0.1, 0.18, 0.8, 0.9999])
def test_the_matching_alpha_beta_filter_has_the_designs_radius_and_lag(pole):
    design = design_filter(C.updated({"pole": pole, "lag": 5, "turn_rate": 0}), 0.04)
    baseline = matching_alpha_beta(design)
    assert baseline.pole_radius == pytest.approx(pole, abs=1e-9)
    assert (baseline.lag, baseline.period, baseline.model.order) == (5, 0.04, 2)


def test_the_kalman_gain_is_within_a_thousandth_of_alpha_from_update_15_on():
    settled = np.abs(kalman_gains(0.1, 0.04, 100)[:, 0] / 0.36 - 1) < 1e-3
    assert np.flatnonzero(~settled).tolist() == list(range(15))


def test_the_kalman_filter_matches_a_textbook_one_with_a_wide_prior():
    period, push = 0.04, 62.5 * np.array([0.04**2 / 2, 0.04])
    transition = np.array([[1, period], [0, 1]])
    detections = np.arange(40) + np.random.default_rng(0).normal(size=40)
    state, covariance, expected = np.array([detections[0], 0]), np.diag([1, 1e10]), []
    for detection in detections[1:]:
        state = transition @ state
        covariance = transition @ covariance @ transition.T + np.outer(push, push)
        gain = covariance[0] / (covariance[0, 0] + 1)
        state = state + gain * (detection - state[0])
        covariance = covariance - np.outer(gain, covariance[0])
        expected.append(state @ [1, -2 * period])
    assert_allclose(kalman_filter(detections, 0.1, period, lag=2)[1:], expected, atol=1e-5)


@pytest.mark.parametrize("index", [0, -1, np.nan, np.inf])
def test_a_bad_tracking_index_is_refused(index):
    with pytest.raises(ConfigError, match="tracking_index"):
        alpha_beta(index, 0.04)
