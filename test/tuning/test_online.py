"""`auto_tune` in a running tracker."""

import numpy as np

from augtrack_ros import Tracker, TrackerConfig
from test.tracking.scenes import PERIOD, distances, frames, noisy, rms, stacked, turn


def run(tracker, detections, first=0):
    """The outputs, and every configuration that was in use."""
    outputs, configs = [], [tracker.config]
    for frame, position in enumerate(detections, first):
        outputs.append(tracker.update(frame * PERIOD, [position], ["a"]))
        if tracker.config is not configs[-1]:
            configs.append(tracker.config)
    return stacked(outputs), configs


def test_it_improves_on_the_defaults_with_few_changes_and_no_jump():
    detections = noisy(turn(frames(1200), radius=500))
    tuned, configs = run(Tracker(TrackerConfig(auto_tune=True)), detections)
    plain, unchanged = run(Tracker(), detections)
    errors, before = (distances(each.positions, turn(each.times, 500)) for each in (tuned, plain))
    assert rms(errors[600:]) < 0.7 < rms(before[600:]) / 2
    assert errors.max() < 1.2 * before.max()
    assert 1 < len(configs) <= 7
    assert len(unchanged) == 1


def test_it_keeps_the_lag_and_an_axis_s_own_values_and_stops_when_turned_off():
    before = TrackerConfig(auto_tune=True, lag=0, axes={"y": {"pole": 0.5}})
    tracker = Tracker(before)
    detections = noisy(turn(frames(700), radius=500))
    config = run(tracker, detections[:300])[1][-1]
    assert config != before
    assert (config.lag, config.axes, config.auto_tune) == (0, {"y": {"pole": 0.5}}, True)
    tracker.configure(TrackerConfig(pole=0.1))
    assert run(tracker, detections[300:], first=300)[1] == [TrackerConfig(pole=0.1)]


def test_a_stream_with_nothing_to_learn_from_changes_nothing():
    tracker = Tracker(TrackerConfig(auto_tune=True))
    for frame in range(60):
        tracker.update(frame * PERIOD, [], [])
    assert len(run(tracker, np.ones((200, 2)), first=60)[1]) == 1


def test_a_design_learnt_at_rest_gives_way_when_the_target_sets_off():
    truth = np.outer(np.maximum(frames(900) - 24, 0) ** 2, [4, 0])
    result, configs = run(Tracker(TrackerConfig(auto_tune=True)), noisy(truth))
    assert max(config.pole for config in configs) > 0.95
    assert distances(result.positions, truth[:-2])[600:].max() < 6
