"""Tracks as rows of doubles, laid out as the geometry_msgs types that many messages share."""

import numpy as np

from augtrack_ros.messages.cdr import Writer
from augtrack_ros.tracking.frame import Tracks

# For what the input never measured. A filter that fuses it then gives it no weight.
UNKNOWN_VARIANCE = 1e6
# A noise-free input has no variance, and consumers invert the covariance.
_LEAST_VARIANCE = 1e-12


def header(tracks: Tracks) -> tuple[int, str]:
    return tracks.stamp or 0, "" if tracks.source is None else tracks.source.frame_id


def begin(tracks: Tracks) -> Writer:
    """A message that begins with the header of `tracks`."""
    return Writer().header(*header(tracks))


def poses(tracks: Tracks) -> np.ndarray:
    """(n, 7): a Pose or a Transform for each track."""
    rows = np.zeros((len(tracks), 7))
    rows[:, : tracks.positions.shape[1]] = tracks.positions
    if tracks.orientations is None:
        rows[:, 6] = 1.0
    else:
        rows[:, 3:] = tracks.orientations
    return rows


def twists(tracks: Tracks) -> np.ndarray:
    """(n, 6): a Twist for each track, in the header's frame."""
    return _linear_and_angular(tracks.velocities, tracks.angular_velocities, 0.0)


def poses_with_covariance(tracks: Tracks) -> np.ndarray:
    """(n, 43): a PoseWithCovariance for each track."""
    rows = np.zeros((len(tracks), 43))
    rows[:, :7] = poses(tracks)
    rows[:, 7::7] = _variances(tracks.position_variances, tracks.orientation_variances)
    return rows


def body_twists_with_covariance(tracks: Tracks) -> np.ndarray:
    """(n, 42): a TwistWithCovariance for each track, in the track's own frame."""
    count = len(tracks)
    axes = np.zeros((count, 6, 6))
    axes[:, :3, :3] = axes[:, 3:, 3:] = rotation_matrices(poses(tracks)[:, 3:])
    variances = _variances(tracks.velocity_variances, tracks.angular_velocity_variances)
    scaled = axes * np.sqrt(variances)[:, :, None]
    rows = np.empty((count, 42))
    rows[:, :6] = np.einsum("nij,ni->nj", axes, twists(tracks))
    rows[:, 6:] = np.einsum("nij,nik->njk", scaled, scaled).reshape(count, 36)
    return rows


def rotation_matrices(quaternions: np.ndarray) -> np.ndarray:
    """(n, 3, 3) from unit quaternions as x, y, z, w."""
    vector, w = quaternions[:, :3], quaternions[:, 3]
    cross = np.zeros((len(quaternions), 3, 3))
    cross[:, (2, 0, 1), (1, 2, 0)] = vector
    cross[:, (1, 2, 0), (2, 0, 1)] = -vector
    return np.eye(3) + 2 * (w[:, None, None] * cross + cross @ cross)


def _variances(linear: np.ndarray, angular: np.ndarray | None) -> np.ndarray:
    variances = _linear_and_angular(linear, angular, UNKNOWN_VARIANCE)
    return np.maximum(variances, _LEAST_VARIANCE)


def _linear_and_angular(linear: np.ndarray, angular: np.ndarray | None, rest: float) -> np.ndarray:
    rows = np.empty((len(linear), 6))
    rows.fill(rest)
    rows[:, : linear.shape[1]] = linear
    if angular is not None:
        rows[:, 3:] = angular
    return rows
