"""Tracks as a MarkerArray: a position, a velocity, a label and a trail each.

The recent detections are drawn beside them, so that a change of setting can be judged by eye.
"""

import colorsys
import struct
from collections import deque
from collections.abc import Sequence
from enum import IntEnum
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from augtrack_ros.messages import columns
from augtrack_ros.messages.cdr.stream import Writer, pack_header, pack_text, padded
from augtrack_ros.tracking.frame import NANOSECONDS, Frame, Tracks

MAX_SHOWN = 250  # the oldest tracks; RViz slows beyond this, and ~/cloud shows any number
TRAIL_LENGTH = 50  # frames

_NAMESPACES = ("position", "velocity", "id", "trail")
_PATH = "prediction"
_PATH_OPACITY = 0.5  # which tells it from the trail
_DETECTIONS = "detections"
_GREY = (0.85, 0.85, 0.85)
# A viewer may miss the message that deletes a marker, so each also expires unless it is renewed.
_LEAST_LIFETIME = 1.0  # seconds
_LIFETIME = 3  # intervals between two messages
_METRIC_SIZE = 0.2
_GOLDEN_RATIO = 0.618033988749895
_ORIGIN = (0.0, 0.0, 0.0)
_POINT = struct.Struct("<3d")
_ID_TYPE_ACTION = struct.Struct("<3i")
# Pose, scale, colour, lifetime, frame_locked and the number of points.
_APPEARANCE = struct.Struct("<10d4fiI4xI")
# The empty fields around the text. Each empty string is padded to four bytes.
_EMPTY = padded(pack_text(""), 4)
_COLORS_TO_UV = bytes(4) + _EMPTY + bytes(8) + _EMPTY + _EMPTY + bytes(4) + bytes(4)
_MESH = _EMPTY + _EMPTY + bytes(4) + bytes(1)

Vector = tuple[float, float, float]


class Shape(IntEnum):
    ARROW = 0
    CUBE = 1
    SPHERE = 2
    CYLINDER = 3
    LINE_STRIP = 4
    CUBE_LIST = 6
    SPHERE_LIST = 7
    POINTS = 8
    TEXT_VIEW_FACING = 9
    MESH_RESOURCE = 10


class Action(IntEnum):
    ADD = 0
    DELETE = 2
    DELETE_ALL = 3


class _Marker(NamedTuple):
    namespace: str
    serial: int
    action: Action = Action.ADD
    shape: Shape = Shape.SPHERE
    scale: Vector = (1.0, 1.0, 1.0)
    position: Vector = _ORIGIN
    points: bytes = b""
    text: str = ""


class Markers:
    """Remembers what it has drawn, to extend the trails and to delete the tracks that end."""

    def __init__(self) -> None:
        self._trails: dict[int, deque[bytes]] = {}
        self._with_paths: set[int] = set()
        self._header = pack_header(0, "")
        self._detections: deque[tuple[str, bytes]] = deque(maxlen=TRAIL_LENGTH)  # by frame_id
        self._times: deque[float] = deque(maxlen=4)

    def note(self, frame: Frame) -> None:
        """Take detections to draw."""
        positions = frame.positions[:MAX_SHOWN]
        points = np.zeros((len(positions), 3), "<f8")
        points[:, : positions.shape[1]] = positions
        self._detections.append((frame.frame_id, points[np.isfinite(points).all(1)].tobytes()))

    def encode(
        self, tracks: Tracks, paths: Sequence[Tracks] | None = None, now: float | None = None
    ) -> bytes:
        """`paths` are the steps of a prediction, each with the same rows, to draw as lines.

        `now` is the viewer's time in seconds, where that does not go at the pace of the stamps.
        """
        stamp, frame_id = columns.header(tracks)
        header = pack_header(stamp, frame_id)
        before: dict[int, deque[bytes]] = {}
        had_paths: set[int] = set()
        # A second output for one instant has only the tracks that joined it, and ends none.
        if header != self._header:
            before, self._trails, self._header = self._trails, {}, header
            had_paths, self._with_paths = self._with_paths, set()
            self._times.append(tracks.time if now is None else now)
        shown = np.argsort(tracks.serials)[: MAX_SHOWN - len(self._trails)]
        positions = columns.poses(tracks)[shown, :3]
        tips = positions + columns.twists(tracks)[shown, :3]  # where it will be in a second
        lines = _lines(paths, tracks.serials[shown]) if paths else {}
        self._with_paths |= lines.keys()
        markers, sizes = [], _sizes(tracks)[shown]
        for serial, track_id, position, tip, size in zip(
            tracks.serials[shown].tolist(),
            tracks.ids[shown].tolist(),
            positions.tolist(),
            tips.tolist(),
            sizes.tolist(),
            strict=True,
        ):
            here = _POINT.pack(*position)
            # RViz wants two points in a line, so a trail begins with its first one twice.
            trail = self._trails[serial] = before.pop(serial, deque([here], TRAIL_LENGTH))
            trail.append(here)
            arrow = here + _POINT.pack(*tip)
            markers += _draw(serial, str(track_id), position, size, arrow, b"".join(trail))
            if serial in lines:
                width = (size / 8, 0.0, 0.0)
                line = _Marker(_PATH, serial, Action.ADD, Shape.LINE_STRIP, width)
                markers.append(line._replace(points=lines[serial]))
        if points := b"".join(each for frame, each in self._detections if frame == frame_id):
            dot = (sizes.min() if len(sizes) else _METRIC_SIZE) / 4
            raw = _Marker(_DETECTIONS, 0, Action.ADD, Shape.POINTS, (dot, dot, 0.0))
            markers.append(raw._replace(points=points))
        ended = [_Marker(name, serial, Action.DELETE) for serial in before for name in _NAMESPACES]
        ended += [_Marker(_PATH, serial, Action.DELETE) for serial in had_paths - lines.keys()]
        return self._array(markers + ended)

    def clear(self) -> bytes:
        """Forget all tracks, and return the message that removes them from view."""
        self._trails, self._with_paths = {}, set()
        self._detections.clear()
        return self._array([_Marker("", 0, Action.DELETE_ALL)])

    def _array(self, markers: list[_Marker]) -> bytes:
        writer, lifetime = Writer().count(len(markers)), self._lifetime()
        for namespace, serial, action, shape, scale, position, points, text in markers:
            color = colorsys.hsv_to_rgb(serial * _GOLDEN_RATIO % 1, 0.75, 1.0)
            color = _GREY if namespace == _DETECTIONS else color
            count = len(points) // _POINT.size
            opacity = _PATH_OPACITY if namespace == _PATH else 1.0
            writer.put(self._header, 4).text(namespace)
            writer.put(_ID_TYPE_ACTION.pack(serial % 2**31, shape, action), 4)
            looks = *position, 0, 0, 0, 1, *scale, *color, opacity, *lifetime, count
            writer.put(_APPEARANCE.pack(*looks), 8)
            writer.put(points + _COLORS_TO_UV + pack_text(text)).put(_MESH, 4)
        return writer.finish()

    def _lifetime(self) -> tuple[int, int]:
        """Seconds and nanoseconds. It goes by the stream's usual pace, and not by one pause."""
        intervals = sorted(later - earlier for earlier, later in pairwise(self._times))
        usual = intervals[(len(intervals) - 1) // 2] if intervals else 0.0
        seconds = min(max(_LEAST_LIFETIME, _LIFETIME * usual), 2**31 - 1)
        return divmod(round(seconds * NANOSECONDS), NANOSECONDS)


def _lines(paths: Sequence[Tracks], serials: np.ndarray) -> dict[int, bytes]:
    """The points of the path of each of `serials` that has one. RViz wants two in a line."""
    if len(paths) < 2:
        return {}
    rows = np.flatnonzero(np.isin(paths[0].serials, serials))
    points = np.zeros((len(rows), len(paths), 3), "<f8")
    points[:, :, : paths[0].positions.shape[1]] = np.stack([s.positions[rows] for s in paths], 1)
    return dict(zip(paths[0].serials[rows].tolist(), map(np.ndarray.tobytes, points), strict=True))


def _sizes(tracks: Tracks) -> np.ndarray:
    """How large to draw each track. Boxes in 2-D are mostly in pixels, and give the scale."""
    if tracks.sizes is None or tracks.positions.shape[1] == 3:
        return np.full(len(tracks), _METRIC_SIZE)
    return np.fmax(tracks.sizes.min(axis=1) / 4, _METRIC_SIZE)


def _draw(
    serial: int, label: str, position: Vector, size: float, arrow: bytes, trail: bytes
) -> list[_Marker]:
    x, y, z = position
    add, cube = Action.ADD, (size, size, size)
    return [
        _Marker("position", serial, add, Shape.SPHERE, cube, position),
        _Marker("velocity", serial, add, Shape.ARROW, (size / 4, size / 2, 0.0), points=arrow),
        _Marker("id", serial, add, Shape.TEXT_VIEW_FACING, cube, (x, y, z + size), text=label),
        _Marker("trail", serial, add, Shape.LINE_STRIP, (size / 8, 0.0, 0.0), points=trail),
    ]
