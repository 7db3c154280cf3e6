"""Orientations and box sizes."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from .scenes import FILTER_C, follow, frames, line, noisy, rms

TIMES = frames(200)
HALF_TURN = Rotation.from_euler("z", np.pi)


def spin(velocity):
    return Rotation.from_rotvec(np.outer(TIMES, velocity)) * Rotation.from_rotvec([0.3, -0.2, 2.0])


def follow_pose(quaternions, settings=None):
    return follow(TIMES, line(TIMES), settings, orientations=quaternions)


def angle_errors(result, truth):
    return (Rotation.from_quat(result.orientations) * truth.inv()).magnitude()


@pytest.mark.parametrize("settings", [{}, FILTER_C, {"lag": 5}])
@pytest.mark.parametrize("velocity", [(0, 0, 3.0), (4.0, -9.0, 6.0)])
def test_a_steady_spin_is_exact_through_wrap_around_and_changes_of_sign(velocity, settings):
    signs = np.random.default_rng(0).choice([-1, 1], (200, 1))
    result = follow_pose(spin(velocity).as_quat() * signs, settings)
    assert angle_errors(result, spin(velocity)).max() < 1e-3
    np.testing.assert_allclose(result.angular_velocities[3:], [velocity] * 197, atol=1e-2)
    assert np.all(np.sum(result.orientations[1:] * result.orientations[:-1], axis=1) > 0)


def test_noise_about_the_wrap_is_smoothed_with_an_honest_variance():
    truth = Rotation.from_rotvec([[0, 0, np.pi]] * 200)
    detected = Rotation.from_rotvec(noisy(np.zeros((200, 3)), 0.02)) * truth
    result = follow_pose(detected.as_quat())
    error = rms(angle_errors(result, truth)[20:])
    assert error < 0.55 * 0.02 * 3**0.5
    assert 1 / 1.5 < error / np.sqrt(3 * result.orientation_variances[20:].mean()) < 1.5
    assert np.abs(result.angular_velocities[20:]).max() < 0.6


@pytest.mark.parametrize("flipped", [[50], range(51, 200, 2), range(50, 200)])
def test_a_heading_that_flips_causes_no_spin(flipped):
    truth = spin((0, 0, 0.5))
    quaternions = truth.as_quat()
    quaternions[list(flipped)] = (truth * HALF_TURN).as_quat()[list(flipped)]
    result = follow_pose(quaternions)
    np.testing.assert_allclose(result.angular_velocities[3:], [[0, 0, 0.5]] * 197, atol=1e-2)
    errors = angle_errors(result, truth)
    assert np.minimum(errors, np.pi - errors).max() < 1e-3
    assert errors[-1] == pytest.approx(np.pi if len(flipped) == 150 else 0, abs=1e-3)


def test_zero_and_unnormalised_quaternions_come_out_as_unit_ones():
    truth = spin((0, 1.0, 0))
    quaternions = 3 * truth.as_quat()
    quaternions[[0, 1, 2, 3, 4, 60]] = 0
    quaternions[80, 0] = np.inf
    result = follow_pose(quaternions)
    np.testing.assert_allclose(np.linalg.norm(result.orientations, axis=1), 1)
    assert angle_errors(result, truth)[5:].max() < 1e-3
    assert result.counts["bad_orientation"] == 7
    assert result.counts["unnormalised_orientation"] == 193
    assert follow_pose(np.zeros((200, 4))).orientations.tolist() == [[0, 0, 0, 1]] * 200


def test_sizes_are_smoothed_with_the_same_lag_and_the_class_and_score_carry_through():
    truth = line(TIMES, (5, 10)) + 20
    sizes = noisy(truth)
    sizes[[40, 90]] = [[np.nan, 1], [-5, 1]]
    result = follow(TIMES, line(TIMES), sizes=sizes, classes=["car"] * 200, scores=[0.7] * 200)
    assert rms((result.sizes - truth)[10:]) < 0.55
    assert abs(np.mean(result.sizes - truth)) < 0.15
    assert set(result.classes) == {"car"} and set(result.scores) == {0.7}
    assert result.counts["bad_size"] == 2


@pytest.mark.parametrize("angle", [0.5, 1.4, 2.2])
def test_one_wild_orientation_is_ignored_and_a_lasting_one_is_followed(angle):
    headings = np.zeros(200)
    headings[100:] = angle
    truth = Rotation.from_rotvec(np.outer(headings, [0, 0, 1]))
    headings[50] = angle
    result = follow_pose(
        Rotation.from_rotvec(noisy(np.outer(headings, [0, 0, 1]), 0.002)).as_quat()
    )
    assert np.delete(angle_errors(result, truth), range(98, 104)).max() < 0.02
    assert np.abs(result.angular_velocities).max() < 0.3


@pytest.mark.parametrize("size", [None, (4.0, 2.0, 1.5)])
@pytest.mark.parametrize("angle", [1.8, 2.5])
def test_a_real_turn_during_a_gap_is_not_taken_for_a_flip(size, angle):
    times = np.delete(TIMES, range(100, 125))
    truth = Rotation.from_euler("z", np.where(times > 4.5, angle, 0)[:, None])
    detected = Rotation.from_rotvec(noisy(np.zeros((175, 3)), 0.01)) * truth
    sizes = {"sizes": [size] * 175} if size else {}
    result = follow(times, line(times), orientations=detected.as_quat(), **sizes)
    assert angle_errors(result, truth).max() < 0.05


@pytest.mark.parametrize("length", [2, 3, 5])
@pytest.mark.parametrize("lag", [0, 2])
def test_a_short_burst_of_wrong_poses_is_ridden_out(length, lag):
    truth = spin((0, 0, 0.5))
    errors = noisy(np.zeros((200, 3)), 0.01)
    errors[100 : 100 + length] += [0, 2.0, 0]
    result = follow_pose((Rotation.from_rotvec(errors) * truth).as_quat(), {"lag": lag})
    assert angle_errors(result, truth).max() < 0.05


@pytest.mark.parametrize("flipped", [[50], range(50, 54), range(51, 200, 2)])
def test_a_box_whose_heading_flips_is_turned_back(flipped):
    truth = spin((0, 0, 0.5))
    quaternions = truth.as_quat()
    quaternions[list(flipped)] = (truth * HALF_TURN).as_quat()[list(flipped)]
    result = follow(TIMES, line(TIMES), orientations=quaternions, sizes=[(4.0, 2.0, 1.5)] * 200)
    assert angle_errors(result, truth).max() < 1e-3
    assert result.counts["flipped_orientation"] == len(flipped)
