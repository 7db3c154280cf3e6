import math
import subprocess
import sys

import numpy as np
import pytest
from numpy.polynomial import Polynomial
from numpy.testing import assert_allclose
from scipy import linalg, signal

from augtrack_ros import ConfigError
from augtrack_ros.design import Model, design_filter, design_observer
from test.design.cases import B, C, ordinary_design


@pytest.mark.parametrize(
    ("config", "gain", "b"),
    [
        (B, [0.054, 0.1, 1.458], [0.046, 0.004, -0.042, 0]),
        (B.updated({"pole": 0.7}), [0.11475, 0.3375, 1.22825], [0.08775, 0.0135, -0.07425, 0]),
        (B.updated({"pole": 0.9}), [0.01425, 0.0125, 1.71475], [0.01325, 0.0005, -0.01275, 0]),
        (
            C,
            [0.360300, 0.400334, -0.216558, 0.328243, 1.183937],
            [0.089948, -0.153242, -0.023214, 0.153402, -0.066574, 0],
        ),
    ],
)
def test_the_papers_filters_have_their_known_gain_b_and_a(config, gain, b):
    design = design_filter(config, 0.04)
    assert_allclose(design.gain, gain, rtol=0, atol=5e-7)
    assert_allclose(design.coefficients()[0], b, rtol=0, atol=5e-7)
    assert_allclose(design.coefficients()[1], np.poly([config.pole] * len(gain)))


def test_an_axis_takes_its_own_design():
    config = B.updated({"axes.z.turn_rate": 2.5})
    assert design_filter(config, 0.04, "z") == design_filter(C, 0.04)
    assert design_filter(config, 0.04, "y") == design_filter(B, 0.04)


@pytest.mark.parametrize("seed", range(12))
def test_the_transition_is_the_exponential_of_the_dynamics(seed):
    rng = np.random.default_rng(seed)
    model, seconds = Model(seed % 6, rng.uniform(0.01, 3)), rng.uniform(-4, 4)
    expected = linalg.expm(model.dynamics * seconds)
    assert_allclose(model.motion_transition(seconds), expected, atol=1e-10)


@pytest.mark.parametrize("seed", range(30))
def test_the_closed_loop_has_the_poles_asked_for(seed):
    design = ordinary_design(seed)
    process = design.model.transition(design.period)
    closed = process - np.outer(design.state_gain, design.model.measurement @ process)
    assert_allclose(np.poly(closed), np.poly(design.poles).real, atol=1e-7)


@pytest.mark.parametrize("seed", range(30))
@pytest.mark.parametrize("derivative", [0, 1, 2])
def test_the_observer_and_its_b_and_a_give_one_output(seed, derivative):
    design = ordinary_design(seed)
    detections = np.append(0, np.random.default_rng(seed).normal(size=80))
    expected = signal.lfilter(*design.coefficients(derivative), detections)
    atol = 1e-6 * np.abs(expected).max()
    assert_allclose(design.run(detections, derivative), expected, rtol=0, atol=atol)


@pytest.mark.parametrize("seed", range(40))
@pytest.mark.parametrize("derivative", [0, 1, 2])
def test_the_response_is_flat_at_each_design_frequency(seed, derivative):
    """Equation 9 holds for H = B / A where it holds for B − ideal · A, which needs no division."""
    design = ordinary_design(seed)
    model, (b, a) = design.model, design.coefficients(derivative)
    frames = np.arange(len(b))

    def series(coefficients, delay, angle):
        """Taylor's series of the sum of c(k) exp(−s (k + delay)), about s = i · angle."""
        weights = coefficients * np.exp(-1j * angle * (frames + delay))
        terms = np.array([weights * (-frames - delay) ** n / math.factorial(n) for n in range(5)])
        return Polynomial(terms.sum(axis=1)), np.abs(terms).sum()

    passed = [(0.0, model.target_order), (model.turn_rate * design.period, bool(model.turn_rate))]
    stopped = [(np.pi, model.jitter_order)]
    stopped += [(2 * np.pi * tone * design.period, 1) for tone in model.notch_frequencies]
    for wanted, places in ((1, passed), (0, stopped)):
        for angle, flatness in places:
            actual, size = series(b * design.period**derivative, 0, angle)
            delayed, other_size = series(a, design.lag, angle)
            difference = actual - wanted * delayed * Polynomial([1j * angle, 1]) ** derivative
            assert np.all(np.abs(difference.coef[:flatness]) <= 1e-13 * (size + other_size))


def test_several_notches_remove_their_tones_from_a_moving_target():
    model = Model(2, notch_frequencies=(3.0, 7.5))
    times = np.arange(400) * 0.04
    tones = np.sin(2 * np.pi * 3 * times) + np.cos(2 * np.pi * 7.5 * times + 1)
    outputs = design_observer(model, 0.04, [0.7] * 6).run(5 * times + tones)
    assert_allclose(outputs[-50:], 5 * times[-50:], atol=1e-10)


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        ((Model(2), 0.04, [0.5]), "needs 2"),
        ((Model(2), 0.04, [0.5, 1.0]), "not stable"),
        ((Model(2), 0.04, [0.5, math.nan]), "not stable"),
        ((Model(2), 0.04, [0.5, 0.5j]), "conjugate"),
        ((Model(2), 0.0, [0.5, 0.5]), "period"),
        ((Model(2), math.nan, [0.5, 0.5]), "period"),
        ((Model(2), 0.04, [0.5, 0.5], 0.5), "lag"),
        ((Model(0), 0.04, []), "target_order"),
        ((Model(1, 79.0), 0.04, [0.5] * 3), "turn_rate.*half the frame rate"),
        ((Model(1, 0, 0, (12.5,)), 0.04, [0.5] * 3), "notch_frequency.*half the frame rate"),
        ((Model(1, 0, 0, (0.0,)), 0.04, [0.5] * 3), "notch_frequency.*above 0"),
        ((Model(1, 0, 0, (3.0, 3.0)), 0.04, [0.5] * 5), "another notch"),
    ],
)
def test_an_impossible_observer_is_refused_with_the_reason(arguments, reason):
    with pytest.raises(ConfigError, match=reason):
        design_observer(*arguments)


def test_importing_the_design_package_loads_nothing_heavy():
    code = "import sys, augtrack_ros.design; print({'scipy', 'matplotlib'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
