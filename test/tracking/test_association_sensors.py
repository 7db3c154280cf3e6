"""Several sensors into one set of tracks, and the settings of a class."""

import copy
import pickle

import numpy as np
import pytest

from augtrack_ros import Tracker, TrackerConfig

from .scenes import distances, stacked

STARTS, VELOCITIES = np.array([[0.0, 0], [0, 30]]), np.array([[2.0, 0], [1, 1]])


def truth(time):
    return STARTS + VELOCITIES * time


def sensor(name, rate, sees=lambda time: [0, 1], noise=0.05, bias=0.0, ids=None, until=12):
    """Its calls of `update`. `sees` gives the targets that it has at a time."""
    random = np.random.default_rng(int(name))
    for time in np.arange(int(name) * 0.013, until, 1 / rate):
        rows = np.array(sees(time), int)
        positions = truth(time)[rows] + bias + random.normal(0, noise, (len(rows), 2))
        yield {
            "time": time,
            "positions": positions,
            "sensor": name,
            "ids": ids and np.array(ids)[rows],
        }


def run(*sensors, **settings):
    tracker = Tracker(TrackerConfig().updated(settings))
    calls = sorted((call for each in sensors for call in each), key=lambda call: call["time"])
    result = stacked([tracker.update(**call) for call in calls] + tracker.flush())
    apart = distances(result.positions[:, None], truth(result.times[:, None, None]))
    assert apart.min(axis=1).max() < 3
    result.targets = apart.argmin(axis=1)
    return result


def assert_unbroken(result, target, start=1.0, end=11.0, step=0.6):
    """The target has one id, which shows all the while."""
    own = result.targets == target
    assert len(set(result.ids[own])) == 1
    assert np.diff(np.clip([start, *result.times[own], end], start, end)).max() < step


@pytest.mark.parametrize(
    ("rate", "noise", "bias"), [(10, 0.05, 0), (2, 0.5, 0.5), (30, 0.3, 0.4), (10, 0.05, 0.3)]
)
@pytest.mark.parametrize("start", [0, 4])
def test_a_target_that_two_sensors_see_is_one_track(rate, noise, bias, start):
    other = sensor("2", rate, lambda time: [0, 1] * int(time > start), noise, bias)
    result = run(sensor("1", 10), other)
    assert_unbroken(result, 0)
    assert_unbroken(result, 1)


@pytest.mark.parametrize("rate", [2, 10, 50])
def test_a_sensor_that_cannot_see_a_target_does_not_end_its_track(rate):
    result = run(sensor("1", 10, lambda time: [0]), sensor("2", rate, lambda time: [1]))
    assert_unbroken(result, 0)
    assert_unbroken(result, 1, start=1.5)


@pytest.mark.parametrize("rate", [5, 20])
def test_a_target_that_a_slow_sensor_keeps_alive_has_its_id_when_a_fast_one_finds_it_again(rate):
    def sees(time):
        return [0] if 12 < time < 19.5 else [0, 1]

    sensors = sensor("1", rate, sees, until=26), sensor("2", 0.5, sees, until=26)
    result = run(*sensors, track_timeout=0.5)
    assert len(set(result.ids[result.targets == 1])) == 1
    assert result.times[result.targets == 1].max() > 25


def test_a_target_keeps_its_id_from_one_sensors_view_to_anothers():
    first = sensor("1", 10, lambda time: [0, 1] if time < 5 else [1])
    assert_unbroken(run(first, sensor("2", 15, lambda time: [0] * int(time > 5.1), bias=0.1)), 0)


@pytest.mark.parametrize("rate", [3, 30])
def test_a_sensor_that_stops_harms_no_other(rate):
    result = run(sensor("1", rate, until=4), sensor("2", 10, lambda time: [0]))
    assert_unbroken(result, 0, step=0.35)
    assert result.times[result.targets == 1].max() < 6.1


@pytest.mark.parametrize("start", [0, 4])
def test_a_sensor_with_ids_names_the_tracks_that_it_shares_with_one_without(start):
    tags = sensor("1", 10, lambda time: [0, 1] * int(start < time < 8), ids=["a", "b"])
    result = run(tags, sensor("2", 20))
    late = result.times > start + 0.5
    assert set(zip(result.ids[late], result.targets[late], strict=True)) == {("a", 0), ("b", 1)}
    assert result.times[-1] > 11.5


def test_a_sensor_that_may_not_start_tracks_still_continues_them():
    camera = sensor("1", 10, lambda time: [0] * int(time < 4))
    result = run(camera, sensor("2", 10), **{"inputs.2.starts_tracks": False})
    assert_unbroken(result, 0)
    assert 1 not in result.targets


def classes_shown(tracker, time, present, ids):
    classes = np.array(["car", "traffic light", "dog"])[present]
    positions, scores = np.array([[0, 0], [50, 0], [0, 80]])[present], [0.6] * len(present)
    tracks = tracker.update(
        time, positions, classes if ids else None, classes=classes, scores=scores
    )
    return dict(zip(tracks.classes, tracks.serials, strict=True)) if len(tracks) else {}


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({"classes.car.min_score": 0.7}, {"traffic light", "dog"}),
        ({"min_score": 0.7, "classes.traffic light.min_score": 0.2}, {"traffic light"}),
        ({"classes.dog.ignore": True}, {"car", "traffic light"}),
        ({"track_classes": "dog, traffic light"}, {"traffic light", "dog"}),
    ],
)
@pytest.mark.parametrize("association", ["id", "nearest"])
@pytest.mark.parametrize("while_running", [False, True])
def test_a_class_has_its_own_min_score_or_is_ignored(
    settings, expected, association, while_running
):
    config = TrackerConfig(association=association, track_timeout=0.5)
    tracker = Tracker(config if while_running else config.updated(settings))
    for step in range(25):
        if step == 10:
            tracker.configure(tracker.config.updated(settings))
        shown = classes_shown(tracker, step / 10, [0, 1, 2], ids=True)
    assert set(shown) == expected


@pytest.mark.parametrize("association", ["id", "nearest"])
def test_a_class_has_its_own_track_timeout(association):
    settings = {"classes.car.track_timeout": 6.0, "classes.dog.track_timeout": 0.5}
    tracker = Tracker(TrackerConfig(association=association).updated(settings))
    present = [[0, 1, 2]] * 20 + [[]] * 10 + [[1, 2]] * 30 + [[0, 1, 2]] * 10
    shown = [classes_shown(tracker, step / 10, each, True) for step, each in enumerate(present)]
    assert {name for name, serial in shown[19].items() if shown[-1][name] == serial} == {
        "car",
        "traffic light",
    }


@pytest.mark.parametrize(
    "duplicate", [copy.deepcopy, lambda each: pickle.loads(pickle.dumps(each))]
)
def test_a_copy_of_a_tracker_goes_on_as_the_original_does(duplicate):
    calls = sorted([*sensor("1", 10), *sensor("2", 7, noise=0.3)], key=lambda call: call["time"])
    original = Tracker()
    for call in calls[:40]:
        original.update(**call)
    calls = [
        call | {"positions": np.vstack([call["positions"], 9 * np.arange(9, 69).reshape(30, 2)])}
        for call in calls[60:80]
    ]
    first, second = (
        stacked([each.update(**call) for call in calls]) for each in (duplicate(original), original)
    )
    assert len(set(first.ids)) == 32
    np.testing.assert_array_equal(first.ids, second.ids)
    np.testing.assert_array_equal(first.positions, second.positions)
