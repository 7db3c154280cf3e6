"""The geometry_msgs inputs and Odometry: a header, perhaps a child frame, and then doubles."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from augtrack_ros.messages import columns
from augtrack_ros.messages.cdr import Reader, Writer, check_count, pack_header, pack_id
from augtrack_ros.tracking.frame import Frame, Tracks

# A topic that names no body has one, and this is its id.
_ONLY_ID = np.zeros(1, np.int64)
_ONLY_ID.flags.writeable = False


@dataclass(frozen=True)
class ChildFrame:
    """The payload of a message that names its body, whose TF frame is then the input's own."""

    name: str


@dataclass(frozen=True)
class OneBody:
    """A type with one body a message, whose `width` doubles begin with the position or the pose."""

    width: int
    rows: Callable[[Tracks], np.ndarray]
    has_child: bool = False

    def decode(self, reader: Reader, position_source: str) -> Frame:
        stamp, frame_id = reader.header()
        ids, child = _ONLY_ID, None
        if self.has_child:
            child = ChildFrame(reader.text())
            ids = np.array([child.name or str(_ONLY_ID[0])], object)
        row = reader.doubles(1, self.width)
        orientations = row[:, 3:7] if self.width >= 7 else None
        return Frame(stamp, row[:, :3], ids, orientations, frame_id=frame_id, payload=child)

    def encode(self, tracks: Tracks) -> list[bytes]:
        header = pack_header(*columns.header(tracks))
        messages = []
        for track_id, row in zip(tracks.ids.tolist(), self.rows(tracks), strict=True):
            writer = Writer().put(header)
            if self.has_child:
                writer.put(pack_id(track_id), 4)
            messages.append(writer.doubles(row).finish())
        return messages


def _odometry_rows(tracks: Tracks) -> np.ndarray:
    return np.hstack(
        [columns.poses_with_covariance(tracks), columns.body_twists_with_covariance(tracks)]
    )


POINT = OneBody(3, lambda tracks: columns.poses(tracks)[:, :3])
POSE = OneBody(7, columns.poses)
POSE_WITH_COVARIANCE = OneBody(43, columns.poses_with_covariance)
TRANSFORM = OneBody(7, columns.poses, has_child=True)
ODOMETRY = OneBody(85, _odometry_rows, has_child=True)


class PoseArray:
    """Many bodies a message, with no ids."""

    def decode(self, reader: Reader, position_source: str) -> Frame:
        stamp, frame_id = reader.header()
        rows = reader.doubles(check_count(reader.count()), 7)
        return Frame(stamp, rows[:, :3], orientations=rows[:, 3:], frame_id=frame_id)

    def encode(self, tracks: Tracks) -> list[bytes]:
        return [columns.begin(tracks).count(len(tracks)).doubles(columns.poses(tracks)).finish()]
