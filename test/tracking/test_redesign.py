"""A new design takes over live tracks."""

import itertools

import numpy as np
import pytest

from augtrack_ros import ConfigError, Tracker, TrackerConfig

from .scenes import FILTER_C, PERIOD, distances, follow, frames, noisy, stacked, turn

MATCHED = [
    FILTER_C,
    FILTER_C | {"pole": 0.3},
    FILTER_C | {"target_order": 1, "jitter_order": 0},
    FILTER_C | {"target_order": 4, "jitter_order": 3, "pole": 0.9},
    FILTER_C | {"lag": -2, "notch_frequency": 5.0},
    FILTER_C | {"lag": 6, "axes": {"y": {"target_order": 3, "pole": 0.5}}},
]


def switched(before, after, detections, at):
    tracker = Tracker(TrackerConfig(**before))
    outputs = []
    for frame, position in enumerate(detections):
        if frame == at:
            tracker.configure(TrackerConfig(**after))
        outputs.append(tracker.update(frame * PERIOD, [position], ["a"]))
    return stacked(outputs[at - 10 :])


@pytest.mark.parametrize(("before", "after"), itertools.permutations(MATCHED, 2))
def test_there_is_no_jump_on_a_turn_that_both_designs_model(before, after):
    result = switched(before, after, turn(frames(160)), at=120)
    assert distances(result.positions, turn(result.times)).max() < 0.005
    assert np.all(np.diff(result.times) > 0)


def test_a_design_that_amplifies_noise_inside_hands_none_of_it_on():
    before = FILTER_C | {"jitter_order": 3, "pole": 0.95}
    result = switched(before, before | {"pole": 0.5}, noisy(turn(frames(400)), 0.1), at=350)
    assert distances(result.positions, turn(result.times)).max() < 0.4


def test_the_new_design_is_what_runs_afterwards():
    detections = noisy(turn(frames(400)))
    result = switched({}, FILTER_C, detections, at=50)
    expected = follow(frames(400), detections, FILTER_C, flush=False)
    np.testing.assert_allclose(result.positions[-20:], expected.positions[-20:], atol=1e-7)


def test_a_refused_design_leaves_no_trace():
    tracker = Tracker(TrackerConfig(**FILTER_C))
    detections = noisy(turn(frames(40)))
    outputs = []
    for frame, position in enumerate(detections):
        if frame == 20:
            with pytest.raises(ConfigError, match="turn_rate: 80.0 is at or above half the frame"):
                tracker.configure(TrackerConfig(turn_rate=80, pole=0.1))
        outputs.append(tracker.update(frame * PERIOD, [position], ["a"]))
    assert tracker.config == TrackerConfig(**FILTER_C)
    expected = follow(frames(40), detections, FILTER_C, flush=False)
    np.testing.assert_array_equal(stacked(outputs).positions, expected.positions)


def test_a_design_that_the_stream_has_outgrown_does_not_block_other_changes():
    tracker = Tracker(TrackerConfig(turn_rate=80))
    for time in frames(3):
        tracker.update(time, [[0, 0]], [1])
    tracker.configure(tracker.config.updated({"pole": 0.5}))
    assert tracker.designs["x"].model.turn_rate == 0
    assert tracker.designs["x"].poles[0] == 0.5
