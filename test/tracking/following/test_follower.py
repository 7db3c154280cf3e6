"""`follow`: the choice of a target, staying on it, losing it and finding it again."""

import re
from pathlib import Path

import numpy as np
import pytest

from augtrack_ros import Tracker, TrackerConfig
from augtrack_ros.errors import InputError
from augtrack_ros.node.demo.follow_scene import FRAME_RATE, FollowScene, people
from augtrack_ros.tracking.frame import Frame

RATE = 15


def play(tracker, scene, start, end, scale=1.0, sends_empty=True, **options):
    """By time, where the target is said to be. `scene` gives the places by their names."""
    random, targets = np.random.default_rng(0), {}
    for time in np.arange(round(start * RATE), round(end * RATE)) / RATE:
        seen = {name: place for name, place in scene(time).items() if place is not None}
        if seen or sends_empty:
            places = scale * random.normal(np.reshape(list(seen.values()), (-1, 2)), 0.03)
            given = {key: [each[name] for name in seen] for key, each in options.items()}
            target = tracker.update(time, places, **given).target
            targets |= {} if target is None else {target.time: target.positions[0] / scale}
    return targets


def following(rule, **settings):
    return Tracker(TrackerConfig(follow=rule, **settings))


def passing(time):
    """`b` begins further away, and passes between the sensor and `a`."""
    return {"b": (1.0, 6 - 2 * time), "a": (3.0, 0.2 * time), "c": (9.0, 9.0)}


SIZES = {"a": (1, 1), "b": (1, 2), "c": (0.5, 3)}
NAMES = {name: name for name in "abc"}


@pytest.mark.parametrize(
    ("rule", "options", "name"),
    [
        ("nearest", {}, "a"),
        ("nearest", {"ids": NAMES}, "a"),
        ("largest", {"sizes": SIZES}, "b"),
        ("c", {"ids": NAMES}, "c"),
        (7, {"ids": {"a": 5, "b": 7, "c": 9}}, "b"),
    ],
)
def test_it_picks_one_track_and_stays_on_it_while_others_pass(rule, options, name):
    targets = play(following(rule), passing, 0, 6, **options)
    assert len(targets) > 5 * RATE
    assert max(np.hypot(*(place - passing(time)[name])) for time, place in targets.items()) < 0.2


def test_with_follow_unset_nothing_is_marked():
    tracker = Tracker(TrackerConfig(lag=0))
    tracks = tracker.update(0.0, [[1, 2]], [1])
    assert (tracks.followed, tracks.target, tracker.following) == (None, None, "off")


def test_the_nearest_is_waited_for_if_it_is_confirmed_later_than_the_others():
    def scene(time):
        return {"far": (9.0, 0.0), "near": None if 0.05 < time < 0.1 else (2.0, 0.0)}

    targets = play(following("nearest", lag=0), scene, 0, 1)
    assert targets and max(place[0] for place in targets.values()) < 3


def test_nearest_is_measured_from_the_sensor_and_in_an_image_it_is_the_largest():
    tracker = following("nearest", lag=0)
    tracks = tracker.update(0.0, [[-9, 0, 0], [2, 0, 0]], ["a", "b"], pose=[10, 0, 0, 0, 0, 0, 1])
    assert tracks.target.ids.tolist() == ["b"]
    boxes = np.array([[10.0, 10], [500, 300]])
    frame = Frame(1, boxes, np.array([1, 2]), sizes=boxes / 5, in_pixels=True)
    assert following("nearest", lag=0).update_frame(frame).target.ids.tolist() == [2]


@pytest.mark.parametrize(
    ("rule", "warning"), [("largest", "have no sizes"), ("d", "no track has the id 'd'")]
)
def test_a_target_that_cannot_be_picked_is_a_warning(rule, warning):
    tracker = following(rule)
    assert not play(tracker, passing, 0, 1, ids=NAMES)
    assert tracker.following == "waiting"
    assert any(warning in each for each in tracker.warnings)


def test_a_point_picks_the_track_there_and_one_at_no_track_changes_nothing(caplog):
    tracker = Tracker()
    play(tracker, passing, 0, 1)
    for second, point, x in (1, (8.8, 9.1, 0.7), 9), (2, (50, 50), 9), (3, (3, 1), 3):
        tracker.follow(point, within=2)
        targets = play(tracker, passing, second, second + 1)
        assert [place[0] for place in targets.values()] == pytest.approx([x] * RATE, abs=0.15)
    assert "no track at the point" in caplog.text
    for point in [1], [np.nan, 0], "here", [[1, 2]]:
        with pytest.raises(InputError, match="two or three finite numbers"):
            tracker.follow(point)
    tracker.follow()
    assert not play(tracker, passing, 4, 5)


@pytest.mark.parametrize("sends_empty", [True, False])
def test_a_hidden_target_coasts_until_the_timeout_and_is_then_lost(sends_empty):
    tracker = following("nearest", lag=0)
    play(tracker, lambda time: {"a": (1 + time, 0.0)}, 0, 3)
    spreads = []
    for time in 3.0, 3.5, 4.0, 4.5:
        play(tracker, lambda _: {}, time, time + 0.3, sends_empty=sends_empty)
        target = tracker.predict(round((time + 0.3) * 1e9))[0].target
        spreads.append(target.position_variances[0, 0])
        allowed = 0.2 if time < 4 else 3 * np.sqrt(spreads[-1])
        assert target.positions[0] == pytest.approx([1.3 + time, 0], abs=allowed)
    assert spreads == sorted(set(spreads))
    assert not play(tracker, lambda _: {"far": (-20.0, 0.0)}, 5.2, 7)
    assert tracker.following == "lost"
    assert any("is lost" in each for each in tracker.warnings)


def walker(time):
    return 1 + time, 0.0


def after(start, path):
    return lambda time: path(time) if time >= start else None


@pytest.mark.parametrize("scale", [1.0, 1000.0])
@pytest.mark.parametrize(
    ("other", "is_taken"),
    [
        (after(6, walker), True),
        (after(6, lambda time: (5.0, 0.0)), True),  # it stopped while it was hidden
        (after(6, lambda time: (0.8 + time, 0.3 * (time - 3))), True),  # it veered
        (after(6, lambda time: (6.0, 5 - (time - 6))), False),  # it walks in from elsewhere
        (after(6, lambda time: (11 - time, 0.0)), False),  # it comes the other way
        (after(0.5, lambda time: (1.5 + time, max(0.0, 5 - time))), False),  # it was there before
        (after(15, lambda time: (time - 8, 0.0)), False),  # by now the target could be anywhere
    ],
)
def test_a_lost_target_gives_way_only_to_one_that_appears_where_it_could_be(other, is_taken, scale):
    def scene(time):
        return {"walker": walker(time) if time < 3 else None, "other": other(time)}

    targets = play(following("nearest"), scene, 0, 17, scale)
    later = {time: place for time, place in targets.items() if time > 5.5}
    assert bool(later) == is_taken
    assert all(np.hypot(*(place - other(time))) < 0.2 for time, place in later.items())


def test_a_thing_at_rest_is_found_again_after_any_time_unless_its_class_differs():
    def scene(time):
        return {
            "dock": (2, 1) if not 2 < time < 30 else None,
            "box": (2, 1) if 9 < time < 12 else None,
        }

    targets = play(following("nearest"), scene, 0, 31, classes={"dock": "dock", "box": "box"})
    assert max(targets) > 30
    assert not [time for time in targets if 4.1 < time < 30]


def test_an_id_that_the_detector_gives_is_followed_wherever_it_returns_and_no_other():
    def scene(time):
        return {
            "a": (0, 0) if time < 2 else after(8, walker)(time),
            "b": after(5, lambda _: (0, 0))(time),
        }

    targets = play(following("a"), scene, 0, 9, ids=NAMES)
    assert not [time for time in targets if 4.1 < time < 8]
    assert targets[max(targets)] == pytest.approx(walker(max(targets)), abs=0.1)


def test_a_recording_that_starts_again_gets_a_new_choice():
    tracker = following("nearest")
    play(tracker, passing, 0, 4)
    assert play(tracker, passing, 0, 1)[0.8] == pytest.approx(passing(0.8)["a"], abs=0.1)


@pytest.mark.parametrize("seed", range(4))
def test_the_demo_s_robot_follows_its_walker_through_the_crowd_and_past_the_pillar(seed):
    scene, tracker, place, errors, hidden = FollowScene(seed), following("nearest"), None, [], 0
    for _ in range(35 * FRAME_RATE):
        scene.advance(1 / FRAME_RATE, place)
        tracker.update(scene.time, scene.detections(), pose=scene.robot)
        if (target := tracker.predict(round(scene.time * 1e9))[0].target) is not None:
            place = target.positions[0, :2]
        if scene.time > 1:
            errors.append(np.hypot(*(target.positions[0, :2] - people(scene.time)[0])))
        hidden += scene.hidden()[0]
    assert hidden >= FRAME_RATE
    assert max(errors) < 0.3


def test_the_example_in_the_manual_prints_what_it_says(capsys):
    page = Path(__file__).parents[3] / "docs/following.md"
    code = re.search(r"```python\n(.*?)```", page.read_text(), re.DOTALL)[1]
    exec(code, {})
    assert capsys.readouterr().out == code.rpartition("\n# ")[2]
