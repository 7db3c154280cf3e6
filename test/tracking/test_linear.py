"""On a regular, complete stream the tracker is the paper's linear filter."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import lfilter

from augtrack_ros import Tracker, TrackerConfig
from augtrack_ros.design.observer import design_filter

from .scenes import FILTER_B, FILTER_C, PERIOD, follow, frames, line, noisy, turn

LINEAR = {"start": "rest", "outlier_gate": 0, "sample_period": PERIOD}


def filtered(settings, positions, derivative=0, axis="x"):
    b, a = design_filter(TrackerConfig(**settings), PERIOD, axis).coefficients(derivative)
    return lfilter(b, a, positions - positions[0], axis=0) + (derivative == 0) * positions[0]


@given(
    settings=st.fixed_dictionaries(
        {
            "target_order": st.integers(1, 3),
            "turn_rate": st.sampled_from([0, 1.0, 2.5, 9.0]),
            "jitter_order": st.integers(0, 2),
            "pole": st.sampled_from([0, 0.3, 0.6, 0.75]),
            "lag": st.integers(-3, 5),
            "notch_frequency": st.sampled_from([0, 0, 6.0]),
        }
    )
)
def test_position_and_velocity_match_lfilter(settings):
    positions = noisy(turn(frames(60)))
    result = follow(frames(60), positions, settings | LINEAR, flush=False)
    held_back = max(settings["lag"], 0)
    for derivative, got in enumerate([result.positions, result.velocities]):
        expected = filtered(settings, positions, derivative)[held_back:]
        np.testing.assert_allclose(got, expected, atol=1e-6 * (1 + np.abs(expected).max()))


@pytest.mark.parametrize("settings", [{"auto_tune": False}, FILTER_B, FILTER_C])
def test_after_its_start_and_a_gap_a_track_is_the_fixed_gain_filter_again(settings):
    complete = noisy(turn(frames(500)))
    gapped = complete.copy()
    gapped[100:104] = np.nan
    result = follow(frames(500), gapped, settings, flush=False)
    np.testing.assert_allclose(
        result.positions[-50:], filtered(settings, complete)[-50:], atol=1e-7
    )


def test_each_axis_runs_its_own_design():
    settings = FILTER_B | LINEAR | {"axes": {"y": {"turn_rate": 2.5}, "z": {"pole": 0.3}}}
    positions = noisy(np.zeros((50, 3)))
    result = follow(frames(50), positions, settings, flush=False)
    for column, axis in enumerate("xyz"):
        expected = filtered(settings, positions[:, column], axis=axis)[2:]
        np.testing.assert_allclose(result.positions[:, column], expected, atol=1e-9)


@pytest.mark.parametrize("lag", [0, 1, 5])
def test_an_output_has_exactly_the_time_of_the_input_lag_frames_back(lag):
    times = 1.7e9 + np.cumsum(np.random.default_rng(0).uniform(0.03, 0.05, 30))
    result = follow(times, line(times - times[0]), {"lag": lag})
    assert result.times.tolist() == times.tolist()


def test_a_prediction_has_the_predicted_time():
    result = follow(frames(20), line(frames(20)), {"lag": -3})
    np.testing.assert_allclose(result.times, frames(23)[4:])
    np.testing.assert_allclose(result.positions, line(result.times), atol=0.05)


def test_nothing_is_published_for_a_time_before_a_track_began():
    tracker = Tracker(TrackerConfig(lag=3))
    published = []
    for frame in range(12):
        ids = ["old", "new"] if frame >= 6 else ["old"]
        published.append(tracker.update(frame * PERIOD, np.eye(2)[: len(ids)], ids).ids.tolist())
    assert published == [[]] * 3 + [["old"]] * 6 + [["old", "new"]] * 3


def test_acceleration_is_given_where_the_design_has_it():
    times = frames(40)
    falling = np.outer(times**2 / 2, [0, -9.8])
    np.testing.assert_allclose(follow(times, falling).accelerations[-1], [0, -9.8], atol=1e-3)
    assert not hasattr(follow(times, falling, {"target_order": 2}), "accelerations")


def test_millimetres_are_kept_at_utm_coordinates():
    truth = line(frames(100), (0.025, 0.05)) + [505759.0, 3564595.0]
    np.testing.assert_allclose(follow(frames(100), truth, FILTER_C).positions, truth, 0, 1e-5)


def test_the_linear_filter_also_holds_with_a_measured_period_and_a_fast_turn():
    settings = FILTER_B | {"turn_rate": 200, "start": "rest", "outlier_gate": 0, "lag": 0}
    positions = noisy(np.zeros((50, 2)))
    b, a = design_filter(TrackerConfig(**settings), 0.001).coefficients()
    expected = lfilter(b, a, positions - positions[0], axis=0) + positions[0]
    np.testing.assert_allclose(
        follow(frames(50, 0.001), positions, settings).positions, expected, atol=1e-8
    )
