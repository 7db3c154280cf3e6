"""Axes, rates, repeats and stated noise: each track learns how its own detections come."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from augtrack_ros import Tracker, TrackerConfig

from .scenes import distances, follow, frames, line, noisy, rms, stacked

TIMES = frames(600, 0.1)
STROLL = np.sin(np.outer(TIMES, [0.7, 0.5, 0.1])) * [3, 2, 0.2]


@pytest.mark.parametrize("noise", [0.5, 20])
@pytest.mark.parametrize("lag", [0, 2])
def test_a_noisy_axis_does_not_harm_the_others(noise, lag):
    detections = noisy(STROLL, [0.05, 0.05, noise])
    both, alone = (follow(TIMES, each, {"lag": lag}) for each in (detections, detections[:, :2]))
    error, usual = (rms(each.positions[:, :2] - STROLL[:, :2]) for each in (both, alone))
    assert error < min(1.05 * usual, 0.8 * 0.05)
    assert rms(both.positions[:, 2] - STROLL[:, 2]) < 0.5 * noise


@pytest.mark.parametrize("unit", [1e-3, 1e3])
def test_an_axis_in_another_unit_does_not_harm_the_others(unit):
    detections = noisy(STROLL, 0.05)
    plain, scaled = (follow(TIMES, detections * [1, 1, each]).positions for each in (1, unit))
    assert rms(scaled / [1, 1, unit] - STROLL) < 1.05 * rms(plain - STROLL)


@pytest.mark.parametrize("seed", range(3))
def test_a_still_target_has_next_to_no_velocity(seed):
    result = follow(TIMES, noisy(np.zeros((600, 3)), 0.05, seed))
    assert rms(result.velocities[50:]) < 0.01 * 0.05 / 0.1


@pytest.mark.parametrize(("slow", "quick"), [(10, 0.1), (1, 1 / 240)])
def test_a_tag_that_reports_seldom_at_rest_is_followed_when_it_walks(slow, quick):
    walk = frames(60, quick) + quick
    times = np.append(frames(20, slow), 19 * slow + walk)
    truth = np.vstack([np.zeros((20, 2)), line(walk, (1.57, 0))])
    result = follow(times, noisy(truth, 0.5 * quick))
    assert np.median(result.velocities[23:30, 0]) == pytest.approx(1.57, rel=0.3)
    assert np.median(result.velocities[40:, 0]) == pytest.approx(1.57, rel=0.05)


def test_a_slow_stream_keeps_its_track_through_a_few_misses():
    times = np.delete(frames(60, 1.0), [20, 21, 35, 36, 37])
    result = follow(times, noisy(line(times, (15, 0)), 1.0))
    assert len(set(result.serials)) == 1
    assert distances(result.velocities, (15, 0))[5:].max() < 3


@pytest.mark.parametrize(("fix", "republished"), [(1, 20), (10, 30), (20, 30), (5, 200)])
def test_a_fix_that_is_only_repeated_is_no_new_detection(fix, republished):
    times = frames(40 * republished // fix, 1 / republished)
    fixes = noisy(line(frames(40, 1 / fix), (1, 0)), 0.03 / fix)
    result = follow(times, fixes[(times * fix + 1e-9).astype(int)])
    later = result.times > 8 / fix
    assert distances(result.velocities, (1, 0))[later].max() < 0.15
    assert rms(distances(result.positions, line(result.times, (1, 0)))[later]) < 0.3 / fix


def test_a_target_that_really_stops_with_no_noise_comes_to_rest():
    truth = np.outer(np.minimum(TIMES, 20) + (TIMES - 40).clip(0, 5), [1, 0])
    result = follow(TIMES, truth)
    assert distances(result.positions, truth).max() < 1e-3
    assert np.abs(result.velocities[-100:]).max() < 1e-3


@pytest.mark.parametrize("shift", [0.1, 0.2, 1.0])
def test_targets_that_all_shift_at_once_stay_at_rest(shift):
    random, tracker, outputs = np.random.default_rng(0), Tracker(), []
    places = random.uniform(-10, 10, (8, 2))
    for frame, time in enumerate(TIMES):
        if frame % 30 == 29:
            places = places + shift * np.array([np.cos(frame), np.sin(frame)])
        outputs.append(tracker.update(time, random.normal(places, 0.02), np.arange(8)))
    assert np.mean(distances(stacked(outputs).velocities, 0) > 0.25) < 0.01


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("lag", [0, 2])
def test_a_tag_whose_tilt_flips_at_random_keeps_its_tilt(seed, lag):
    random = np.random.default_rng(seed)
    degrees = random.normal(20, 0.5, 300) * np.where(random.random(300) < 0.15, -1, 1)
    turns = Rotation.from_euler("x", degrees[:, None], degrees=True)
    turns = Rotation.from_rotvec(random.normal(0, 0.005, (300, 3))) * turns
    result = follow(frames(300), np.zeros((300, 3)), {"lag": lag}, orientations=turns.as_quat())
    tilts = Rotation.from_quat(result.orientations).as_euler("xyz", degrees=True)[:, 0]
    assert np.mean(np.abs(tilts - 20) > 5) < 0.05


def stepped_noise(seed=0):
    deviations = np.where(np.arange(600) // 100 % 2, 0.5, 0.01)
    return deviations, noisy(STROLL, deviations[:, None], seed)


@pytest.mark.parametrize("lag", [0, 2])
def test_a_track_follows_less_where_its_detections_state_more_noise(lag):
    deviations, detections = stepped_noise()
    blind = follow(TIMES, detections, {"lag": lag})
    told = follow(TIMES, detections, {"lag": lag}, variances=deviations**2)
    assert rms(told.positions - STROLL) < 0.85 * rms(blind.positions - STROLL)
    assert rms((told.positions - STROLL)[deviations < 0.1]) < 0.01
    assert 1 / 2 < rms(told.positions - STROLL) / np.sqrt(told.position_variances[9:].mean()) < 2


@pytest.mark.parametrize("stated", ["at random", 0.0, -1.0, np.nan, 1e-9])
def test_stated_noise_that_says_nothing_does_no_harm(stated):
    detections = noisy(STROLL, 0.05)
    at_random = np.exp(np.random.default_rng(1).normal(0, 3, 600))
    variances = at_random if stated == "at random" else np.full(600, stated)
    told, blind = follow(TIMES, detections, variances=variances), follow(TIMES, detections)
    assert rms((told.positions - STROLL)[100:]) < 1.1 * rms((blind.positions - STROLL)[100:])


def test_a_design_that_is_given_takes_no_notice_of_stated_noise():
    deviations, detections = stepped_noise()
    told = follow(TIMES, detections, {"pole": 0.7}, variances=deviations**2)
    np.testing.assert_array_equal(
        told.positions, follow(TIMES, detections, {"pole": 0.7}).positions
    )


@pytest.mark.parametrize("variances", [0.1, [0.1], [[0.1, 0.1]], [0.1 * np.eye(2)]])
def test_variances_come_in_any_usual_shape(variances):
    assert len(Tracker(TrackerConfig(lag=0)).update(0, [[1, 2]], [1], variances=variances)) == 1
    with pytest.raises(ValueError, match="variances"):
        Tracker().update(0, [[1, 2]], [1], variances=[[1, 2, 3, 4]])


@pytest.mark.parametrize("curve", [0, 3])
def test_a_new_tracks_covariance_is_honest(curve):
    times, within = frames(8, 0.1), []
    truth = np.column_stack([times, curve * times**2])
    for seed in range(100):
        result = follow(times, noisy(truth, 0.02, seed), {"lag": 0})
        within.append((result.positions - truth) ** 2 < 4 * result.position_variances)
    assert np.mean(within, axis=(0, 2)).min() > 0.9


@pytest.mark.parametrize("lag", [0, 2])
def test_no_young_track_claims_a_deviation_that_is_many_times_too_small(lag):
    times, truth = frames(24), np.zeros((24, 2))
    results = [follow(times, noisy(truth, 1.0, seed), {"lag": lag}) for seed in range(200)]
    assert max(np.max(each.positions**2 / each.position_variances) for each in results) < 10**2
