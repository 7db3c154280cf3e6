"""Transforms: the history against matrices, and frames that wait for it."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation, Slerp

from augtrack_ros import TrackerConfig
from augtrack_ros.errors import InputError
from augtrack_ros.tracking.frame import Frame
from augtrack_ros.tracking.frames import history as history_module
from augtrack_ros.tracking.frames import waiting
from augtrack_ros.tracking.frames.history import TransformError, TransformHistory
from augtrack_ros.tracking.frames.transform import transformed
from augtrack_ros.tracking.frames.waiting import Transformer

MS = 1_000_000
QUARTER_TURN = (10, 20, 30, 0, 0, 0.5**0.5, 0.5**0.5)


def at(x):
    return (x, 0, 0, 0, 0, 0, 1)


def matrix(position, rotation):
    return np.r_[np.c_[rotation.as_matrix(), position], [[0, 0, 0, 1]]]


def driving(*milliseconds, child="base", history=None):
    """A history in which x counts the milliseconds."""
    history = TransformHistory() if history is None else history
    for time in milliseconds:
        history.add("odom", child, time * MS, at(time))
    return history


def seen(milliseconds, frame_id="base", **details):
    return Frame(milliseconds * MS, np.zeros((1, 3)), frame_id=frame_id, **details)


def transformer(history, **settings):
    return Transformer(history, TrackerConfig(target_frame="odom", **settings))


@pytest.mark.parametrize("seed", range(5))
def test_any_two_frames_of_a_random_tree_are_related_as_by_matrices(seed):
    random, history = np.random.default_rng(seed), TransformHistory()
    stamp, in_root = 437 * MS, [np.eye(4)]
    for child in range(1, 9):
        parent, static = random.integers(child), child % 3 == 0
        stamps = np.r_[0, np.sort(random.integers(1, 900 * MS, 4)), 900 * MS]
        poses = random.normal(size=(6, 7))
        for row in [0] if static else random.permutation(6):
            history.add(f"/{parent}", str(child), int(stamps[row]), poses[row], static)
        time = 0 if static else stamp
        position = [np.interp(time, stamps, column) for column in poses.T[:3]]
        rotation = Slerp(stamps, Rotation.from_quat(poses[:, 3:]))(time)
        in_root.append(in_root[parent] @ matrix(position, rotation))
    for target, source in np.ndindex(9, 9):
        pose = history.lookup(str(target), str(source), stamp)
        expected = np.linalg.inv(in_root[target]) @ in_root[source]
        got = matrix(pose[:3], Rotation.from_quat(pose[3:]))
        np.testing.assert_allclose(got, expected, atol=1e-12)


@pytest.mark.parametrize(
    ("target", "source", "time", "cause"),
    [
        ("odom", "laser", 450, "link from 'odom' to 'base' ends 0.25 s before"),
        ("laser", "odom", 50, "link from 'odom' to 'base' begins 0.05 s after"),
        ("odom", "lazer", 150, "no transform names 'lazer'; there are 'a', 'b', 'base'"),
        ("map", "laser", 150, "missing between the trees of 'odom' and 'earth'"),
        ("odom", "a", 150, "a loop, through 'a', 'b'"),
        ("odom", "camera", 150, "to 'camera' was ignored: the pose's quaternion is zero"),
    ],
)
def test_a_failure_names_both_frames_and_the_cause(target, source, time, cause):
    history = driving(100, 200)
    for parent, child in [("base", "laser"), ("earth", "map"), ("a", "b"), ("b", "a")]:
        history.add(parent, child, 0, at(1), static=True)
    history.add("base", "camera", 0, (0,) * 7, static=True)
    with pytest.raises(TransformError, match=f"from '{source}' to '{target}': .*{cause}"):
        history.lookup(target, source, time * MS)


def test_a_stale_link_above_both_frames_does_not_matter():
    history = driving(100, 200)
    history.add("map", "odom", 0, at(5))
    assert history.lookup("odom", "base", 150 * MS)[0] == 150


def test_a_link_whose_time_goes_back_starts_again_and_no_other_does():
    history = driving(0, 5000, child="other", history=driving(0, 5000))
    history.add("base", "laser", 0, at(1), static=True)
    history.add("odom", "base", 100 * MS, at(-7))
    assert history.lookup("odom", "laser", 100 * MS)[0] == -6
    assert history.lookup("odom", "other", 100 * MS)[0] == 100
    with pytest.raises(TransformError):
        history.lookup("odom", "base", 3000 * MS)
    for time in range(200, 6000, 100):
        history.add("odom", "base", time * MS, at(-7))
    assert history.lookup("odom", "base", 4950 * MS)[0] == -7
    assert len(history) == 3 + 59


def test_links_with_two_clocks_touch_no_other():
    history = TransformHistory()
    for time in range(300):
        driving(time, history=history)
        for wheel in "left", "right":
            driving(time + 10**9, time, child=wheel, history=history)
    assert history.lookup("odom", "base", 10 * MS)[0] == 10
    assert len(history) < 3 * 302


@pytest.mark.parametrize("ages", [[2000], [2000, 1990, 4000], [10**6]])
def test_stale_samples_cost_their_own_link_nothing(ages):
    stage = transformer(history := driving(*range(0, 5001, 20)))
    for age in ages:
        history.add("odom", "base", (5000 - age) * MS, at(-1))
    stage.add(seen(4710), 0)
    waited = stage.ready(0)
    driving(5020, history=history)
    assert [frame.positions[0, 0] for frame in waited + stage.ready(20 * MS)] == [4710]


def test_a_flood_or_a_loop_elsewhere_does_not_matter():
    history = driving(0, 100, 200, history=TransformHistory(max_samples=50))
    driving(*range(1000), child="flood", history=history)
    for parent, child in ("map", "odom"), ("odom", "map"):
        history.add(parent, child, 0, at(1), static=True)
    assert history.lookup("odom", "base", 10 * MS)[0] == 10
    assert history.lookup("base", "odom", 10 * MS)[0] == -10


def test_of_transforms_with_one_stamp_the_last_holds_from_then_on():
    history = driving(0, 100, 200)
    for x in 7, 8, 400:
        history.add("odom", "base", 100 * MS, at(x))
    found = [history.lookup("odom", "base", time * MS)[0] for time in (50, 100, 150)]
    assert (found, len(history)) == ([50, 400, 300], 4)


def test_the_latest_stamp_is_that_of_the_oldest_link_between_two_frames():
    history = driving(0, 150, child="other", history=driving(0, 200))
    history.add("map", "odom", 0, at(5))
    history.add("base", "laser", 0, at(1), static=True)
    pairs = [("odom", "laser"), ("laser", "other"), ("base", "laser"), ("lone", "lone")]
    assert [history.latest(*pair) for pair in pairs] == [200 * MS, 150 * MS, None, None]
    with pytest.raises(TransformError, match="no transform names 'lone'"):
        history.latest("odom", "lone")


def test_memory_is_bounded_in_time_in_samples_and_in_links(monkeypatch):
    history = driving(*range(0, 100_000, 10))
    assert len(history) <= 1102
    assert history.lookup("odom", "base", 90_005 * MS)[0] == 90_005
    assert len(driving(*range(5000), history=TransformHistory(max_samples=100))) <= 100

    monkeypatch.setattr(history_module, "MAX_LINKS", 10)
    history = TransformHistory()
    history.add("base", "laser", 0, at(1), static=True)
    for time in range(100):
        driving(time, child=f"passing_{time}", history=driving(time, history=history))
    assert len(history) == 1 + 100 + 8
    assert history.lookup("odom", "laser", 5 * MS)[0] == 6


def test_positions_and_orientations_move_but_misses_stay():
    tilt = Rotation.from_rotvec([0.3, 0.2, 0.1])
    positions = np.array([[1, 2, 3], [0, 0, 0], [0, 0, 0], [1, 0, 0], [np.inf, 0, 0]])
    orientations = np.array([tilt.as_quat(), [0, 0, 0, 1], [0] * 4, [0] * 4, [np.nan] * 4])
    moved = transformed(Frame(1, positions, orientations=orientations), QUARTER_TURN, "map")

    expected = [[8, 21, 33], [10, 20, 30], [10, 20, 30], [10, 21, 30]]
    np.testing.assert_allclose(moved.positions[:4], expected)
    assert not np.isfinite(moved.positions[4]).any()
    turned = (Rotation.from_quat(QUARTER_TURN[3:]) * tilt).as_quat()
    expected = [turned, QUARTER_TURN[3:], [0] * 4, [0] * 4, [np.nan] * 4]
    np.testing.assert_allclose(moved.orientations, expected)
    assert moved.frame_id == "map"
    assert positions[0].tolist() == [1, 2, 3]


@pytest.mark.parametrize("none", [None, [np.nan] * 4, [0] * 4])
def test_a_box_with_no_orientation_has_its_sides_turned(none):
    turns = none and np.array([none, [0, 0, 0.6, 0.8]])
    sizes = np.array([[1.8, 4.5, 1.5]] * 2)
    frame = Frame(1, np.ones((2, 3)), orientations=turns, sizes=sizes)
    expected = [[4.5, 1.8, 1.5], [1.8, 4.5, 1.5] if none else [4.5, 1.8, 1.5]]
    np.testing.assert_allclose(transformed(frame, QUARTER_TURN, "map").sizes, expected)


def test_stated_variances_are_turned_and_unknown_ones_stay_unknown():
    turn = Rotation.from_rotvec([0.1, 0.2, 1.3])
    frame = Frame(1, np.ones((3, 3)), variances=np.array([[1, 4, 9], [1, -1, 0], [np.nan] * 3]))
    moved = transformed(frame, (0, 0, 0, *turn.as_quat()), "map").variances
    whole = turn.as_matrix() @ np.diag([1, 4, 9]) @ turn.as_matrix().T
    np.testing.assert_allclose(moved, [np.diag(whole), [np.nan, 1, np.nan], [np.nan] * 3])


def test_two_axes_stay_two_and_pixels_are_refused():
    flat = np.array([[1.0, 2.0]])
    np.testing.assert_allclose(transformed(Frame(1, flat), QUARTER_TURN, "").positions, [[8, 21]])
    with pytest.raises(InputError, match="pixels"):
        transformed(Frame(1, flat, in_pixels=True), QUARTER_TURN, "map")


def test_a_frame_waits_for_its_transform_and_holds_up_no_other_sensor():
    history = driving(0, 100)
    stage = transformer(history, inputs={2: {"input_delay": 0.1}})
    stage.add(seen(150, sensor="a"), 0)
    stage.add(seen(90, sensor="a"), 0)
    stage.add(seen(160, sensor="b", input=2), 0)
    (early,) = stage.ready(0)
    assert (early.stamp, early.positions[0, 0], early.frame_id) == (160 * MS, 60, "odom")
    driving(200, history=history)
    assert [frame.positions[0, 0] for frame in stage.ready(400 * MS)] == [150, 90]
    assert not stage.dropped and not len(stage)


def test_after_max_delay_a_frame_is_dropped_and_never_given_the_latest_transform():
    stage = transformer(driving(0, 100), max_delay=0.2)
    stage.add(seen(150), 0)
    assert stage.ready(200 * MS) == [] and len(stage) == 1
    assert stage.ready(201 * MS) == [] and len(stage) == 0
    assert stage.dropped == {"": 1}
    assert "ends 0.05 s before" in stage.problems[""]
    stage.add(seen(50), 300 * MS)
    assert len(stage.ready(300 * MS)) == 1 and not stage.problems


@pytest.mark.parametrize(
    ("frame", "cause"), [(seen(50, in_pixels=True), "pixels"), (seen(50, ""), "no frame_id")]
)
def test_what_no_transform_can_help_is_dropped_at_once(frame, cause):
    stage = transformer(driving(0, 100))
    stage.add(frame, 0)
    assert stage.ready(0) == [] and cause in stage.problems[""]


def test_frames_do_not_pile_up_while_the_clock_stands_still(monkeypatch):
    monkeypatch.setattr(waiting, "MAX_WAITING_FRAMES", 5)
    stage = transformer(TransformHistory())
    for time in range(20):
        stage.add(seen(time), 0)
        stage.ready(0)
    assert (len(stage), stage.dropped[""]) == (5, 15)


def test_each_frame_id_of_a_topic_is_a_sensor():
    stage = transformer(driving(0, 100, child="other", history=driving(0, 100)))
    for time, name in enumerate(["base", "other", "base", "other"], 1):
        stage.add(seen(time, name, sensor="/tags"), 0)
    assert [frame.sensor for frame in stage.ready(0)] == ["/tags", "/tags (other)"] * 2
