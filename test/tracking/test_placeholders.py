"""Hidden bodies that are sent as zeros, and quaternions that are left at their default."""

import numpy as np
import pytest

from augtrack_ros import Tracker, TrackerConfig
from augtrack_ros.tracking.frame import Frame
from augtrack_ros.tracking.frames.placeholders import Placeholders
from test.tracking.test_frames import MS, QUARTER_TURN, driving, transformer

TURNED, DEFAULT, NONE = [0, 0, 0.6, 0.8], [0, 0, 0, 1], [np.nan] * 4


def misses(paths, ids=None, turns=None, jumps=True):
    """The (step, row) of each position that becomes a miss."""
    stage, ids = Placeholders(), ids and np.array(ids, object)
    frames = [
        Frame(step * 10 * MS, np.array(rows, float), ids, turns and np.array(turns[step], float))
        for step, rows in enumerate(paths)
    ]
    screened = [stage.screened(frame, jumps).positions for frame in frames]
    assert not any(np.isnan(frame.positions).any() for frame in frames)
    return np.argwhere(np.isnan(screened).any(axis=2)).tolist()


@pytest.mark.parametrize("pose", [None, QUARTER_TURN])
@pytest.mark.parametrize("ids", [["body"], None])
@pytest.mark.parametrize("sent", [[1, 0, 0, 0], [0, 0, 0.5, 0], NONE, DEFAULT, None])
def test_a_hidden_body_coasts_whatever_its_quaternion(sent, ids, pose):
    tracker, random = Tracker(TrackerConfig(lag=0)), np.random.default_rng(0)
    for step in range(70):
        x, is_seen = 0.3 + step / 200, not 30 <= step < 50
        place = is_seen * random.normal([x, -0.2, 0.1], 3e-4)
        turns = sent and [TURNED if is_seen else sent]
        tracks = tracker.update(1 + step / 100, [place], ids, orientations=turns, pose=pose)
        if step > 10 and (len(tracks) or ids):
            truth = [x, -0.2, 0.1] if pose is None else [10.2, 20 + x, 30.1]
            np.testing.assert_allclose(tracks.positions, [truth], atol=0.05)
    assert tracks.detections.tolist() == [0]


@pytest.mark.parametrize("ids", [["near", "far"], None])
def test_only_the_hidden_one_of_several_is_a_miss(ids):
    paths = [[[0.1, 0.1, 0], np.array([3, 1, 1]) * (not 5 <= step < 20)] for step in range(25)]
    assert misses(paths, ids) == [[step, 1] for step in range(5, 20)]


@pytest.mark.parametrize("ids", [["a", "b"], None])
@pytest.mark.parametrize(
    "xs",
    [
        np.arange(-10, 10),
        np.minimum(np.arange(-10, 10), 0),
        np.maximum(np.arange(-10, 10), 0),
        np.arange(-10, 10) ** 2,
        np.arange(20) == 9,
        [1, 0, -1],
    ],
)
def test_a_body_that_passes_stops_at_or_starts_from_the_origin_is_seen(xs, ids):
    assert misses([[[x, x / 2, 0], [500, 1, 1]] for x in xs], ids) == []


def test_a_body_that_is_hidden_from_the_start_is_known_by_its_quaternion():
    turns = [[TURNED, [1, 0, 0, 0]]] * 3
    assert misses([[[1, 2, 3], [0, 0, 0]]] * 3, ["a", "b"], turns) == [[0, 1], [1, 1], [2, 1]]


def test_with_no_gate_a_jump_to_the_origin_is_believed():
    assert misses([[[5, 5, 5]]] * 9 + [[[0, 0, 0]]], ["a"], jumps=False) == []


def test_a_recording_that_loops_may_start_at_the_origin_again():
    stage = Placeholders()
    for step in [*range(30), 0]:
        frame = stage.screened(Frame(step * 100 * MS, np.array([[step, 0.0, 0.0]])))
    assert frame.positions.tolist() == [[0, 0, 0]]


def test_a_default_quaternion_is_none_until_its_sensor_gives_another():
    history = driving()
    history.add("odom", "base", 0, QUARTER_TURN, static=True)
    stage = transformer(history)
    sent = [("a", DEFAULT), ("b", TURNED), ("a", DEFAULT), ("b", DEFAULT)]
    for step, (sensor, turn) in enumerate(sent, 1):
        turns = np.array([turn], float)
        stage.add(Frame(step, np.ones((1, 3)), None, turns, frame_id="base", sensor=sensor), 0)
    first, _, again, unrotated = (frame.orientations[0] for frame in stage.ready(0))
    np.testing.assert_allclose([first, again, unrotated], [NONE, NONE, QUARTER_TURN[3:]])


def test_a_default_quaternion_does_not_become_the_heading_of_a_pose():
    tracker = Tracker(TrackerConfig(lag=0))
    for step in range(10):
        tracks = tracker.update(step, [[1, 2, 3]], [7], orientations=[DEFAULT], pose=QUARTER_TURN)
    assert not tracker.counts
    assert tracks.orientations is None or not tracks.orientations[0, 2] > 0.1
