"""Odometry and PoseWithCovarianceStamped, whose covariances and twist are the track's own."""

from collections.abc import Sequence

from augtrack_ros.messages import columns
from augtrack_ros.messages.cdr.stream import PREAMBLE, pack_header, pack_id, padded
from augtrack_ros.messages.fields.mapped import Mapped
from augtrack_ros.tracking.frame import Tracks

_POSE_WIDTH = 43  # doubles in a PoseWithCovariance


def encode_odometry(tracks: Tracks, children: Sequence[str] = ()) -> list[bytes]:
    """A nav_msgs/Odometry for each track. The twist is in its child frame, by default its id."""
    header = padded(pack_header(*columns.header(tracks)), 4)
    rows = zip(children or tracks.ids.tolist(), columns.odometries(tracks), strict=True)
    return [PREAMBLE + padded(header + pack_id(name), 8) + row.tobytes() for name, row in rows]


class Odometry(Mapped):
    def encode(self, tracks: Tracks) -> list[bytes]:
        return encode_odometry(tracks)


class PoseWithCovariance(Mapped):
    def encode(self, tracks: Tracks) -> list[bytes]:
        opening = PREAMBLE + padded(pack_header(*columns.header(tracks)), 8)
        return [opening + row.tobytes() for row in columns.odometries(tracks)[:, :_POSE_WIDTH]]
