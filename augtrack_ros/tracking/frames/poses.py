"""Arithmetic on single poses, each x, y, z, qx, qy, qz, qw with a unit quaternion."""

from collections.abc import Sequence
from math import acos, hypot, isfinite, sin

import numpy as np

from augtrack_ros.errors import InputError
from augtrack_ros.tracking.frame import MAX_COORDINATE

Pose = tuple[float, float, float, float, float, float, float]

IDENTITY: Pose = (0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0)
# Above this cosine a chord is its arc to rounding, and the sine is too small to divide by.
_PARALLEL = 1 - 1e-12
_AXES = np.hstack([np.eye(4, 3), np.eye(4)]).tolist()  # each axis of a point and of a quaternion


def checked(pose: Sequence[float]) -> Pose:
    """The pose with its quaternion scaled to unit length, or an InputError."""
    try:
        x, y, z, qx, qy, qz, qw = map(float, pose)
    except (TypeError, ValueError) as error:
        raise InputError("a pose must be seven numbers: x, y, z, qx, qy, qz, qw") from error
    length = hypot(qx, qy, qz, qw)
    if not hypot(x, y, z) <= MAX_COORDINATE:
        raise InputError(f"the pose's position is not finite, or is beyond {MAX_COORDINATE:g}")
    if not (length and isfinite(length)):
        raise InputError("the pose's quaternion is zero or not finite")
    return x, y, z, qx / length, qy / length, qz / length, qw / length


def compose(outer: Sequence[float], inner: Sequence[float]) -> Pose:
    """The pose of c in a, from that of b in a and that of c in b."""
    ox, oy, oz, ax, ay, az, aw = outer
    x, y, z, bx, by, bz, bw = inner
    cx, cy, cz = 2 * (ay * z - az * y), 2 * (az * x - ax * z), 2 * (ax * y - ay * x)
    return (
        ox + (x + aw * cx + ay * cz - az * cy),
        oy + (y + aw * cy + az * cx - ax * cz),
        oz + (z + aw * cz + ax * cy - ay * cx),
        aw * bx + ax * bw + ay * bz - az * by,
        aw * by + ay * bw + az * bx - ax * bz,
        aw * bz + az * bw + ax * by - ay * bx,
        aw * bw - ax * bx - ay * by - az * bz,
    )


def matrices(quaternion: Sequence[float]) -> tuple[np.ndarray, np.ndarray]:
    """What rows of points, and rows of quaternions, are multiplied by to turn them."""
    turn = (0.0, 0.0, 0.0, *quaternion)
    turned = np.array([compose(turn, axis) for axis in _AXES])
    return turned[:3, :3], turned[:, 3:]


def inverse(pose: Sequence[float]) -> Pose:
    x, y, z, qx, qy, qz, qw = pose
    return compose((0.0, 0.0, 0.0, -qx, -qy, -qz, qw), (-x, -y, -z, 0.0, 0.0, 0.0, 1.0))


def between(first: Sequence[float], second: Sequence[float], share: float) -> Pose:
    """Part of the way along a straight line, turning evenly the shorter way round."""
    x, y, z, ax, ay, az, aw = first
    end_x, end_y, end_z, bx, by, bz, bw = second
    cosine = ax * bx + ay * by + az * bz + aw * bw
    a, b = 1 - share, share
    if abs(cosine) < _PARALLEL:
        angle = acos(abs(cosine))
        a, b = sin(a * angle) / sin(angle), sin(b * angle) / sin(angle)
    if cosine < 0:
        b = -b
    return (
        x + share * (end_x - x),
        y + share * (end_y - y),
        z + share * (end_z - z),
        a * ax + b * bx,
        a * ay + b * by,
        a * az + b * bz,
        a * aw + b * bw,
    )
