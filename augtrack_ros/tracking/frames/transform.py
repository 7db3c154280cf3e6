"""Moves a frame's detections into other coordinates."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from augtrack_ros.errors import InputError
from augtrack_ros.tracking.frame import Frame
from augtrack_ros.tracking.frames.poses import checked, matrices

PIXELS = (
    "the detections are in pixels, which no transform applies to; track them without "
    "target_frame or poses, or use a detector that gives positions in metres"
)


def transformed(frame: Frame, pose: Sequence[float], frame_id: str) -> Frame:
    """A copy of `frame` in the coordinates `frame_id`, in which its sensor has `pose`.

    Positions with two axes lie in the sensor's plane z = 0, and keep two axes. A box with no
    orientation lies along the frame's axes, so it gets the sides of the ellipsoid in it, turned.
    """
    if frame.in_pixels:
        raise InputError(PIXELS)
    pose, axes = checked(pose), frame.positions.shape[1]
    rotation, product = matrices(pose[3:])
    rotation = rotation[:axes, :axes]
    moved = replace(frame, frame_id=frame_id, pose=pose)
    with np.errstate(all="ignore"):  # a row that is not finite stays a miss
        moved.positions = frame.positions @ rotation + pose[:axes]
        if frame.orientations is not None:
            moved.orientations = frame.orientations @ product
        if frame.sizes is not None and frame.sizes.shape[1] == axes:
            keeps = (frame.sizes < 0).any(axis=1, keepdims=True)  # no size, so it stays none
            if frame.orientations is not None:
                keeps |= (abs(frame.orientations) > 0).any(axis=1, keepdims=True)
            turned = frame.sizes if keeps.all() else np.sqrt(frame.sizes**2 @ rotation**2)
            moved.sizes = np.where(keeps, frame.sizes, turned)
        if frame.variances is not None:
            moved.variances = _turned(frame.variances, rotation)
    return moved


def _turned(variances: np.ndarray, rotation: np.ndarray) -> np.ndarray:
    """Along the new axes. One that lies mostly along axes of unknown variance is unknown too."""
    shares = rotation[: variances.shape[1]] ** 2
    variances = variances[:, : len(shares)]
    known = (variances > 0) & (variances < np.inf)
    covered = known @ shares
    return np.where(covered > 0.5, np.where(known, variances, 0) @ shares / covered, np.nan)
