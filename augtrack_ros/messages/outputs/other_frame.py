"""Tracks in another frame than the one in which they are tracked, as for `output_frame`."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from augtrack_ros.tracking.frame import Frame, Tracks
from augtrack_ros.tracking.frames.poses import IDENTITY, compose, matrices
from augtrack_ros.tracking.frames.transform import transformed

UNKNOWN_VARIANCE = 1e6  # as the outputs have it for what was never measured
LEAST_VARIANCE = 1e-12
ANY_ANGLE = math.pi**2 / 3  # the variance of an angle of which nothing is known


def in_frame(tracks: Tracks, pose: Sequence[float], frame_id: str) -> Tracks:
    """The tracks in `frame_id`, in which their own frame has `pose`.

    Velocities are only turned: they stay relative to the frame of tracking.
    """
    rotation, axes = matrices(pose[3:])[0], tracks.positions.shape[1]
    turn = rotation[:axes, :axes]
    source = tracks.source or Frame(0, tracks.positions)
    moved = replace(
        tracks,
        positions=tracks.positions @ turn + pose[:axes],
        velocities=tracks.velocities @ turn,
        accelerations=None if tracks.accelerations is None else tracks.accelerations @ turn,
        position_variances=tracks.position_variances @ turn**2,
        velocity_variances=tracks.velocity_variances @ turn**2,
        source=replace(source, frame_id=frame_id, pose=compose(pose, source.pose or IDENTITY)),
    )
    # What was never measured must not pass for the way that the other frame faces.
    unknown, turns = unmeasured(tracks), None
    if tracks.orientations is not None:
        turns = np.where(unknown[:, None], np.nan, tracks.orientations)
    boxes = transformed(Frame(0, tracks.positions, None, turns, tracks.sizes), pose, frame_id)
    moved.sizes, moved.orientations = boxes.sizes, boxes.orientations
    if moved.orientations is not None:
        moved.orientations[unknown] = IDENTITY[3:]
    if tracks.angular_velocities is not None:
        moved.angular_velocities = tracks.angular_velocities @ rotation
    for name in "orientation_variances", "angular_velocity_variances":
        if (variances := getattr(tracks, name)) is not None:
            setattr(moved, name, _turned_angles(variances, rotation))
    return moved


def unmeasured(tracks: Tracks) -> np.ndarray:
    """Which tracks have no orientation: none came, or only the default, which has no noise."""
    if tracks.orientations is None or tracks.orientation_variances is None:
        return np.full(len(tracks), tracks.orientations is None)
    surest = tracks.orientation_variances.min(axis=1)
    is_default = ~tracks.orientations[:, :3].any(axis=1) & (surest <= LEAST_VARIANCE)
    return is_default | (surest >= UNKNOWN_VARIANCE)


def _turned_angles(variances: np.ndarray, rotation: np.ndarray) -> np.ndarray:
    """An unknown roll is no million square radians, so a slight tilt must not spoil the yaw."""
    unknown, shares = variances >= UNKNOWN_VARIANCE, rotation**2
    turned = np.where(unknown, ANY_ANGLE, variances) @ shares
    return np.where(unknown @ shares > 0.5, UNKNOWN_VARIANCE, turned)
