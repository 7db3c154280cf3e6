"""A smoothed path at any time: through its knots, and across the gaps between them."""

from typing import NamedTuple

import numpy as np

from augtrack_ros.tracking.frame import NANOSECONDS

# Hermite's polynomials in the share of a gap, lowest power first. They weigh the change of value,
# then each end's rate, and then each end's acceleration.
_CUBIC = np.array([[0, 0, 3, -2, 0, 0], [0, 1, -2, 1, 0, 0], [0, 0, -1, 1, 0, 0], [0] * 6, [0] * 6])
_QUINTIC = np.array(
    [
        [0, 0, 0, 10, -15, 6],
        [0, 1, 0, -6, 8, -3],
        [0, 0, 0, -4, 7, -3],
        [0, 0, 0.5, -1.5, 1.5, -0.5],
        [0, 0, 0, 0.5, -1, 0.5],
    ]
)
_STEADY = np.pi / 4  # radians by which a spin may miss the end of a gap, and still be believed


class Path(NamedTuple):
    """Each is (n, 3), but for an orientation's `values`, which are quaternions."""

    values: np.ndarray
    rates: np.ndarray
    accelerations: np.ndarray
    variances: np.ndarray
    rate_variances: np.ndarray


def path_at(stamps: np.ndarray, knots: np.ndarray, wanted: np.ndarray) -> Path:
    """`knots` has a row of `Knots.numbers` for each of `stamps`, which are in order."""
    before = (np.searchsorted(stamps, wanted, "right") - 1).clip(0)
    *states, _ = np.moveaxis(knots[before, :18].reshape(-1, 3, 6), 2, 0)
    path = Path(*states) if knots.shape[1] == 18 else Path(knots[before, 18:], *states[1:])
    (rows,) = np.nonzero((wanted > stamps[before]) & (before + 1 < len(stamps)))
    if len(rows):
        first = before[rows]
        seconds = (stamps[first + 1] - stamps[first]) / NANOSECONDS
        share = (wanted[rows] - stamps[first]) / NANOSECONDS / seconds
        bridged = _bridge(knots[first], knots[first + 1], seconds[:, None], share[:, None])
        for column, values in zip(path, bridged, strict=True):
            column[rows] = values
    if knots.shape[1] == 18:  # beyond the knots, there are only outliers and repeats
        beyond = (wanted - wanted.clip(stamps[0], stamps[-1])) / NANOSECONDS
        path.values[:] += path.rates * beyond[:, None]
    return path


def _bridge(start: np.ndarray, end: np.ndarray, seconds: np.ndarray, share: np.ndarray) -> Path:
    """Between two states, a straight rung's best path is a cubic, and a curved rung's a quintic."""
    ends = np.moveaxis(np.stack([start, end])[..., :18].reshape(2, -1, 3, 6), 3, 0)
    values, rates, accelerations, variances, rate_variances, curved = ends
    is_turn = start.shape[1] > 18
    change = values[1] - values[0]
    if is_turn:
        change, missed = _rotation_between(start[:, 18:], end[:, 18:], change, rates * seconds)
    # A knot's acceleration is already scaled by the weight of its curved rungs.
    bends = accelerations / np.maximum(curved, 1e-9) * seconds**2
    terms, curved = np.stack([change, *(rates * seconds), *bends]), curved.min(axis=0)
    powers = np.einsum("tna,tp->pna", terms * curved, _QUINTIC)
    powers += np.einsum("tna,tp->pna", terms * (1 - curved), _CUBIC)
    moved, rate, acceleration = (
        np.polynomial.polynomial.polyval(
            share, np.polynomial.polynomial.polyder(powers, order), False
        )
        / seconds**order
        for order in range(3)
    )
    if is_turn:
        bridged = _turned(_turned(start[:, 18:], moved), missed * share**2 * (3 - 2 * share))
        rate += missed * 6 * share * (1 - share) / seconds
    else:
        bridged = values[0] + moved
    # Midway, the path is as doubtful as the rates at the ends, and as their difference.
    hump = share * (1 - share)
    doubt = rate_variances.sum(axis=0) + (rates[1] - rates[0]) ** 2 * (1 - curved) / 16
    variance, rate_variance = (
        (1 - share) * v[0] + share * v[1] for v in (variances, rate_variances)
    )
    return Path(
        bridged,
        rate,
        acceleration,
        variance + doubt * (hump * seconds) ** 2,
        rate_variance + doubt * hump,
    )


def _rotation_between(
    start: np.ndarray, end: np.ndarray, summed: np.ndarray, spins: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """A rotation vector across the gap, and a small one by which that misses the end.

    Past half a turn, the ends alone do not tell the way round. `spins` do, the rotations that the
    rate at each end would make, if both lead to the end. Failing that, there are as many whole
    turns as the filtered angles have `summed`.
    """
    from scipy.spatial.transform import Rotation

    whole, spun = Rotation.from_quat(end) * Rotation.from_quat(start).inv(), spins.mean(axis=0)
    least, missed = whole.as_rotvec(), (whole * Rotation.from_rotvec(-spun)).as_rotvec()
    is_steady = (_length(spun) > np.pi - _STEADY) & (
        _length(missed) + _length(spins[0] - spun) < _STEADY
    )
    axis = least / (_length(least) + 1e-300)
    turns = np.rint(np.sum((summed - least) * axis, axis=1, keepdims=True) / (2 * np.pi))
    return np.where(is_steady, spun, least + 2 * np.pi * turns * axis), missed * is_steady


def _length(vectors: np.ndarray) -> np.ndarray:
    return np.linalg.norm(vectors, axis=1, keepdims=True)


def _turned(start: np.ndarray, rotations: np.ndarray) -> np.ndarray:
    from scipy.spatial.transform import Rotation

    return (Rotation.from_rotvec(rotations) * Rotation.from_quat(start)).as_quat()
