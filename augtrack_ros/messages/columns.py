"""Tracks as rows of doubles, laid out as the geometry_msgs types that many messages share."""

import math

import numpy as np

from augtrack_ros.tracking.frame import Tracks

# For what the input never measured. A filter that fuses it then gives it no weight.
UNKNOWN_VARIANCE = 1e6
# A noise-free input has no variance, and consumers invert the covariance.
LEAST_VARIANCE = 1e-12
NOTHING = np.nan

_zeros, _FLOAT = np.zeros, np.dtype(float)


def header(tracks: Tracks) -> tuple[int, str]:
    """`input_delay` may take a stamp below zero, on which rclcpp throws."""
    return max(tracks.stamp or 0, 0), "" if tracks.source is None else tracks.source.frame_id


def poses(tracks: Tracks) -> np.ndarray:
    """(n, 7): a Pose or a Transform for each track."""
    rows = _zeros((len(tracks.ids), 7))
    _put_poses(rows, tracks)
    return rows


def twists(tracks: Tracks) -> np.ndarray:
    """(n, 6): a Twist for each track, in the header's frame."""
    rows = _zeros((len(tracks.ids), 6))
    out = rows
    _put(out, 0, tracks.velocities, 3, 0.0)
    _put(out, 3, tracks.angular_velocities, 3, 0.0)
    return rows


def odometries(tracks: Tracks) -> np.ndarray:
    """(n, 85): a PoseWithCovariance, then a TwistWithCovariance in the track's own frame."""
    rows = _zeros((len(tracks.ids), 85))
    out = rows
    _put_poses(out, tracks)
    # Twists, the variances of poses and of twists, and room for a rotation matrix.
    work = _zeros((len(tracks.ids), 27))
    _put(work, 0, tracks.velocities, 3, 0.0)
    _put(work, 3, tracks.angular_velocities, 3, 0.0)
    _put(work, 6, tracks.position_variances, 3, UNKNOWN_VARIANCE)
    _put(work, 9, tracks.orientation_variances, 3, UNKNOWN_VARIANCE)
    _put(work, 12, tracks.velocity_variances, 3, UNKNOWN_VARIANCE)
    _put(work, 15, tracks.angular_velocity_variances, 3, UNKNOWN_VARIANCE)
    for row in range(out.shape[0]):
        # A quaternion that is always at its default has no noise, since nothing measured it.
        if out[row, 3] == out[row, 4] == out[row, 5] == 0 and work[row, 11] <= LEAST_VARIANCE:
            for axis in range(3):
                work[row, 9 + axis] = work[row, 15 + axis] = UNKNOWN_VARIANCE
        _put_rotation(work, row, 18, out[row, 3], out[row, 4], out[row, 5], out[row, 6])
        for axis in range(6):
            out[row, 7 + 7 * axis] = max(work[row, 6 + axis], LEAST_VARIANCE)
            _add_turned(out, work, row, axis)
    return rows


def from_yaws(angles: np.ndarray) -> np.ndarray:
    """(n, 4) quaternions from (n, 1) angles about z."""
    yaws = angles
    rows = _zeros((yaws.shape[0], 4))
    out = rows
    for row in range(out.shape[0] if yaws.shape[1] else 0):
        half = yaws[row, 0] / 2 if math.isfinite(yaws[row, 0]) else NOTHING
        out[row, 2], out[row, 3] = math.sin(half), math.cos(half)
    return rows


def to_yaws(quaternions: np.ndarray) -> np.ndarray:
    """(n, 1) angles about z from (n, 4) unit quaternions."""
    turns = quaternions
    rows = _zeros((turns.shape[0], 1))
    out = rows
    for row in range(out.shape[0] if turns.shape[1] == 4 else 0):
        x, y, z, w = turns[row, 0], turns[row, 1], turns[row, 2], turns[row, 3]
        out[row, 0] = math.atan2(2 * (w * z + x * y), 1 - 2 * (y * y + z * z))
    return rows


def floats(values: np.ndarray) -> np.ndarray:
    """As compiled code takes them."""
    return values if values.dtype is _FLOAT and values.flags.writeable else values.astype(float)


def _put_poses(out: np.ndarray, tracks: Tracks) -> None:
    _put(out, 0, tracks.positions, 3, 0.0)
    _put(out, 3, tracks.orientations, 4, 0.0)
    if tracks.orientations is None:
        _put(out, 6, None, 1, 1.0)


def _put(out: np.ndarray, first: int, given: np.ndarray | None, width: int, rest: float) -> None:
    """Fill `width` columns from `first` with `given`, and with `rest` where that has none."""
    for row in range(out.shape[0]):
        for column in range(width):
            out[row, first + column] = rest
    if given is None:
        return
    values = floats(given)
    if values.shape[0] != out.shape[0] or values.shape[1] > width:
        raise ValueError("the columns of the tracks do not agree in shape")
    for row in range(out.shape[0]):
        for column in range(values.shape[1]):
            out[row, first + column] = values[row, column]


def _put_rotation(
    out: np.ndarray, row: int, at: int, x: float, y: float, z: float, w: float
) -> None:
    out[row, at + 0], out[row, at + 1] = 1 - 2 * (y * y + z * z), 2 * (x * y - z * w)
    out[row, at + 2], out[row, at + 3] = 2 * (x * z + y * w), 2 * (x * y + z * w)
    out[row, at + 4], out[row, at + 5] = 1 - 2 * (x * x + z * z), 2 * (y * z - x * w)
    out[row, at + 6], out[row, at + 7] = 2 * (x * z - y * w), 2 * (y * z + x * w)
    out[row, at + 8] = 1 - 2 * (x * x + y * y)


def _add_turned(out: np.ndarray, work: np.ndarray, row: int, axis: int) -> None:
    """Add one axis of a twist, and its variance, to the twist in the track's own frame."""
    block = axis - axis % 3  # linear or angular
    turn = 18 + 3 * (axis % 3)
    variance = max(work[row, 12 + axis], LEAST_VARIANCE)
    for one in range(3):
        out[row, 43 + block + one] += work[row, turn + one] * work[row, axis]
        for other in range(3):
            share = work[row, turn + one] * work[row, turn + other]
            out[row, 49 + 6 * (block + one) + block + other] += share * variance
