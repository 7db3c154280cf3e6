"""visualization_msgs Marker and MarkerArray as detections, for sources that give nothing better."""

from dataclasses import dataclass, replace

import numpy as np

from augtrack_ros.messages.cdr.field_walk import Walk
from augtrack_ros.messages.cdr.stream import check_count
from augtrack_ros.messages.fields.layout import Layout
from augtrack_ros.messages.fields.mapped import Mapped, Recipe, Source
from augtrack_ros.messages.outputs.markers import Shape
from augtrack_ros.tracking.frame import Frame, Tracks
from augtrack_ros.tracking.frames.poses import matrices
from augtrack_ros.tracking.recording import ROW_COLUMNS

_SOLIDS = {Shape.CUBE, Shape.SPHERE, Shape.CYLINDER, Shape.MESH_RESOURCE}
_LISTS = {Shape.CUBE_LIST, Shape.SPHERE_LIST, Shape.POINTS}
_LABELS = {Shape.ARROW, Shape.TEXT_VIEW_FACING}


@dataclass(frozen=True)
class _Spread:
    """The payload of a frame in which lists have become their points."""

    source: Source
    items: np.ndarray  # of each row, or -1 for a point; one more -1 follows, for no row


class MarkerInput(Mapped):
    """A solid shape is a detection with the id `ns/id`, and each point of a list is one with none.

    Arrows and texts count only in a message without those, since they mostly adorn them. Lines
    never count.
    """

    def decode(self, data: bytes) -> Frame | None:
        frame, walk = super().decode(data), self._walk
        is_list = [shape in _LISTS for shape in walk.integers(self._shape).tolist()]
        if frame is None or not any(is_list):
            return frame
        counts = np.where(is_list, walk.integers(self._points), 1)
        check_count(int(counts.sum()))
        items, ends = np.repeat(np.arange(len(counts)), counts), np.cumsum(counts)
        turns, firsts = walk.numbers(self._turn), walk.offsets(self._first_point)
        for name in ROW_COLUMNS:
            if (column := getattr(frame, name)) is not None:
                setattr(frame, name, column[items])
        for item in np.flatnonzero(is_list * counts):
            rows = slice(ends[item] - counts[item], ends[item])
            points = np.frombuffer(walk.raw, "<f8", 3 * counts[item], firsts[item]).reshape(-1, 3)
            with np.errstate(all="ignore"):  # what is not finite becomes a miss
                rotation, _ = matrices(turns[item] / (np.linalg.norm(turns[item]) or 1.0))
                frame.positions[rows] += points @ rotation
            items[rows] = -1
        if frame.ids is not None:
            frame.ids = np.where(items < 0, "", frame.ids.astype(str)).astype(object)
        frame.payload = _Spread(frame.payload, np.append(items, -1))
        return frame

    def encode(self, tracks: Tracks) -> list[bytes]:
        if tracks.source is not None and isinstance(spread := tracks.source.payload, _Spread):
            source = replace(tracks.source, payload=spread.source)
            tracks = replace(tracks, detections=spread.items[tracks.detections], source=source)
        return super().encode(tracks)

    def _bind_more(self, layout: Layout, recipe: Recipe) -> None:
        paths = "type", "points", "points[0].x", *(f"pose.orientation.{axis}" for axis in "xyzw")
        self._shape, self._points, self._first_point, *turn = map(
            layout.slot, map(layout.find, paths)
        )
        self._turn = tuple(turn)

    def _chosen(self, walk: Walk) -> np.ndarray | None:
        kept = super()._chosen(walk)
        items = range(walk.count) if kept is None else kept.tolist()
        shapes, points = walk.integers(self._shape).tolist(), walk.integers(self._points)
        bodies = [item for item in items if shapes[item] in _SOLIDS or shapes[item] in _LISTS]
        labels = (item for item in items if shapes[item] in _LABELS and not points[item])
        return np.array(bodies or list(labels), np.int64)
