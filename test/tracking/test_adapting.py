"""With no settings, each track finds its own smoothing, and does no harm."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from augtrack_ros import Tracker, TrackerConfig
from benchmarks import accuracy, cases, motions

from .scenes import distances, follow, frames, line, noisy, rms, stacked, turn

TIMES = frames(500)


def over_raw(truth, detections, settings=None):
    result = follow(TIMES, detections, settings)
    return rms(distances(result.positions, truth)) / rms(distances(detections, truth))


@pytest.mark.parametrize("motion", motions.MOTIONS, ids=lambda motion: motion.__name__)
def test_it_is_near_a_kalman_smoother_that_is_tuned_on_the_truth(motion):
    seen = [case for case in cases.generated_motions() if f"{motion.__name__}/4/" in case.name]
    scores = [score for case in seen for score in accuracy.scores(case)]
    assert len(scores) == 9
    assert max(score["ours"] for score in scores) < 1.05
    assert np.mean([score["ours"] / score["Kalman"] for score in scores]) < 1.15
    assert 1 / 1.5 < np.median([score["deviation"] for score in scores]) < 1.5


def test_real_recordings_are_never_made_worse(data):
    for case in *cases.recordings(data), *cases.cameras(data):
        for lag in accuracy.LAGS:
            limit = 1.0 if case.name == "all cameras" else 1.02
            assert case.over_raw(case.tracked(TrackerConfig(lag=lag))) < limit, (case.name, lag)


def test_each_track_of_a_scene_is_smoothed_as_if_it_were_alone():
    truths = [np.zeros((500, 2)), line(TIMES, (1, 0)), motions.ball()[:2000:4]]
    detections = np.stack([noisy(truth, 0.01, seed) for seed, truth in enumerate(truths)], axis=1)
    tracker = Tracker()
    outputs = [tracker.update(*frame, [0, 1, 2]) for frame in zip(TIMES, detections, strict=True)]
    together = stacked(outputs + tracker.flush())
    for name, limit in enumerate([0.4, 0.4, 0.95]):
        alone = follow(TIMES, detections[:, name]).positions
        np.testing.assert_array_equal(together.positions[together.ids == name], alone)
        assert over_raw(truths[name], detections[:, name]) < limit


@pytest.mark.parametrize("lag", [0, 2])
def test_a_robot_that_sets_off_after_a_long_rest_is_followed_at_once(lag):
    truth = np.outer(np.maximum(TIMES - 12, 0), [1.0, 0])
    result = follow(TIMES, noisy(truth, 0.005), {"lag": lag})
    assert distances(result.positions, truth).max() < 0.025
    assert distances(result.velocities, (1, 0))[306:].max() < 0.2


@pytest.mark.parametrize("lag", [0, 2])
@pytest.mark.parametrize("noise", [0.002, 0.01, 0.05])
@pytest.mark.parametrize("frames_a_bounce", [5.3, 8.4])
def test_quick_bounces_are_not_taken_for_an_error_that_wanders(frames_a_bounce, noise, lag):
    truth = np.column_stack([TIMES, abs(np.sin(np.pi * np.arange(500) / frames_a_bounce))])
    assert over_raw(truth, noisy(truth, noise), {"lag": lag}) < 1.5


@pytest.mark.parametrize("rest", [20, 60])
def test_a_target_that_steps_and_rests_is_not_taken_for_rounded_values(rest):
    truth = np.outer(np.arange(500) // rest, [1.0, 0])
    assert over_raw(truth, noisy(truth, 0.01)) < 0.6


def test_a_track_does_not_coast_away_on_the_velocity_of_a_spike():
    truth = np.column_stack([np.sin(20 * TIMES) + np.sin(13 * TIMES), 0 * TIMES]) / 4
    for size in np.geomspace(0.1, 3, 24):  # some of which just pass the gate
        detections = noisy(truth, 0.001)
        detections[100] += 1000
        detections[300, 1] += size
        result = follow(TIMES, detections, {"lag": 0})
        assert distances(result.positions, truth)[301:].max() < 0.1, size


@pytest.mark.parametrize("corner", [5, 6, 7])
def test_a_corner_in_a_tracks_first_frames_is_not_taken_for_noise(corner):
    truth = np.column_stack([TIMES, abs(np.arange(500) - corner)])
    result = follow(TIMES, noisy(truth, 0.002), {"outlier_gate": 0})
    assert distances(result.positions, truth).max() < 0.02


def test_a_young_tracks_quick_turn_is_not_taken_for_noise():
    angles = 2.9 * np.cos(12 * TIMES)  # a pendulum that swings nearly over the top
    truth = np.column_stack([np.sin(angles), np.cos(angles)])
    result = follow(TIMES, noisy(truth, 0.002))
    assert distances(result.positions, truth)[:20].max() < 0.01


def test_more_lag_never_hurts():
    truth = motions.insect()[:2000:4]
    errors = [over_raw(truth, noisy(truth, 1.0), {"lag": lag}) for lag in (0, 2, 8, 40, 1000)]
    assert np.all(np.diff(errors) < 0.02)
    assert errors[-1] < 0.75 * errors[0]


def test_a_turn_is_found_and_gives_its_acceleration():
    truth = turn(TIMES)
    result = follow(TIMES, noisy(truth, 0.1))
    assert rms(distances(result.accelerations, -(2.5**2) * truth)[200:]) < 0.1 * 62.5


def test_orientation_and_size_adapt_too():
    yaws = np.where(TIMES < 10, 0, np.sin(4 * (TIMES - 10)))
    orientations = Rotation.from_euler("z", noisy(yaws, 0.01)[:, None]).as_quat()
    sizes = np.column_stack([3 + yaws, 2 + yaws])
    result = follow(TIMES, np.zeros((500, 3)), orientations=orientations, sizes=noisy(sizes, 0.01))
    turned = Rotation.from_quat(result.orientations).as_rotvec()[:, 2] - yaws
    for errors in turned, result.sizes - sizes:
        assert rms(errors[50:245]) < 0.004
        assert rms(errors[250:]) < 0.01


@pytest.mark.parametrize(
    ("model", "interference"),
    [
        ({"jitter_order": 1}, (-1.0) ** np.arange(500)),
        ({"notch_frequency": 4.0}, np.sin(8 * np.pi * TIMES)),
    ],
)
def test_a_model_that_is_given_beside_auto_tune_is_kept(model, interference):
    truth = line(TIMES)
    detections = noisy(truth, 0.02) + interference[:, None]
    result = follow(TIMES, detections, model | {"auto_tune": True})
    assert rms(distances(result.positions, truth)[100:]) < 0.03


@pytest.mark.parametrize(("truth", "is_quick"), [(line(TIMES), False), (motions.arm()[::4], True)])
def test_the_settings_show_the_nearest_design_and_turning_off_makes_no_jump(truth, is_quick):
    tracker, shown = Tracker(), set()
    detections = noisy(truth, 0.001)
    for time, position in zip(TIMES[:-1], detections, strict=False):
        tracker.update(time, [position], ["a"])
        shown.add(tracker.config.pole)
    assert tracker.config.auto_tune
    assert len(shown) <= 3
    assert (tracker.config.pole < 0.7) == is_quick
    tracker.configure(tracker.config.updated({"auto_tune": False}))
    tracks = tracker.update(TIMES[-1], [detections[499]], ["a"])
    assert distances(tracks.positions, truth[497]) < 0.005


@pytest.mark.parametrize(
    ("settings", "truth", "warns"),
    [
        ({"pole": 0.9, "target_order": 2, "outlier_gate": 0}, turn(TIMES), True),
        ({"pole": 0.9, "target_order": 2}, turn(TIMES), True),
        ({"pole": 0.9, "target_order": 2}, line(TIMES), False),
        ({}, turn(TIMES), False),
    ],
)
def test_a_fixed_design_that_does_not_fit_says_so(settings, truth, warns):
    tracker = Tracker(TrackerConfig(**settings))
    for time, position in zip(TIMES, noisy(truth, 0.05), strict=True):
        tracker.update(time, [position], ["a"])
    assert any("set auto_tune to true" in warning for warning in tracker.warnings) == warns


def test_a_class_with_a_design_gets_exactly_that_while_the_others_adapt():
    detections = noisy(turn(TIMES), 0.1)
    design = {"pole": 0.8, "target_order": 2, "turn_rate": 2.5}
    tracker = Tracker(TrackerConfig(classes={"traffic light": design}))
    outputs = [
        tracker.update(time, [position, position + 99], [1, 2], classes=["traffic light", "car"])
        for time, position in zip(TIMES, detections, strict=True)
    ]
    both = stacked(outputs + tracker.flush())
    fixed, adapting = follow(TIMES, detections, design), follow(TIMES, detections + 99)
    np.testing.assert_allclose(both.positions[both.ids == 1], fixed.positions)
    np.testing.assert_allclose(both.positions[both.ids == 2], adapting.positions)
