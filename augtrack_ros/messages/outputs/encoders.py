"""The node's outputs, and the detections that `augtrack play` publishes, as serialised messages."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from augtrack_ros.config import TrackerConfig
from augtrack_ros.messages import columns
from augtrack_ros.messages.cdr.stream import (
    PREAMBLE,
    MessageError,
    Writer,
    pack_header,
    pack_id,
    pack_length,
    padded,
)
from augtrack_ros.messages.decoder import Decoder
from augtrack_ros.messages.outputs.markers import Markers
from augtrack_ros.messages.types import cloud
from augtrack_ros.messages.types.cloud import encode_cloud
from augtrack_ros.messages.types.odometry import encode_odometry
from augtrack_ros.messages.types.tf import encode_tf
from augtrack_ros.tracking.frame import NANOSECONDS, Frame, Tracks

__all__ = [
    "Markers",
    "encode_cloud",
    "encode_detections",
    "encode_odometry",
    "encode_poses",
    "encode_predictions",
    "encode_tf",
    "encode_tracks",
]

_NOTHING = bytes(4)  # the padding between a length and doubles, or an empty list


def encode_tracks(tracks: Tracks) -> bytes:
    """A sensor_msgs/MultiDOFJointState: ids, poses and twists, all in the header's frame."""
    # The one output that is always wanted, so it is joined with no Writer.
    ids, header = tracks.ids.tolist(), pack_header(*columns.header(tracks))
    count = pack_length(len(ids))
    opening = b"".join([padded(header, 4), count, *map(pack_id, ids), count])
    if not ids:
        return PREAMBLE + opening + count + count
    poses, twists = columns.poses(tracks).tobytes(), columns.twists(tracks).tobytes()
    return b"".join([PREAMBLE, padded(opening, 8), poses, count, _NOTHING, twists, _NOTHING])


def encode_poses(tracks: Tracks) -> list[bytes]:
    """A geometry_msgs/PoseStamped for each track."""
    opening = PREAMBLE + padded(pack_header(*columns.header(tracks)), 8)
    return [opening + row.tobytes() for row in columns.poses(tracks)]


def encode_predictions(steps: Sequence[Tracks]) -> bytes:
    """A trajectory_msgs/MultiDOFJointTrajectory: a joint for each track, a point for each step.

    Every step has the same rows. The header is the first step's, and times count from there.
    """
    first, count = steps[0], len(steps[0])
    writer = Writer().header(*columns.header(first))
    writer.count(count).put(b"".join(map(pack_id, first.ids.tolist()))).count(len(steps))
    for step in steps:
        writer.count(count).doubles(columns.poses(step))
        writer.count(count).doubles(columns.twists(step)).count(0)
        writer.numbers("i", *divmod((step.stamp or 0) - (first.stamp or 0), NANOSECONDS))
    return writer.finish()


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
    messages = _decoder(type_name).encode_smoothed(as_tracks)
    if len(messages) != 1:
        raise MessageError(f"{type_name} holds one detection a message, and a frame has {count}")
    return messages[0]


@cache
def _decoder(type_name: str) -> Decoder:
    return Decoder(type_name, TrackerConfig())
