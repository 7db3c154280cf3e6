"""Ids, the lack of them, and the limits."""

import gc
import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linear_sum_assignment

from augtrack_ros import Tracker, TrackerConfig
from augtrack_ros.tracking.arrays import read_frame
from augtrack_ros.tracking.association.assignment import Assignment
from augtrack_ros.tracking.association.stage import Association
from augtrack_ros.tracking.association.tree import Search
from augtrack_ros.tracking.detection import Detections
from augtrack_ros.tracking.faults import Faults
from augtrack_ros.tracking.frame import Frame
from benchmarks import recorded
from benchmarks.scoring import score

from .scenes import PERIOD, distances, frames, line, noisy, stacked


def crossing(count=60):
    """Two targets that pass each other, as (frames, 2, 2)."""
    times = frames(count)
    return np.stack([line(times, (25, 0)), line(times, (-25, 0)) + [60, 0.5]], axis=1)


def run(detections, ids=None, settings=None, **columns):
    tracker = Tracker(TrackerConfig(**settings or {}))
    outputs = [
        tracker.update(n * PERIOD, each, ids, **columns) for n, each in enumerate(detections)
    ]
    return stacked(outputs + tracker.flush(), counts=tracker.counts)


def assert_follows(result, truth, tolerance=0.3):
    """Each target has one track of its own, from the first frame to the last."""
    names = list(dict.fromkeys(result.ids.tolist()))
    assert len(names) == truth.shape[1]
    for name in names:
        positions = result.positions[result.ids == name]
        assert distances(positions[:, None], truth).max(axis=0).min() < tolerance


@pytest.mark.parametrize("ids", [None, ["", ""], ["person"] * 2, [None, np.nan], [-1, -1]])
@pytest.mark.parametrize("radius", [0, 5])
def test_crossing_targets_without_identities_keep_their_tracks(ids, radius):
    detections = np.random.default_rng(0).permuted(np.tile([0, 1], (60, 1)), axis=1)
    shuffled = np.take_along_axis(noisy(crossing(), 0.05), detections[:, :, None], axis=1)
    assert_follows(run(shuffled, ids, {"association_radius": radius}), crossing())


@pytest.mark.parametrize("unit", [1e-3, 1, 1e3])
def test_the_radius_is_found_in_any_unit_for_a_crowd(unit):
    random = np.random.default_rng(1)
    grid = 30.0 * np.stack(np.meshgrid(range(20), range(20)), axis=-1).reshape(-1, 2)
    truth = unit * (grid + np.arange(15)[:, None, None] * random.uniform(-0.7, 0.7, grid.shape))
    detections = [random.permutation(each) for each in noisy(truth, 0.1 * unit)]
    assert_follows(run(detections), truth, 0.6 * unit)


def test_a_label_is_noticed_when_a_second_object_has_it_and_the_first_track_lives_on():
    tracker = Tracker(TrackerConfig(lag=0))
    for frame, positions in enumerate(crossing(20)):
        count = 1 if frame < 10 else 2
        tracks = tracker.update(frame * PERIOD, positions[:count][::-1], ["person"] * count)
    assert tracks.ids.tolist() == ["person", "1"]
    np.testing.assert_allclose(tracks.positions, positions, atol=1e-3)


def test_ids_that_equal_the_classes_are_labels_from_the_start():
    result = run(crossing(), ["cat", "dog"], classes=["cat", "dog"])
    assert set(result.ids) == {"1", "2"}
    assert_follows(result, crossing())


def test_nearest_ignores_ids_and_id_drops_their_repeats():
    assert set(run(crossing(), ["a", "b"], {"association": "nearest"}).ids) == {"1", "2"}
    result = run(crossing(), ["a", "a"], {"association": "id"})
    assert_follows(result, crossing()[:, :1])
    assert result.counts["repeated_detection"] == 60


def test_objects_of_different_classes_prefer_their_own_tracks():
    tracker = Tracker(TrackerConfig(lag=0, association_radius=10))
    for frame in range(10):
        tracker.update(frame * PERIOD, [[0, 0], [1, 0]], classes=["cat", "dog"])
    tracks = tracker.update(10 * PERIOD, [[0.4, 0], [0.6, 0]], classes=["dog", "cat"])
    assert tracks.classes.tolist() == ["cat", "dog"]
    assert tracks.detections.tolist() == [1, 0]


def test_false_alarms_and_low_scores_are_not_published():
    clutter = np.random.default_rng(2).uniform(100, 5000, (60, 3, 2))
    detections = np.concatenate([crossing(), clutter], axis=1)
    settings = {"association_radius": 5, "min_score": 0.5}
    result = run(detections, None, settings, scores=[0.9, 0.2, 0.9, 0.9, np.nan])
    assert_follows(result, crossing()[:, :1])
    assert result.counts["low_score"] == 60


@pytest.mark.parametrize(("gap", "expected"), [(20, {1}), (30, {1, 2})])
def test_a_hidden_target_keeps_its_id_until_the_timeout_and_ids_are_not_reused(gap, expected):
    detections = crossing()[:, :1]
    detections[15 : 15 + gap] = np.nan
    result = run(detections, None, {"track_timeout": 1.0})
    assert set(result.ids) == expected
    assert not np.any((result.times > 17 * PERIOD) & (result.times < (13 + gap) * PERIOD))


def test_a_made_up_id_gives_way_to_a_given_one():
    tracker = Tracker(TrackerConfig(lag=0, confirm_hits=1))
    assert tracker.update(0.0, [[0, 0]], [""]).ids.tolist() == ["1"]
    assert tracker.update(0.1, [[0, 0], [9, 9], [5, 5]], ["", "1", "2"]).ids.tolist() == [
        "3",
        "1",
        "2",
    ]


def test_ids_come_out_as_they_went_in():
    ids = ["007", "7", "ü/1", 2**63, "=1+1", -4]
    tracks = Tracker(TrackerConfig(lag=0)).update(0.0, np.arange(12).reshape(6, 2), ids)
    assert tracks.ids.tolist() == ids
    unsigned = np.array([2**64 - 1, 2**63], np.uint64)
    assert run(crossing(5), unsigned).ids[:2].tolist() == unsigned.tolist()


def test_detections_say_which_row_fed_each_track():
    tracker = Tracker(TrackerConfig(lag=1))
    tracker.update(0.0, np.eye(2), ["a", "b"])
    tracker.update(0.1, np.eye(2), ["c", "a"])
    tracks = tracker.update(0.2, np.eye(2), ["d", "b"])
    assert dict(zip(tracks.ids, tracks.detections, strict=True)) == {"a": 1, "b": -1, "c": 0}


@given(seed=st.integers(0, 1000), count=st.sampled_from([3, 40, 400]))
def test_assignment_is_optimal(seed, count):
    random = np.random.default_rng(seed)
    candidates = np.array([random.choice(count, 3, replace=False) for _ in range(count)])
    costs = np.minimum(random.uniform(0, 1.5, candidates.shape), 1)
    dense = np.ones((count, count))
    np.put_along_axis(dense, candidates, costs, axis=1)
    searches = [Search() for _ in candidates]
    for search, own, gains in zip(searches, candidates, 1 - costs, strict=True):
        search.found, search.indices, search.gains = 3, [*own, 0, 0, 0], [*gains, 0, 0, 0]
    assert Assignment().solve(searches, count)
    choices = np.array([-1 if each.choice < 0 else each.indices[each.choice] for each in searches])
    taken = choices[choices >= 0]
    assert len(set(taken)) == len(taken)
    total = np.where(choices >= 0, dense[np.arange(count), choices], 1).sum()
    assert total == pytest.approx(dense[linear_sum_assignment(dense)].sum(), abs=1e-5 * count)


def test_an_assignment_that_would_take_too_long_is_cut_short_and_says_so():
    random = np.random.default_rng(0)
    searches = [Search() for _ in range(5000)]
    for search in searches:
        search.found, search.indices = 6, random.choice(5000, 6, replace=False).tolist()
        search.gains = random.uniform(10, 11, 6).tolist()
    assert not Assignment().solve(searches, len(searches))
    taken = [each.indices[each.choice] for each in searches if each.choice >= 0]
    assert len(set(taken)) == len(taken) > 4000


@pytest.mark.parametrize("spread", [0, 1e-6])
def test_ten_thousand_detections_at_one_point_stay_bounded(spread):
    tracker = Tracker(TrackerConfig(association_radius=1))
    for frame in range(4):
        tracker.update(frame * PERIOD, noisy(np.ones((10_000, 2)), spread, frame))
    assert tracker.counts["repeated_detection"] == (0 if spread else 4 * 9_999)
    assert len(tracker) < 15_000 if spread else len(tracker) == 1


def test_input_past_a_limit_is_dropped_and_counted():
    tracker = Tracker(TrackerConfig(lag=0, max_tracks=2))
    tracks = tracker.update(0.0, np.ones((4, 2)), ["x" * 257, "a", "b", "c"])
    assert tracks.ids.tolist() == ["a", "b"]
    assert len(tracker.update(0.1, np.zeros((1_000_001, 2)))) == 0
    assert tracker.counts == {"long_id": 1, "too_many_tracks": 1, "too_many_detections": 1}


def test_memory_is_flat_when_every_frame_brings_a_new_id():
    tracker = Tracker(TrackerConfig(track_timeout=0.2))
    sizes = []
    tracemalloc.start()
    for frame in range(1200):
        tracker.update(frame * PERIOD, [[0, 0]], [f"id {frame}"])
        if frame in (400, 1199):
            gc.collect()
            sizes.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert len(tracker) <= 7
    assert sizes[1] - sizes[0] < 15_000


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"positions": [1, 2]}, r"positions must have the shape \(n, 2\) or \(n, 3\)"),
        ({"positions": [["a", "b"]]}, "positions must be an array of numbers"),
        ({"ids": [1, 2]}, r"ids must have the shape \(1,\)"),
        ({"ids": [{}]}, "ids must be numbers or text"),
        ({"orientations": np.ones((2, 4))}, "2 orientations for 1 positions"),
        ({"time": "soon"}, "time must be a number"),
    ],
)
def test_arguments_of_the_wrong_shape_are_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        Tracker().update(**{"time": 0.0, "positions": [[0, 0]]} | arguments)


def test_identities_on_real_detections_beat_a_tuned_norfair(data):
    cases = [recorded.case(path.parent) for path in (data / "cases").glob("*/detections.csv")]
    assert np.mean([score(each) for each in cases]) > 0.76


def test_with_no_radius_a_target_that_sets_off_keeps_its_id():
    truth = line(np.maximum(frames(400) - 10, 0), (1.0, 0))[:, None]
    assert_follows(run(noisy(truth, 0.001)), truth, 0.05)


def test_with_no_radius_clutter_does_not_swamp_the_target():
    truth = line(frames(300))[:, None]
    clutter = np.random.default_rng(3).uniform(-500, 500, (300, 2, 2))
    result = run(np.concatenate([noisy(truth, 0.5), clutter], axis=1))
    on_target = distances(result.positions, line(result.times)) < 3
    assert on_target.sum() > 290
    assert len(set(result.ids[on_target][10:])) == 1
    assert np.count_nonzero(~on_target) < 60


def matched(association, stamp, ids):
    detections = Detections()
    read_frame(Frame(stamp, np.zeros((len(ids), 2)), np.array(ids)), detections)
    association.match(detections, stamp, 0, 0.1, 2.0)
    return [track.id for track in association.show(stamp)]


def test_tracks_show_oldest_first_and_those_with_ids_have_no_matchers_filter():
    association = Association(TrackerConfig(), Faults())
    assert matched(association, 0, [7, 2]) == [7, 2]
    assert matched(association, 10**8, [1, 2, 7]) == [7, 2, 1]
    assert [track.motion for track in association.tracks] == [None] * 3


def test_undo_brings_back_the_tracks_that_a_wild_stamp_ended():
    association = Association(TrackerConfig(), Faults())
    matched(association, 0, [7, 2])
    before = list(association.tracks)
    association.mark()
    assert matched(association, 10**12, [2, 5]) == [2, 5]
    association.undo()
    assert matched(association, 10**8, [2]) == [7, 2]
    assert association.tracks == before


def test_the_followed_track_shows_until_its_timeout():
    association = Association(TrackerConfig(coast_time=0.0), Faults())
    matched(association, 0, [7, 2])
    association.keep_showing(association.tracks[1].serial)
    shown = [[track.id for track in association.show(each * 10**9)] for each in range(4)]
    assert shown == [[7, 2], [2], [2], []]
    association.keep_showing(None)
    assert association.show(10**9) == []


def test_clearing_lets_go_of_all_tracks():
    association = Association(TrackerConfig(), Faults())
    matched(association, 0, range(500))
    association.clear()
    assert (association.tracks, association.live) == ([], 0)
