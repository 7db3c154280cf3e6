import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal

from augtrack_ros import ConfigError, TrackerConfig
from augtrack_ros.design import design_filter, measure, noise_error, turn_error
from augtrack_ros.design.reproduction import filter_a, filter_b, filter_c
from test.design.cases import ordinary_design


@pytest.mark.parametrize(
    ("design", "white_noise_gain", "peak", "angle"),
    [
        (filter_a(), 0.155556, 1.01916, 0.1390),
        (filter_b(), 0.124657, 1.13172, 0.1115),
        (filter_c(), 0.188197, 1.11480, 0.2297),
        (filter_b(0.7), 0.165098, 1.05176, 0.1464),
        (filter_b(0.9), 0.069015, 1.21622, 0.0577),
    ],
)
def test_the_papers_filters_have_their_known_noise_gain_and_peak(
    design, white_noise_gain, peak, angle
):
    metrics = measure(design)
    assert metrics.white_noise_gain == pytest.approx(white_noise_gain, abs=5e-7)
    assert metrics.peak_gain == pytest.approx(peak, abs=5e-6)
    assert metrics.peak_frequency * 2 * np.pi * 0.04 == pytest.approx(angle, abs=1e-4)


@pytest.mark.parametrize("seed", range(24))
def test_metrics_match_those_read_off_scipys_responses(seed):
    design = ordinary_design(seed)
    metrics, (b, a) = measure(design), design.coefficients()
    unit = signal.unit_impulse(600)
    impulse, step = signal.lfilter(b, a, unit), signal.lfilter(b, a, np.ones(600))
    velocity = signal.lfilter(*design.coefficients(1), unit)
    hertz, response = signal.freqz(b, a, 2**15, fs=1 / design.period, include_nyquist=True)
    lost = hertz[np.abs(response) ** 2 <= 0.5]

    assert_allclose(design.impulse_response(600), impulse, atol=1e-6 * np.abs(impulse).max())
    assert_allclose(design.step_response(200, stride=3), step[::3], atol=1e-5 * np.abs(step).max())
    assert metrics.white_noise_gain == pytest.approx(impulse @ impulse, rel=1e-5)
    assert metrics.velocity_noise_gain == pytest.approx(velocity @ velocity, rel=1e-5)
    assert metrics.peak_gain == pytest.approx(np.abs(response).max(), rel=1e-4)
    assert metrics.overshoot == pytest.approx(max(step.max() - 1, 0), rel=1e-5, abs=1e-6)
    unsettled = np.flatnonzero(np.abs(step - 1) > 0.02)
    assert metrics.settling_time == (max(unsettled, default=-1) + 1) * design.period
    if metrics.peak_gain < 100:  # beyond that, a notch is narrower than this grid
        assert metrics.bandwidth == pytest.approx(min(lost, default=hertz[-1]), abs=hertz[2])


def test_the_slowest_first_order_filter_matches_its_closed_forms():
    pole = 0.9999
    metrics = measure(design_filter(TrackerConfig(target_order=1, pole=pole, lag=0), 1.0))
    assert metrics.white_noise_gain == pytest.approx((1 - pole) / (1 + pole), rel=1e-10)
    assert metrics.bandwidth == pytest.approx(np.arcsin((1 - pole) / 2 / pole**0.5) / np.pi)
    assert metrics.settling_time == np.floor(np.log(0.02) / np.log(pole))
    assert (metrics.overshoot, metrics.peak_frequency) == (0, 0)


@pytest.mark.parametrize("design", [filter_b(), filter_c()])
@pytest.mark.parametrize("rate", [0.5, 2.5, 7.0])
def test_the_error_on_a_turn_is_what_running_the_filter_gives(design, rate):
    circle = 3 * np.exp(1j * rate * 0.04 * np.arange(400))
    end = complex(*design.run(np.column_stack([circle.real, circle.imag]))[-1])
    error = turn_error(design, rate, radius=3)
    assert error.sigma_manoeuvre == pytest.approx(abs(end - circle[-3]), abs=1e-10)
    assert error.radial_error == pytest.approx(abs(end) - 3, abs=1e-10)
    assert error.angular_error == pytest.approx(np.angle(end / circle[-3], deg=True), abs=1e-9)


def test_the_error_from_noise_is_what_running_the_filter_gives():
    outputs = filter_c().run(np.random.default_rng(0).normal(0, 3, (100, 20_000, 2)))
    observed = np.sqrt(np.mean(np.sum(outputs[-1] ** 2, axis=-1)))
    assert noise_error(filter_c(), 3) == pytest.approx(observed, rel=0.015)


def test_a_turn_beyond_half_the_frame_rate_cannot_be_judged():
    with pytest.raises(ConfigError, match="78.5398 rad/s"):
        turn_error(filter_b(), 80)
