"""visualization_msgs Marker and MarkerArray as detections, for bags that hold nothing better."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from augtrack_ros.messages import generic
from augtrack_ros.messages.cdr import MessageError, Reader, check_count
from augtrack_ros.messages.columns import rotation_matrices
from augtrack_ros.messages.definitions import BEFORE_HUMBLE, DEFINITIONS
from augtrack_ros.messages.markers_out import Action, Shape
from augtrack_ros.tracking.frame import NANOSECONDS, Frame

_SOLIDS = (Shape.CUBE, Shape.SPHERE, Shape.CYLINDER, Shape.MESH_RESOURCE)
_LISTS = (Shape.CUBE_LIST, Shape.SPHERE_LIST, Shape.POINTS)
_LABELS = (Shape.ARROW, Shape.TEXT_VIEW_FACING)


@dataclass(frozen=True)
class MarkerInput:
    """A solid shape is a detection with the id `ns/id`, and each point of a list is one with none.

    Arrows and texts count only in a message without those, since they mostly adorn them. Lines
    never count. The first marker that counts gives the stamp and the frame, and markers in other
    frames are left out.
    """

    kind: str

    def decode(self, reader: Reader, position_source: str) -> Frame:
        message = self._read(reader)
        markers = message.get("markers", [message])
        added = [marker for marker in markers if marker["action"] == Action.ADD]
        bodies = [marker for marker in added if marker["type"] in _SOLIDS + _LISTS] or [
            marker for marker in added if marker["type"] in _LABELS and not marker["points"]
        ]
        stamp, frame_id = 0, ""
        if markers:
            header = (bodies or added or markers)[0]["header"]
            stamp = header["stamp"]["sec"] * NANOSECONDS + header["stamp"]["nanosec"]
            frame_id = header["frame_id"]
        ids: list[str] = []
        blocks = [np.empty((0, 10))]
        for marker in bodies:
            if marker["header"]["frame_id"] == frame_id:
                blocks.append(_rows(marker))
                ids += [_id(marker)] * len(blocks[-1])
        check_count(len(ids))
        rows = np.vstack(blocks)
        positions, orientations, sizes = rows[:, :3], rows[:, 3:7], rows[:, 7:]
        return Frame(
            stamp, positions, np.array(ids, object), orientations, sizes, frame_id=frame_id
        )

    def _read(self, reader: Reader) -> Any:
        try:
            message = generic.read(reader, self.kind, DEFINITIONS)
            reader.finish()
        except MessageError:
            reader.at = 0
            message = generic.read(reader, self.kind, BEFORE_HUMBLE)
        return message


def _id(marker: dict[str, Any]) -> str:
    if marker["type"] in _LISTS:
        return ""
    return f"{marker['ns']}/{marker['id']}" if marker["ns"] else str(marker["id"])


def _rows(marker: dict[str, Any]) -> np.ndarray:
    """Position, orientation and size of each detection in a marker."""
    parts = (marker["pose"]["position"], marker["pose"]["orientation"], marker["scale"])
    rows = np.array([[value for part in parts for value in part.values()]])
    if marker["type"] not in _LISTS:
        return rows
    points = np.array([list(point.values()) for point in marker["points"]]).reshape(-1, 3)
    with np.errstate(all="ignore"):  # what is not finite becomes a miss
        turn = rows[:, 3:7] / (np.linalg.norm(rows[0, 3:7]) or 1.0)
        rows = np.repeat(rows, len(points), axis=0)
        rows[:, :3] += points @ rotation_matrices(turn)[0].T
    return rows
