"""Missed frames, start-up, the end of a track, and the covariance through all of them."""

import numpy as np
import pytest

from augtrack_ros import Tracker, TrackerConfig

from .scenes import (
    FILTER_B,
    FILTER_C,
    PERIOD,
    distances,
    follow,
    frames,
    line,
    noisy,
    rms,
    stacked,
    turn,
)

COUNT, TARGETS = 400, 12
NUMBERS = np.arange(COUNT)[:, None] + np.zeros(TARGETS, int)
CHANCE = np.random.default_rng(1).random((COUNT, TARGETS))
MISSES = {
    "none": NUMBERS < 0,
    "30% at random": CHANCE < 0.3,
    "50% at random": CHANCE < 0.5,
    "2 of every 3": NUMBERS % 3 > 0,
    "1 of every 2": NUMBERS % 2 > 0,
    "1 of every 2, once settled": (NUMBERS % 2 > 0) & (NUMBERS > 90),
}


def errors_with_misses(missed, settings):
    """Errors in position and velocity on a matched turn with unit noise, once under way."""
    tracker = Tracker(TrackerConfig(**settings))
    detections = noisy(np.repeat(turn(frames(COUNT))[:, None], TARGETS, axis=1))
    detections[missed] = np.nan
    ids = np.arange(TARGETS)
    outputs = [tracker.update(n * PERIOD, detections[n], ids) for n in range(COUNT)]
    result = stacked(outputs[60:])
    velocities = turn(result.times + np.pi / 5, 25.0)
    return result.positions - turn(result.times), result.velocities - velocities, result


@pytest.mark.parametrize("pattern", MISSES)
@pytest.mark.parametrize("jitter_order", [1, 3])
def test_a_matched_turn_survives_misses_with_an_honest_covariance(pattern, jitter_order):
    settings = FILTER_C | {"jitter_order": jitter_order}
    position, velocity, result = errors_with_misses(MISSES[pattern], settings)
    assert rms(distances(position, 0)) < 1.3
    assert 1 / 1.5 < rms(position) / np.sqrt(result.position_variances.mean()) < 1.5
    assert 1 / 1.5 < rms(velocity) / np.sqrt(result.velocity_variances.mean()) < 1.5


@pytest.mark.parametrize("period", [0, PERIOD])
def test_frames_that_never_arrive_count_as_missed(period):
    times = frames(600)[np.random.default_rng(2).random(600) < 0.5]
    result = follow(times, noisy(turn(times)), FILTER_C | {"sample_period": period})
    assert rms(distances(result.positions, turn(result.times))[30:]) < 1.3
    assert result.counts["missing_frame"] == pytest.approx(600 - len(times), rel=0.1)


@pytest.mark.parametrize("settings", [{}, FILTER_B, FILTER_C])
@pytest.mark.parametrize("lag", [0, 2])
def test_a_fast_target_is_followed_from_its_first_output(settings, lag):
    truth = line(frames(80), (250.0, 0.0))
    for seed in range(5):
        result = follow(frames(80), noisy(truth, 0.3, seed), settings | {"lag": lag})
        assert distances(result.positions, truth).max() < 1.3


def test_jitter_is_removed_while_frames_are_missed_too():
    truth = line(frames(400))
    detections = noisy(truth, 0.1) + 10 * (-1) ** np.arange(400)[:, None]
    detections[np.random.default_rng(3).random(400) < 0.1] = np.nan
    result = follow(frames(400), detections, FILTER_B)
    assert rms(distances(result.positions, line(result.times))[100:]) < 0.5


def test_a_track_coasts_with_a_growing_covariance_and_then_ends():
    tracker = Tracker(TrackerConfig(lag=0, track_timeout=0.5))
    for time, position in zip(frames(50), noisy(line(frames(50)), 0.01), strict=True):
        tracker.update(time, [position], [7])
    coasting = stacked([tracker.update(time, [], []) for time in frames(80)[50:]])
    assert coasting.times == pytest.approx(frames(62)[50:])
    assert distances(coasting.positions, line(coasting.times)).max() < 0.3
    assert np.all(np.diff(coasting.position_variances, axis=0) > 0)
    assert np.all(coasting.detections == -1)
    assert len(tracker) == 0


def test_a_long_coast_runs_straight_unless_the_curve_is_real():
    times = frames(300, 0.004)
    detections = noisy(np.zeros((300, 2)))
    detections[100:] = np.nan
    assert np.abs(follow(times, detections).accelerations[-1]).max() == 0
    detections = turn(frames(130))
    detections[100:] = np.nan
    result = follow(frames(130), detections, FILTER_C)
    assert distances(result.positions, turn(result.times))[50:].max() < 1e-3


def test_a_lag_longer_than_the_timeout_loses_no_output():
    detections = line(frames(60))
    detections[20:] = np.nan
    result = follow(frames(60), detections, {"lag": 15, "track_timeout": 0.1, "target_order": 2})
    assert result.times == pytest.approx(frames(22))
    assert distances(result.positions, line(result.times)).max() < 1e-3


@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf, 5e18])
@pytest.mark.parametrize("ids", [["a"], None])
def test_a_position_that_is_not_finite_is_a_miss(bad, ids):
    tracker = Tracker(TrackerConfig(lag=0, confirm_hits=1))
    positions = [[[bad if n % 4 == 1 else 0.0, 1.0]] for n in range(20)]
    result = stacked([tracker.update(n * PERIOD, each, ids) for n, each in enumerate(positions)])
    np.testing.assert_allclose(result.positions, [[0, 1]] * 20, atol=1e-9)
    assert tracker.counts["bad_position"] == 5
