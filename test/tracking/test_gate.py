"""Wild detections are ignored; real changes are followed."""

import numpy as np
import pytest

from .scenes import FILTER_B, FILTER_C, distances, follow, frames, line, noisy, rms, turn

TIMES = frames(200)
DESIGNS = pytest.mark.parametrize("settings", [{}, FILTER_B, FILTER_C], ids=["default", "B", "C"])
NOISES = pytest.mark.parametrize("noise", [0, 0.01, 0.3])


def errors(detections, truth, settings):
    return distances(follow(TIMES, detections, settings).positions, truth)


@DESIGNS
@pytest.mark.parametrize("unit", [1e-4, 1, 1e4])
@pytest.mark.parametrize("frame", [12, 100])
def test_one_wild_detection_is_ignored_in_any_unit(settings, unit, frame):
    truth = line(TIMES)
    detections = noisy(truth, 0.3)
    detections[frame] += 30
    result = follow(TIMES, detections * unit, settings)
    assert distances(result.positions, truth * unit).max() < unit
    assert result.counts["outlier"] == 1


def test_frequent_outliers_do_not_wear_the_gate_open():
    truth = line(TIMES)
    detections = noisy(truth, 0.3)
    detections[20::7] += np.random.default_rng(0).choice([-40, 40], (26, 2))
    assert errors(detections, truth, {}).max() < 1.2


@pytest.mark.parametrize("settings", [FILTER_B, FILTER_C], ids=["B", "C"])
@pytest.mark.parametrize(("wrong", "needed"), [(1, 3), (2, 7)])
def test_a_jump_needs_more_proof_after_a_false_burst_than_after_a_spike(settings, wrong, needed):
    truth = line(TIMES)
    truth[120:, 0] += 50
    detections = noisy(truth, 0.1)
    detections[40 : 40 + wrong] += 30
    detections[80 : 80 + wrong**2] -= 30
    found = errors(detections, truth, settings)
    assert np.delete(found, range(120, 120 + needed - 3))[5:].max() < 1.5


def test_with_the_gate_off_a_wild_detection_is_taken():
    detections = noisy(line(TIMES), 0.3)
    detections[100] += 30
    assert errors(detections, line(TIMES), {"outlier_gate": 0}).max() > 10


@DESIGNS
@NOISES
@pytest.mark.parametrize("lag", [0, 2, 5])
def test_a_jump_is_followed_with_no_sweep_or_overshoot(settings, noise, lag):
    truth = line(TIMES)
    truth[100:, 0] += 50
    result = follow(TIMES, noisy(truth, noise), settings | {"lag": lag})
    assert result.times.tolist() == TIMES.tolist()
    undecided = range(100, 102 - lag)
    assert np.delete(distances(result.positions, truth), undecided)[5:].max() < 0.01 + 5 * noise
    assert distances(result.velocities, (25, -10))[20:].max() < 0.01 + 60 * noise


@DESIGNS
@NOISES
def test_a_sharp_manoeuvre_is_followed_within_a_few_frames(settings, noise):
    truth = line(TIMES, (250, 0))
    truth[100:] = truth[100] + line(TIMES[:100], (-100, 200))
    assert errors(noisy(truth, noise), truth, settings)[104:].max() < 0.2 + 5 * noise


@DESIGNS
@pytest.mark.parametrize("onset", ["motion", "noise", "turn"])
def test_a_noise_free_stream_does_not_lock_the_gate(settings, onset):
    truth = np.zeros((200, 2))
    if onset == "motion":
        truth[100:] = np.outer(TIMES[:100] ** 2, [3, 1])
    elif onset == "turn":
        truth[100:] = turn(TIMES[:100], 10, 1.0) - [10, 0]
    detections = truth.copy()
    if onset == "noise":
        detections[100:] = noisy(truth[100:], 0.1)
    result = follow(TIMES, detections, settings)
    assert distances(result.positions, truth).max() < 1
    assert result.counts["outlier"] < 16


@NOISES
@pytest.mark.parametrize("offsets", [(10, -10), (20, 0)])
def test_the_onset_of_jitter_is_followed_and_removed(noise, offsets):
    truth = turn(TIMES)
    detections = noisy(truth, noise)
    detections[100:, 1] += np.tile(offsets, 50)
    result = follow(TIMES, detections, FILTER_C)
    assert result.counts["outlier"] <= 6
    truth[100:, 1] += np.mean(offsets)
    error = distances(result.positions, truth)
    assert error[100:].max() < 12
    assert rms(error[140:]) < 0.5


@DESIGNS
@pytest.mark.parametrize("length", [2, 3, 4, 6, 12])
@pytest.mark.parametrize("scatter", [0, 100])
def test_a_burst_of_wrong_values_leaves_no_trace(settings, length, scatter):
    truth = line(TIMES)
    for seed in range(4):
        detections = noisy(truth, 0.3, seed)
        detections[100 : 100 + length] += noisy(np.full((length, 2), 60.0), scatter, seed)
        assert errors(detections, truth, settings)[100 + 4 * length :].max() < 1.5


def test_a_gentle_corner_is_not_mistaken_for_a_series_of_jumps():
    truth = np.outer(np.abs(TIMES - 4), [25, 0])
    results = [
        follow(TIMES, noisy(truth, 0.5, seed), {"target_order": 2, "pole": 0.9})
        for seed in range(6)
    ]
    assert max(result.counts["track_restarted"] for result in results) == 1


@pytest.mark.parametrize("frame", [2, 3, 5])
def test_a_young_track_follows_a_jump_with_no_sweep(frame):
    truth = np.zeros((200, 2))
    truth[frame:, 0] = 50
    assert errors(noisy(truth, 0.05), truth, {}).max() < 0.3


@pytest.mark.parametrize("frame", range(6))
def test_an_early_wild_detection_does_not_blunt_the_gate(frame):
    truth = line(TIMES)
    detections = noisy(truth, 0.1)
    detections[frame] += 1e6
    detections[30] += 20
    assert errors(detections, truth, {})[6:].max() < 0.5


@pytest.mark.parametrize("seed", range(4))
def test_bounces_that_barely_leave_the_gate_do_not_teach_it_to_distrust_the_next(seed):
    times = frames(600)
    flight = (times + 0.3) % 1.1
    truth = np.column_stack([abs(1.7 * times % 8 - 4), 4.9 * flight * (1.1 - flight)])
    result = follow(times, noisy(truth, 0.012, seed), {"lag": 0})
    assert distances(result.positions, truth).max() < 0.08


@pytest.mark.parametrize("offset", [1, 2, 1000])
def test_a_stale_first_detection_does_not_keep_a_still_target_from_being_smoothed(offset):
    detections = noisy(np.zeros((200, 2)), 0.03)
    detections[0] += offset
    assert rms(follow(TIMES, detections).positions[20:60]) < 0.015
