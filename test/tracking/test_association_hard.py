"""Targets that are kicked, crowd, merge or hide, and what must not depend on the frame's form."""

import numpy as np
import pytest

from augtrack_ros import Tracker, TrackerConfig
from benchmarks.crowds import Crowd

from .scenes import noisy
from .test_association_scenes import ABSENT, STEPS, assert_one_id_each, points, run

seeds = pytest.mark.parametrize("seed", range(4))


def shaken(places, deviation, seed):
    return places + np.random.default_rng(seed).normal(0, deviation, (*places.shape, 2)) @ [1, 1j]


def ids_of(result, target, steps):
    return set(result.ids[(result.targets == target) & np.isin(result.steps, steps)].tolist())


@pytest.mark.parametrize(
    ("rate", "speed", "noise"), [(60, 6, 1e-3), (240, 20, 2e-4), (30, 3, 5e-3)]
)
def test_a_lone_ball_that_is_kicked_and_rebounds_has_one_id(rate, speed, noise):
    steps = np.arange(120.0)[:, None]
    places = speed / rate * (30 - np.abs(np.maximum(steps, 60) - 90)) + 0j
    assert_one_id_each(run(places, rate, noise=noise), places)


@pytest.mark.parametrize(("count", "step", "noise"), [(12, 20, 0), (12, 20, 0.5), (30, 15, 0.2)])
def test_particles_that_go_round_a_ring_are_not_each_others_clutter(count, step, noise):
    radius = 52 * count / (2 * np.pi)
    places = radius * np.exp(1j * (2 * np.pi * np.arange(count) / count + step * STEPS / radius))
    assert_one_id_each(run(places, noise=noise), places)


@seeds
@pytest.mark.parametrize(
    ("rate", "noise", "closing"), [(10, 0.03, 1), (15, 0.06, 2), (30, 0.01, 1)]
)
def test_walkers_that_are_one_cluster_for_a_while_keep_their_sides(rate, noise, closing, seed):
    times = np.arange(9 * rate)[:, None] / rate
    outside = np.maximum(np.abs(times - 5) - 0.6, 0)
    places = 1.2 * times + np.array([1j, -1j]) * (0.25 + 0.4 * np.minimum(outside / closing, 1))
    merged = outside[:, 0] == 0
    places[merged] = np.hstack([1.2 * times, ABSENT + times])[merged]
    result = run(shaken(places, noise, seed), rate)
    for walker in 0, 1:
        assert len(ids_of(result, walker, np.flatnonzero(~merged))) == 1
    assert len(set(result.ids)) == 2


@seeds
@pytest.mark.parametrize("course", [1, 0, 1j, np.exp(-0.8j)], ids=["on", "stop", "left", "right"])
@pytest.mark.parametrize("stranger", [None, 0.3, 0.7])
def test_a_hidden_walker_has_its_id_when_it_returns(course, stranger, seed):
    times = np.arange(105)[:, None] / 15
    hidden = (times > 3) & (times < 4.2)
    walker = np.where(hidden, ABSENT, 1.1 * np.where(times < 3, times, 3 + (times - 3) * course))
    other = np.where(times > 3 + (stranger or 9), 1.1 * 3.6 + 1j, ABSENT)
    result = run(shaken(np.hstack([walker, other]), 0.06, seed), 15)
    (own,) = ids_of(result, 0, range(105))
    assert own not in ids_of(result, 1, range(70, 105))


def test_an_id_is_the_same_as_a_number_and_as_text():
    tracker = Tracker(TrackerConfig(lag=0))
    for step in range(20):
        tracks = tracker.update(step / 10, [[step, 0]], np.array([3]), sensor="1")
        tracker.update(step / 10 + 0.05, [[step + 0.5, 0]], ["3"], sensor="2")
    assert (tracks.ids.tolist(), len(tracker)) == ([3], 1)


@pytest.mark.parametrize("speed", [0, 3])
def test_a_stamp_that_never_advances_gives_a_track_for_each_target_and_a_warning(speed):
    tracker = Tracker(TrackerConfig(lag=0))
    places = noisy(points(speed * STEPS + [0, 300j]), 0.5)
    published = {name for row in places for name in tracker.update(5.0, row).ids.tolist()}
    assert len(tracker) == len(published) == 2
    (warning,) = tracker.warnings
    assert "same stamp" in warning


def test_an_instant_that_comes_in_parts_is_no_stuck_stamp():
    tracker = Tracker(TrackerConfig(lag=0))
    for step, row in enumerate(noisy(points(3 * STEPS[:30] + 300j * np.arange(4)), 0.5)):
        for place in row:
            tracker.update(step / 10, [place])
    assert (len(tracker), tracker.warnings) == (4, [])


@pytest.mark.parametrize("settings", [{}, {"max_tracks": 9}])
def test_ids_and_warnings_do_not_depend_on_the_order_of_rows(settings):
    frames = Crowd(targets=25, clutter=3, shake=4, hidden=0.02, frames=80).scene(1).frames
    runs = []
    for seed in 1, 2:
        tracker, random, outputs = (
            Tracker(TrackerConfig(**settings)),
            np.random.default_rng(seed),
            [],
        )
        for frame in frames:
            places = random.permutation(frame.positions.round())  # rounded, so that there are ties
            scores, sizes = 0.3 + places[:, 0] % 7 / 10, 20 + places % 3
            tracks = tracker.update(frame.stamp / 1e9, places, scores=scores, sizes=sizes)
            outputs.append((tracks.ids.tolist(), tracks.positions.round(6).tolist()))
        runs.append((outputs, tracker.warnings, tracker.counts))
    assert runs[0] == runs[1]
    assert len(runs[0][0][-1][0]) > 1


def test_a_track_whose_scores_are_mostly_weak_is_not_shown():
    places = 3 * STEPS + [0, 300j]
    scores = np.where(STEPS % 5 == 0, [0.9, 0.55], [0.9, 0.15])
    assert_one_id_each(run(places, noise=1, scores=scores), places[:, :1], share=1)


def test_a_weak_detection_on_the_prediction_does_not_steal_a_track_from_a_strong_one():
    places = np.hstack([3 * STEPS + 4j * (STEPS == 40), np.where(STEPS == 40, 120 + 0j, ABSENT)])
    assert 1 not in run(places, noise=1, scores=[0.9, 0.2]).targets


def test_a_box_that_is_cut_from_below_is_known_by_its_other_edges():
    cut = 60.0 * (STEPS >= 40)
    places = np.hstack([2 * STEPS - 0.5j * cut, np.where(STEPS >= 40, 2 * STEPS + 20, ABSENT)])
    sizes = np.stack([0 * cut + [80, 45], np.hstack([200 - cut, 0 * cut + 135])], axis=-1)
    assert_one_id_each(run(places, noise=1, sizes=sizes), places)


def test_a_lag_withholds_the_rows_of_a_target_that_has_left():
    places = np.where(STEPS < [40, 70], 3 * STEPS + [0, 300j], ABSENT)
    rows = [len(run(places, noise=1, settings={"lag": lag}).ids) for lag in (0, 8)]
    assert rows == [38 + 2 + 68, 40 + 70]


@pytest.mark.parametrize("ids", [None, [4]])
@pytest.mark.parametrize("sends_empty_frames", [False, True])
@pytest.mark.parametrize(("coast_time", "shown"), [(0.0, 0), (0.55, 5), (9.0, 20)])
def test_a_missed_track_shows_for_coast_time(ids, sends_empty_frames, coast_time, shown):
    tracker = Tracker(TrackerConfig(lag=0, coast_time=coast_time))
    for step in range(20):
        tracker.update(step / 10, [[step, 0]], ids)
    rows = []
    for step in range(20, 50):
        if sends_empty_frames:
            tracker.update(step / 10, [])
        rows.append(len(tracker.predict(step * 10**8)[0]))
    assert rows == [1] * shown + [0] * (30 - shown)


@pytest.mark.parametrize(
    ("settings", "cause", "named"),
    [
        ({"track_classes": "person,car"}, "other_class", "'0', 'Person'"),
        ({"min_score": 50.0}, "low_score", "0.93"),
    ],
)
def test_settings_that_let_nothing_through_are_warned_of_with_what_was_seen(settings, cause, named):
    tracker = Tracker(TrackerConfig(**settings))
    for step in range(30):
        tracker.update(step / 10, np.eye(2), classes=["Person", "0"], scores=[0.5, 0.93])
    (warning,) = tracker.warnings
    assert named in warning and next(iter(settings)) in warning
    assert tracker.counts[cause] == 60
    for step in range(30, 90):
        first = "car" if step == 30 else "0"
        tracker.update(step / 10, np.eye(2), classes=[first, "0"], scores=[99 * (step == 30), 0.9])
    assert tracker.warnings == []


@seeds
def test_wild_detections_without_ids_raise_nothing_and_no_id_shows_twice(seed):
    random, tracker, time = np.random.default_rng(seed), Tracker(TrackerConfig(lag=seed)), 0.0
    wild = [np.nan, np.inf, 0.0, -3.0, 1e-200, 1e14, 1e300]
    for _ in range(150):
        time += random.choice([0.1, 0, 1e-9, -0.15, 30], p=[0.85, 0.05, 0.04, 0.04, 0.02])
        rows = np.c_[time + 9.0 * np.arange(5), np.ones((5, 4))] + random.normal(0, 0.1, (5, 5))
        rows = np.where(random.random((5, 5)) < 0.05, random.choice(wild, (5, 5)), rows)
        rows = rows[random.random(5) < 0.8]
        columns = {"sizes": rows[:, 2:4], "scores": rows[:, 4], "sensor": random.choice(["1", "2"])}
        tracks = tracker.update(time, rows[:, :2], **columns)
        assert len(set(tracks.ids.tolist())) == len(tracks)
    assert len(tracker) > 0
