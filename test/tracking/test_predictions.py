"""Predictions are trusted as far as they have come true, and boxes keep to the image."""

import copy

import numpy as np
import pytest

from augtrack_ros import Tracker, TrackerConfig

from .scenes import distances, follow, frames, line, noisy, rms, stacked, turn


def fed(times, positions, settings=None):
    tracker = Tracker(TrackerConfig(**settings or {}))
    for time, position in zip(times, positions, strict=True):
        tracker.update(time, [position], ["a"])
    return tracker


@pytest.mark.parametrize("rate", [5, 30, 240])
def test_a_target_that_sways_is_predicted_no_worse_than_by_holding_still(rate):
    def sway(times):
        return np.sin(np.outer(times, [2.1, 3.3])) + 0.5 * np.sin(np.outer(times, [4.7, 5.9]))

    times = frames(20 * rate, 1 / rate)
    result = follow(times, noisy(sway(times), 0.01), {"lag": -rate})
    later = result.times > 6
    held = distances(sway(result.times - 1), sway(result.times))
    assert rms(distances(result.positions, sway(result.times))[later]) < 1.05 * rms(held[later])


@pytest.mark.parametrize("seconds", [3, 8])
def test_a_walker_on_a_straight_line_is_predicted_all_the_way(seconds):
    times, errors = frames(15 * seconds, 1 / 15), []
    for seed in range(20):
        tracker = fed(times, noisy(line(times, (1.1, 0)), 0.05, seed))
        tracks = tracker.at(times[-1] + 1.1)
        errors.append(distances(tracks.positions[0], line(tracks.time, (1.1, 0))))
    assert max(errors) < 0.3


def test_a_steady_turn_is_predicted_round_its_curve():
    times = frames(600)
    tracks = fed(times, noisy(turn(times, rate=1.5), 0.01)).at(times[-1] + 1)
    assert distances(tracks.positions[0], turn(tracks.time, rate=1.5)) < 0.1 * 15


def test_a_design_that_is_given_predicts_as_the_paper_does():
    times = frames(100)
    sway = np.column_stack([np.sin(9 * times), 0 * times])
    tracker = fed(times, sway, {"target_order": 2, "pole": 0.3, "outlier_gate": 0, "lag": 0})
    now, later = tracker.at(times[-1]), tracker.at(times[-1] + 1)
    np.testing.assert_allclose(later.positions, now.positions + now.velocities, atol=1e-9)


@pytest.mark.parametrize("seed", range(3))
def test_still_boxes_whose_errors_last_do_not_coast_away(seed):
    random, error = np.random.default_rng(seed), np.zeros((20, 2))
    places = np.column_stack([np.arange(20) * 200.0, np.zeros(20)])
    tracker, outputs = Tracker(), []
    for time in frames(90, 1 / 30):
        error = 0.6 * error + random.normal(0, 3 * 0.8, (20, 2))
        seen = places + error if time < 1 else np.full((20, 2), np.nan)
        outputs.append(tracker.update(time, seen, np.arange(20), sizes=np.full((20, 2), 50.0)))
    result = stacked(outputs)
    assert result.times.max() > 2.8
    assert distances(result.positions, places[result.ids]).max() < 30


@pytest.mark.parametrize("unit", [1e-3, 1])
@pytest.mark.parametrize("rate", [10, 60])
def test_a_box_that_shrinks_and_leaves_stays_where_it_left_and_keeps_a_size(unit, rate):
    steps = np.arange(15 + 2 * rate)
    positions = np.column_stack([1700 + 20.0 * steps, 500 + 0 * steps])
    sizes = np.column_stack([120 - 8.0 * steps, 80 + 0 * steps])
    positions[12:] = sizes[12:] = np.nan
    result = follow(steps / rate, positions * unit, sizes=sizes * unit)
    assert result.positions[:, 0].max() / unit < positions[11, 0] + 60
    assert result.sizes.min() / unit > 15


@pytest.mark.parametrize("noise", [0, 1])
@pytest.mark.parametrize("way", [1, -1])
def test_a_box_that_the_image_cuts_keeps_its_targets_speed(way, noise):
    times = frames(78, 1 / 30)
    front = 30 + 300 * times
    edges = noisy(np.column_stack([front - 200, front]), noise).clip(0, 640)
    edges = edges if way > 0 else 640 - edges[:, ::-1]
    positions = np.column_stack([edges.mean(axis=1), np.full(78, 240.0)])
    sizes = np.column_stack([np.diff(edges)[:, 0], np.full(78, 90.0)])
    speeds = way * follow(times, positions, sizes=sizes).velocities[:, 0]
    for part in speeds[3:14], speeds[24:56], speeds[66:]:
        assert np.median(part) == pytest.approx(300, rel=0.05)


def test_a_box_that_stands_and_grows_on_one_side_has_not_moved():
    times = frames(100)
    right = 400 + 100 * (times - 2).clip(0)
    positions = np.column_stack([(300 + right) / 2, np.full(100, 240.0)])
    sizes = np.column_stack([right - 300, np.full(100, 180.0)])
    result = follow(times, noisy(positions, 0.2), sizes=noisy(sizes, 0.4, 1))
    assert np.abs(np.median(result.velocities[60:, 0])) < 5


def test_the_tracks_can_be_read_at_any_time_with_no_change_to_the_tracker():
    times = frames(60)
    tracker = fed(times, noisy(line(times), 0.001))
    twin = copy.deepcopy(tracker)
    for time in times[-2] + 0.01, times[-1], times[-1] + 0.013, times[-1] + 0.5:
        tracks = tracker.at(time)
        assert (tracks.time, tracks.ids.tolist()) == (time, ["a"])
        assert distances(tracks.positions[0], line(time)) < 0.02
    assert len(tracker.at(times[-1] + 10)) == 0
    one, other = (each.update(2.4, [line(2.4)], ["a"]) for each in (tracker, twin))
    np.testing.assert_array_equal(one.positions, other.positions)
    with pytest.raises(ValueError, match="time must be"):
        tracker.at(np.nan)


def test_the_variance_of_a_prediction_allows_for_the_move_that_is_not_believed():
    times = frames(1500)
    sway = np.sin(np.outer(times, [2.1, 3.3])) + 0.5 * np.sin(np.outer(times, [4.7, 5.9]))
    result = follow(times[:-25], noisy(sway, 0.01)[:-25], {"lag": -25})
    errors = result.positions[200:] - sway[-len(result.times) :][200:]
    assert np.mean(errors**2 < 4 * result.position_variances[200:]) > 0.85
