"""Moves a frame's detections into other coordinates."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from augtrack_ros.errors import InputError
from augtrack_ros.tracking.frame import Frame
from augtrack_ros.tracking.frames.poses import checked

PIXELS = (
    "the detections are in pixels, which no transform applies to; track them without "
    "target_frame or poses, or use a detector that gives positions in metres"
)


def transformed(frame: Frame, pose: Sequence[float], frame_id: str) -> Frame:
    """A copy of `frame` in the coordinates `frame_id`, in which its sensor has `pose`.

    Positions with two axes lie in the sensor's plane z = 0, and keep two axes. A quaternion that
    is zero or NaN stays so. A row that is all zero, quaternion too, is a placeholder, and stays.
    """
    if frame.in_pixels:
        raise InputError(PIXELS)
    *shift, x, y, z, w = checked(pose)
    axes, orientations = frame.positions.shape[1], frame.orientations
    # Both matrices are transposed, since they multiply rows.
    rotation = np.array(
        [
            [1 - 2 * (y * y + z * z), 2 * (x * y + z * w), 2 * (x * z - y * w)],
            [2 * (x * y - z * w), 1 - 2 * (x * x + z * z), 2 * (y * z + x * w)],
            [2 * (x * z + y * w), 2 * (y * z - x * w), 1 - 2 * (x * x + y * y)],
        ]
    )
    with np.errstate(invalid="ignore", over="ignore"):  # a row that is not finite stays a miss
        positions = frame.positions @ rotation[:axes, :axes] + shift[:axes]
        if orientations is not None:
            if not frame.positions.all():
                positions[~(frame.positions.any(axis=1) | orientations.any(axis=1))] = 0.0
            product = np.array([[w, z, -y, -x], [-z, w, x, -y], [y, -x, w, -z], [x, y, z, w]])
            orientations = orientations @ product
    return replace(
        frame,
        positions=positions,
        orientations=orientations,
        frame_id=frame_id,
        pose=(*shift, x, y, z, w),
    )
