"""The node's outputs, and the detections that `augtrack play` publishes, as serialised messages."""

from collections.abc import Sequence

import numpy as np

from augtrack_ros.messages import cloud, columns, geometry
from augtrack_ros.messages.cdr import MessageError, pack_id
from augtrack_ros.messages.cloud import encode_cloud
from augtrack_ros.messages.inputs import encode_smoothed
from augtrack_ros.messages.markers_out import Markers
from augtrack_ros.messages.tf import encode_tf
from augtrack_ros.tracking.frame import NANOSECONDS, Frame, Tracks

__all__ = [
    "Markers",
    "encode_cloud",
    "encode_detections",
    "encode_odometry",
    "encode_predictions",
    "encode_tf",
    "encode_tracks",
]


def encode_tracks(tracks: Tracks) -> bytes:
    """A sensor_msgs/MultiDOFJointState: ids, poses and twists, all in the header's frame."""
    count = len(tracks)
    writer = columns.begin(tracks)
    writer.count(count).put(b"".join(map(pack_id, tracks.ids.tolist())))
    writer.count(count).doubles(columns.poses(tracks))
    writer.count(count).doubles(columns.twists(tracks))
    return writer.count(0).finish()


def encode_predictions(steps: Sequence[Tracks]) -> bytes:
    """A trajectory_msgs/MultiDOFJointTrajectory: a joint for each track, a point for each step.

    Every step has the same rows. The header is the first step's, and times count from there.
    """
    first, count = steps[0], len(steps[0])
    writer = columns.begin(first)
    writer.count(count).put(b"".join(map(pack_id, first.ids.tolist()))).count(len(steps))
    for step in steps:
        writer.count(count).doubles(columns.poses(step))
        writer.count(count).doubles(columns.twists(step)).count(0)
        writer.numbers("i", *divmod((step.stamp or 0) - (first.stamp or 0), NANOSECONDS))
    return writer.finish()


def encode_odometry(tracks: Tracks) -> list[bytes]:
    """A nav_msgs/Odometry for each track. Its id is the child frame, in which the twist is."""
    return geometry.ODOMETRY.encode(tracks)


def encode_detections(type_name: str, frame: Frame) -> bytes:
    """A frame as one message of an input type, with as much of it as that type can hold.

    PointCloud2 keeps positions and ids exactly, text ids too. The vision_msgs types also keep
    orientations, sizes, classes and scores. A type for one body takes frames of one row.
    """
    if type_name == "sensor_msgs/msg/PointCloud2":
        return cloud.encode_frame(frame)
    count = len(frame.positions)
    zeros = np.zeros_like(frame.positions)
    as_tracks = Tracks(
        frame.stamp / NANOSECONDS,
        frame.stamp,
        np.full(count, "", object) if frame.ids is None else frame.ids,
        frame.positions,
        velocities=zeros,
        position_variances=zeros,
        velocity_variances=zeros,
        serials=np.arange(count),
        detections=np.full(count, -1),
        orientations=frame.orientations,
        sizes=frame.sizes,
        classes=frame.classes,
        scores=frame.scores,
        source=Frame(frame.stamp, frame.positions, frame_id=frame.frame_id),
    )
    messages = encode_smoothed(type_name, as_tracks)
    if len(messages) != 1:
        raise MessageError(f"{type_name} holds one detection a message, and a frame has {count}")
    return messages[0]
