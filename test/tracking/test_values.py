"""Values that look like outliers or manoeuvres, and are a habit of the sensor."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from .scenes import FILTER_B, distances, follow, frames, noisy

DESIGNS = pytest.mark.parametrize(
    "settings", [{}, {"pole": 0.6}, FILTER_B], ids=["default", "fixed", "B"]
)


def along_x(values):
    return np.column_stack([values, np.zeros(len(values))])


@DESIGNS
@pytest.mark.parametrize(
    ("period", "held", "step"), [(0.1, 3, 1), (0.01, 5, 0.05), (0.001, 10, 1e-3), (1, 2, 300)]
)
def test_values_that_are_rounded_or_held_give_the_true_speed(settings, period, held, step):
    result = follow(frames(600, period), along_x(np.arange(600) // held * step), settings)
    speeds = result.velocities[300:, 0] * period * held / step
    assert speeds.mean() == pytest.approx(1, abs=0.1)
    if not settings:
        assert np.abs(speeds - 1).max() < 0.25


@DESIGNS
@pytest.mark.parametrize(("before", "after"), [(10, 30), (1, 10), (100, 5), (2, 200)])
@pytest.mark.parametrize("noise", [0, 0.01])
def test_a_jump_that_comes_with_a_new_rate_is_followed(settings, before, after, noise):
    times = np.cumsum([1 / before] * 60 + [1 / after] * 120)
    truth = along_x([3.0] * 60 + [5.0] * 120)
    result = follow(times, noisy(truth, noise), settings)
    assert np.count_nonzero(distances(result.positions, truth) > 0.3) <= (6 if settings else 3)


@pytest.mark.parametrize("unit", [0.01, 1])
@pytest.mark.parametrize("every", [2, 3, 7])
def test_a_box_that_is_given_turned_with_its_sides_swapped_stands_still(unit, every):
    is_turned = np.arange(100) % every == 1
    yaws = np.where(is_turned, 1.56, 0.01)
    sizes = np.where(is_turned[:, None], [40.0, 100.0], [100.0, 40.0]) * unit
    sizes[50] *= 9
    orientations = Rotation.from_euler("z", yaws[:, None]).as_quat()
    result = follow(frames(100), np.zeros((100, 2)), orientations=orientations, sizes=sizes)
    assert np.abs(result.sizes / unit - [100, 40]).max() < 1
    assert np.abs(result.angular_velocities[20:]).max() < 0.2


@DESIGNS
@pytest.mark.parametrize("tilt", [8, 20])
@pytest.mark.parametrize("noise", [0, 0.3])
def test_a_tag_whose_tilt_flips_now_and_then_keeps_its_tilt(settings, tilt, noise):
    degrees = noisy(np.full(200, float(tilt)), noise)
    degrees[[30, 32, 34, *range(41, 200, 7)]] *= -1
    orientations = Rotation.from_euler("x", degrees[:, None], degrees=True).as_quat()
    settings = settings | {"jitter_order": 0} if settings else {}
    result = follow(frames(200), np.zeros((200, 3)), settings, orientations=orientations)
    tilts = Rotation.from_quat(result.orientations).as_euler("xyz", degrees=True)[:, 0]
    assert np.abs(tilts - tilt).max() < 1.5
