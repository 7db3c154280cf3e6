"""No state is left stale, memory follows the work, and the order of rows does not matter."""

import copy
import gc
import pickle
import tracemalloc

import numpy as np
import pytest

from augtrack_ros import Tracker, TrackerConfig
from augtrack_ros.tracking import tracker as tracker_module

from .scenes import PERIOD, distances, frames, line, noisy, stacked, turn

CHANGES = [
    {"auto_tune": True},
    {"auto_tune": False},
    *({"pole": pole} for pole in (0.3, 0.6, 0.8)),
    *({"target_order": order} for order in (2, 3, 4)),
    *({"lag": lag} for lag in (-2, 0, 2, 5, 8)),
    *({"jitter_order": order} for order in (0, 1)),
    *({"turn_rate": rate} for rate in (0, 1.0)),
    *({"notch_frequency": hertz} for hertz in (0, 6.0)),
    *({"axes.y.pole": pole} for pole in (-1, 0.5)),
    *({"outlier_gate": width} for width in (0, 6)),
    *({"sample_period": period} for period in (0, PERIOD)),
    *({"classes.walker.pole": pole} for pole in (None, 0.7)),
    {"start": "fit"},
    {"association": "id"},
    {"track_timeout": 5.0},
    {"max_delay": 1.0},
]


def walk(time):
    return line(time, (1.2, 0.3)) + turn(time, 2.0, 0.3)


@pytest.mark.parametrize("seed", range(12))
def test_outputs_stay_near_the_truth_through_misses_late_frames_and_changes_of_setting(seed):
    random, tracker, outputs, late = np.random.default_rng(seed), Tracker(), [], []
    for frame, time in enumerate(frames(400)):
        if frame > 30 and random.random() < 0.15:
            tracker.configure(tracker.config.updated(CHANGES[random.integers(len(CHANGES))]))
        position = random.normal(walk(time), 0.01) if random.random() > 0.1 else [np.nan] * 2
        late.append((time, [position], ["a"]))
        if frame < 30 or random.random() > 0.05:
            outputs += [tracker.update(*each, classes=["walker"]) for each in reversed(late)]
            late = []
    result = stacked(outputs + tracker.flush())
    assert len(result.times) > 200
    assert distances(result.positions, walk(result.times)).max() < 0.5


def test_auto_tune_takes_over_after_a_miss_with_no_jump():
    tracker, outputs = Tracker(TrackerConfig(pole=0.6, lag=8)), []
    for frame, position in enumerate(noisy(walk(frames(140)), 0.02)):
        if frame == 105:
            tracker.configure(tracker.config.updated({"auto_tune": True}))
        outputs.append(tracker.update(frame * PERIOD, [position], ["a"] if frame != 100 else [""]))
    result = stacked(outputs)
    assert distances(result.positions, walk(result.times))[result.ids == "a"].max() < 0.1


@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda it: pickle.loads(pickle.dumps(it))])
def test_a_tracker_with_the_deepest_history_can_be_copied(duplicate):
    tracker = Tracker(TrackerConfig(lag=1000, max_delay=60))
    for frame, position in enumerate(noisy(line(frames(1100)))):
        tracker.update(frame * PERIOD, [position], [1])
        if frame % 100 == 99:
            tracker.update(frame * PERIOD / 2, [position / 2], [1], sensor="late")
    one, other = (stacked(each.flush()) for each in (duplicate(tracker), tracker))
    np.testing.assert_array_equal(one.positions, other.positions)


@pytest.mark.parametrize("settings", [{}, {"pole": 0.95, "target_order": 2}])
def test_neither_results_nor_warnings_depend_on_the_order_of_rows(settings):
    def play(seed):
        noise, order = np.random.default_rng(0), np.random.default_rng(seed)
        tracker, last = Tracker(TrackerConfig(**settings)), None
        for frame, time in enumerate(frames(150)):
            places = np.outer(np.arange(40), [100, 0]) + np.outer(np.arange(40) >= 20, turn(time))
            places = noise.normal(places, np.linspace(0.01, 0.1, 40)[:, None] * (1 + frame % 2))
            ids = order.permutation(40)
            tracks = tracker.update(time, places[ids], ids, sensor="ab"[frame % 2])
            last = tracks if len(tracks) else last
        return last.positions[np.argsort(last.ids)].tolist(), tracker.warnings, tracker.sensors

    assert play(1) == play(2)


def held_by(work):
    """The bytes that the tracker which `work` returns has kept."""
    work()
    gc.collect()
    tracemalloc.start()
    kept = work()
    gc.collect()
    size = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    del kept
    return size


def crowd(settings=None, count=30, late_until=0):
    tracker, ids = Tracker(TrackerConfig().updated(settings or {})), np.arange(50)
    for time in frames(count, 0.02):
        places = np.column_stack([ids + time, 0 * ids])
        tracker.update(time, places, ids, classes=[f"class {n}" for n in ids])
        if 0.45 < time < late_until:
            tracker.update(time - 0.45, places[:2] - [0.45, 0], ids[:2], sensor="late")
    return tracker


def test_classes_with_only_a_min_score_cost_their_tracks_nothing():
    classes = {f"classes.class {number}.min_score": 0.1 for number in range(80)}
    assert held_by(lambda: crowd(classes)) < 1.2 * held_by(crowd)


def test_only_the_tracks_that_a_late_sensor_sees_keep_a_long_history_and_only_meanwhile():
    def depths(tracker):
        return [track.channels.position.history.count for track in tracker._association.tracks]

    meanwhile = depths(crowd(count=100, late_until=2))
    assert min(meanwhile[:2]) > 22
    assert max(meanwhile[2:]) <= 5
    assert max(depths(crowd(count=300, late_until=2))) <= 5


def test_a_long_lag_costs_a_new_track_nothing():
    assert held_by(lambda: crowd({"lag": 64}, 2)) < 1.2 * held_by(lambda: crowd({"lag": 2}, 2))


def test_a_frame_for_which_memory_runs_out_is_dropped_and_counted(monkeypatch):
    def exhausted(frame, detections):
        raise MemoryError

    tracker = crowd({"lag": 0})
    with monkeypatch.context() as patch:
        patch.setattr(tracker_module, "read_frame", exhausted)
        assert len(tracker.update(0.6, np.zeros((500, 2)))) == 0
    assert tracker.counts["out_of_memory"] == 1
    assert len(tracker.update(0.62, [[0.62, 0]], [0])) == 50


def test_late_sensors_past_counting_give_a_bounded_list_of_warnings():
    tracker = Tracker()
    for number, time in enumerate(10 + frames(200)):
        tracker.update(time, [[0, 0]], [1], sensor="prompt")
        tracker.update(time - 5, [[0, 0]], [1], sensor=f"late {number}")
    assert 0 < len(tracker.warnings) <= 20


@pytest.mark.parametrize("pose", [[np.nan, 0, 0, 0, 0, 0, 1], [0] * 7, [0, 0, 0, np.inf, 0, 0, 1]])
def test_a_frame_with_a_bad_pose_is_dropped_and_counted(pose):
    tracker = Tracker(TrackerConfig(lag=0))
    assert len(tracker.update(0, [[1, 2]], [1], pose=pose)) == 0
    assert tracker.counts == {"bad_pose": 1}
    with pytest.raises(ValueError, match="pose"):
        tracker.update(0, [[1, 2]], [1], pose=pose[:6])


def test_a_masked_row_is_a_miss():
    tracker = Tracker(TrackerConfig(lag=0))
    positions = np.ma.masked_equal([[1, 2], [-999, -999]], -999)
    assert tracker.update(0, positions, np.ma.array([1, 2])).ids.tolist() == [1]
    assert tracker.counts["bad_position"] == 1
