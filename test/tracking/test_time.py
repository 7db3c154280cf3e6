"""Stamps that are irregular, bursty, late, repeated or zero, and time that jumps."""

import logging

import numpy as np
import pytest

from augtrack_ros import Tracker, TrackerConfig
from augtrack_ros.tracking.frame import Frame

from .scenes import FILTER_C, PERIOD, distances, follow, frames, line, noisy, rms, stacked, turn

VELOCITY = (25.0, -10.0)
SPEED = np.hypot(*VELOCITY)
RANDOM = np.random.default_rng(4)
DESIGNS = pytest.mark.parametrize("settings", [{}, {"lag": 0}, FILTER_C])


def velocity_errors(result):
    return distances(result.velocities, VELOCITY) / SPEED


IRREGULAR = {
    "slight jitter": frames(400) + RANDOM.uniform(-0.002, 0.002, 400),
    "strong jitter": frames(400) + RANDOM.uniform(-0.018, 0.018, 400),
    "no grid": np.cumsum(RANDOM.uniform(0.01, 0.09, 400)),
    "at random": np.cumsum(RANDOM.exponential(PERIOD, 400) + 1e-4),
    "rate halves": np.cumsum([PERIOD] * 200 + [2 * PERIOD] * 200),
    "rate rises fivefold": np.cumsum([PERIOD] * 200 + [PERIOD / 5] * 200),
}


@DESIGNS
@pytest.mark.parametrize("kind", IRREGULAR)
def test_true_stamps_are_followed_however_irregular(kind, settings):
    times = IRREGULAR[kind]
    result = follow(times, noisy(line(times), 0.001), settings)
    assert len(result.times) == len(times)
    assert velocity_errors(result)[10:].max() < 0.02
    assert distances(result.positions, line(times)).max() < 0.01


def arrivals(delays):
    return np.maximum.accumulate(frames(600, 0.004) + delays) + np.arange(600) * 1e-8


BURSTY = {
    "0, 7.9, 8, 12": arrivals(np.tile([0, 0.0039, 0], 200)),
    "0, 7.9, 8, 12, 16": arrivals(np.tile([0, 0.0039, 0, 0], 150)),
    "in pairs": arrivals(np.tile([0.0039, 0], 300)),
    "in fives": arrivals(np.tile(np.arange(5)[::-1] * 0.00395, 120)),
    "in twelves": arrivals(np.tile(np.arange(12)[::-1] * 0.0039, 50)),
    "random delay": arrivals(RANDOM.exponential(0.002, 600)),
    "one in ten": arrivals(0.0039 * (RANDOM.random(600) < 0.1)),
}


@DESIGNS
@pytest.mark.parametrize("kind", BURSTY)
def test_a_regular_sensor_stamped_on_arrival_keeps_its_velocity(kind, settings):
    truth = line(frames(600, 0.004))
    result = follow(BURSTY[kind], noisy(truth, 1e-4), settings)
    assert rms(velocity_errors(result)[100:]) < 0.03
    assert rms(distances(result.positions, truth)[100:]) < 0.1 * SPEED * 0.004


@DESIGNS
@pytest.mark.parametrize("held_up", [1, 4, 12])
def test_one_stall_in_a_regular_stream_does_no_harm(settings, held_up):
    delays = np.zeros(600)
    delays[300 : 300 + held_up] = np.arange(held_up, 0, -1) * 0.00398
    result = follow(arrivals(delays), noisy(line(frames(600, 0.004)), 1e-4), settings)
    assert velocity_errors(result)[10:].max() < 0.05


@DESIGNS
def test_a_wrong_sample_period_warns_and_the_stamps_win(settings, caplog):
    times = frames(60, 0.1)
    result = follow(times, line(times), settings | {"sample_period": 1 / 30})
    assert velocity_errors(result)[10:].max() < 1e-3
    assert "sample_period is not the stream's period" in caplog.text


def test_the_period_is_measured_and_follows_a_new_rate():
    tracker = Tracker()
    periods = []
    for time in IRREGULAR["rate halves"]:
        tracker.update(time, [[0, 0]], [1])
        periods.append(tracker.period)
    assert periods[0] is None
    assert periods[1:200] == pytest.approx([PERIOD] * 199)
    assert periods[220:] == pytest.approx([2 * PERIOD] * 180)


def test_a_detector_that_is_silent_between_targets_keeps_its_period():
    random, tracker, periods = np.random.default_rng(0), Tracker(), []
    for visit in range(12):
        for time in 12.0 * visit + frames(30) + random.uniform(-0.3, 0.3, 30) * PERIOD:
            tracker.update(time, [[time, 0.0]], [visit])
            periods.append(tracker.period)
    assert periods[30:] == pytest.approx([PERIOD] * 330, rel=0.1)


def test_a_turn_too_fast_for_the_measured_period_is_left_out_with_a_warning(caplog):
    times = frames(20, 2.0)
    with caplog.at_level(logging.WARNING):
        result = follow(times, line(times), FILTER_C)
    assert velocity_errors(result)[3:].max() < 1e-3
    assert "turn_rate: 2.5 is at or above half the frame rate" in caplog.text


@pytest.mark.parametrize("late", [99.99, 1.0, 0.0, np.nan, 1e30])
def test_one_late_or_senseless_stamp_disturbs_nothing(late):
    times = 99 + frames(60)
    positions = noisy(line(times))
    expected = follow(times, positions)
    result = follow(np.insert(times, 30, late), np.insert(positions, 30, 500, axis=0))
    np.testing.assert_array_equal(result.positions, expected.positions)
    assert result.counts["late_frame"] + result.counts["bad_stamp"] == 1


def test_tracking_starts_again_when_a_bag_loops():
    times = np.concatenate([100 + frames(30), 1 + frames(30)])
    result = follow(times, line(times))
    # One call passes while the jump is confirmed, and one output of the old time with it.
    assert result.times.tolist() == np.delete(times, 28).tolist()
    np.testing.assert_allclose(result.positions, line(result.times), atol=1e-3)
    assert result.counts["time_jump"] == 1


def test_tracking_recovers_from_a_small_step_back():
    times = np.concatenate([frames(50), 1.2 + frames(50)])
    result = follow(times, line(times))
    assert result.times[-35:].tolist() == times[-35:].tolist()
    np.testing.assert_allclose(result.positions[-35:], line(times[-35:]), atol=1e-3)


@pytest.mark.parametrize("lag", [0, 2])
@pytest.mark.parametrize("stray", [2.51, 5000.0])
def test_one_stamp_far_ahead_is_undone(stray, lag):
    times, positions = frames(100), noisy(line(frames(100)))
    expected = follow(times, positions, {"lag": lag})
    result = follow(np.insert(times, 50, stray), np.insert(positions, 50, 0, axis=0), {"lag": lag})
    assert [time for time in result.times if time != stray] == times.tolist()
    np.testing.assert_array_equal(result.positions[-49:], expected.positions[-49:])
    assert result.counts["bad_stamp"] == 1


@pytest.mark.parametrize("pause", [1.0, 1000.0])
def test_a_pause_spoils_neither_the_frames_before_it_nor_those_after(pause):
    times = np.concatenate([frames(50), 2 + pause + frames(50)])
    truth = turn(times, 100, 1.0)
    result = follow(times, noisy(truth, 0.1))
    assert result.times.tolist() == times.tolist()
    assert distances(result.positions, truth).max() < 0.5


def test_a_stream_slower_than_the_timeout_is_still_tracked():
    times = frames(20, 10.0)
    assert velocity_errors(follow(times, line(times))).max() < 1e-3


def test_zero_stamps_give_way_to_the_time_of_arrival(caplog):
    tracker = Tracker()
    ids = np.array([1])
    outputs = [
        tracker.update_frame(Frame(0, line([time]), ids, arrival=round((50 + time) * 1e9)))
        for time in frames(30)
    ]
    assert outputs[-1].time == pytest.approx(50 + 27 * PERIOD)
    np.testing.assert_allclose(outputs[-1].velocities, [VELOCITY], rtol=1e-4)
    assert caplog.text.count("time of arrival") == 1


def test_a_stream_may_begin_at_time_zero():
    tracker = Tracker(TrackerConfig(lag=0))
    stamps = [0, 40_000_000, 80_000_000]
    inputs = [Frame(stamp, np.ones((1, 2)), np.array([1]), arrival=10**18) for stamp in stamps]
    assert [tracker.update_frame(frame).stamp for frame in inputs] == stamps
    assert not tracker.counts


@pytest.mark.parametrize("lag", [0, 2])
def test_a_second_frame_with_the_same_stamp_joins_the_first(lag):
    tracker = Tracker(TrackerConfig(lag=lag))
    outputs = []
    for time in frames(30):
        outputs.append(tracker.update(time, [line(time)], ["a"]))
        outputs.append(tracker.update(time, [[900, 900], -line(time)], ["a", "b"]))
    result = stacked(outputs + tracker.flush())
    for name, sign in ("a", 1), ("b", -1):
        own = result.ids == name
        assert result.times[own].tolist() == frames(30).tolist()
        np.testing.assert_allclose(
            result.positions[own][2:], sign * line(frames(30))[2:], atol=1e-2
        )


def test_coordinates_of_two_frames_never_mix():
    tracker = Tracker()
    places = [("map", [1.0, 2.0])] * 10 + [("", [2.0, 2.0])] * 10 + [("", [3.0, 3.0, 3.0])] * 10
    outputs = [
        tracker.update(n * PERIOD, [position], ["a"], frame_id=name)
        for n, (name, position) in enumerate(places)
    ]
    outputs = outputs[2:] + tracker.flush()
    assert [(each.source.frame_id, each.positions[0].tolist()) for each in outputs] == places
    assert tracker.counts["frame_changed"] == 2


def test_undoing_a_stray_stamp_undoes_its_frame_id_too():
    tracker = Tracker(TrackerConfig(lag=0))
    for time in frames(20):
        tracker.update(time, [[1.0, 1.0]], ["a"], frame_id="map")
    tracker.update(500.0, [[9.0, 9.0]], ["a"], frame_id="camera")
    tracks = tracker.update(20 * PERIOD, [[9.0, 9.0]], ["a"], frame_id="camera")
    assert tracks.positions.tolist() == [[9.0, 9.0]]


def test_reset_drops_the_tracks_and_lets_time_start_anywhere():
    tracker = Tracker(TrackerConfig(lag=0))
    tracker.update(100.0, [[1, 1]], ["a"])
    tracker.reset()
    assert len(tracker) == 0
    assert tracker.update(0.0, [[5, 5]], ["b"]).ids.tolist() == ["b"]
