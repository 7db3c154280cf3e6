"""`BoxTracker`: a frame's boxes in, and the same boxes out, steady and with ids."""

import copy
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from augtrack_ros.config import TrackerConfig
from augtrack_ros.tracking.frame import MAX_STAMP, NANOSECONDS, Frame
from augtrack_ros.tracking.tracker import Tracker

_ASSUMED_RATE = 30.0  # frames a second, as for a table of frame numbers
_NO_CLASS = -1


class BoxTracker:
    """Tracks a detector's boxes through a video, with no lag.

    `rate` is the video's frames a second, for the settings that are in seconds.

    >>> tracker = BoxTracker()
    >>> for frame in range(5):
    ...     boxes = tracker.update([[10 * frame, 20, 10 * frame + 50, 100, 0.9, 2]])
    >>> boxes.round(1).tolist()  # corners, id, score, class, and the detection's row
    [[40.0, 20.0, 90.0, 100.0, 1.0, 0.9, 2.0, 0.0]]
    """

    def __init__(self, config: TrackerConfig | None = None, *, rate: float | None = None) -> None:
        if not isinstance(config, TrackerConfig | None):
            raise TypeError("config must be a TrackerConfig, such as TrackerConfig.load('camera')")
        if rate is not None and not 1e-6 <= rate <= 1e9:
            raise ValueError(f"rate is {rate}, and must be frames a second, such as 30")
        config = config or TrackerConfig()
        self._period = 1 / rate if rate else config.sample_period or 1 / _ASSUMED_RATE
        self._tracker = Tracker(config.updated({"lag": 0}))
        self.reset()

    @property
    def indices(self) -> np.ndarray:
        """For each box that `update` last returned, its row in the detections."""
        return self._indices

    def reset(self) -> None:
        """Drop all tracks, as for another video."""
        self._tracker.reset()
        self._time: float | None = None
        self._indices = np.zeros(0, np.int64)

    def update(self, detections: Any, time: float | None = None) -> Any:
        """Take a frame's detections, and return those that belong to a track, in the same kind.

        An (n, 4) to (n, 6) array has x1, y1, x2, y2, a score and a class. It gives an (m, 8) array
        of x1, y1, x2, y2, id, score, class and the detection's row. A `supervision.Detections`
        gets its `tracker_id`, and Ultralytics' `Boxes` their `id`. A box with NaN is left out.
        `time` is in seconds, and without it each call is one frame later. Detections of the wrong
        shape raise ValueError and change nothing.
        """
        kind = _kind_of(detections)
        boxes = kind.read(detections)
        if time is None:
            time = 0.0 if self._time is None else self._time + self._period
        if not abs(time) * NANOSECONDS < MAX_STAMP:
            raise ValueError(f"time is {time}, and must be in seconds")
        tracks = self._tracker.update_frame(boxes.as_frame(time))
        self._time = time
        found = np.flatnonzero(tracks.detections >= 0)
        found = found[np.argsort(tracks.detections[found])]
        self._indices = rows = tracks.detections[found].astype(np.int64)
        corners = np.zeros((0, 4))
        if len(rows) and tracks.sizes is not None:
            centres, halves = tracks.positions[found], tracks.sizes[found] / 2
            corners = np.hstack([centres - halves, centres + halves])
        return kind.write(detections, corners, tracks.ids[found].astype(np.int64), rows.copy())


@dataclass(frozen=True)
class _Boxes:
    corners: np.ndarray
    scores: np.ndarray | None
    classes: np.ndarray | None  # numbers, or names

    def as_frame(self, time: float) -> Frame:
        near, far = self.corners[:, :2], self.corners[:, 2:]
        whole = np.isfinite(self.corners).all(axis=1, keepdims=True)
        near, far = np.where(whole, near, np.nan), np.where(whole, far, np.nan)
        for row in np.flatnonzero(np.any(far < near, axis=1))[:1]:
            raise ValueError(
                f"box {row} is {self.corners[row].tolist()}, which ends before it begins; give "
                "the corners x1, y1, x2, y2, and not a width and a height"
            )
        names = None if self.classes is None else list(map(_class_name, self.classes.tolist()))
        return Frame(
            round(time * NANOSECONDS),
            (near + far) / 2,
            sizes=far - near,
            scores=self.scores,
            classes=None if names is None else np.array(names, object),
            in_pixels=True,
        )


class _Array:
    """Anything that NumPy reads, or a tensor, which comes back as one on the same device."""

    @staticmethod
    def read(detections: Any) -> _Boxes:
        rows = _as_array(detections)
        if rows.shape == (0,):
            rows = rows.reshape(0, 4)
        if rows.ndim != 2 or not 4 <= rows.shape[1] <= 6:
            raise ValueError(
                f"the detections have the shape {rows.shape}, and must be (n, 4) to (n, 6): a row "
                "for each box with x1, y1, x2, y2, and perhaps a score and then a class"
            )
        scores, classes = [*rows[:, 4:].T.copy(), None, None][:2]
        return _Boxes(rows[:, :4], scores, classes)

    @staticmethod
    def write(detections: Any, corners: np.ndarray, ids: np.ndarray, rows: np.ndarray) -> Any:
        boxes = _Array.read(detections)
        scores = np.full(len(rows), np.nan) if boxes.scores is None else boxes.scores[rows]
        classes = np.full(len(rows), _NO_CLASS) if boxes.classes is None else boxes.classes[rows]
        return _like(detections, np.column_stack([corners, ids, scores, classes, rows]))


class _Supervision:
    @staticmethod
    def read(detections: Any) -> _Boxes:
        classes = detections.data.get("class_name", detections.class_id)
        return _Boxes(
            _as_array(detections.xyxy),
            None if detections.confidence is None else _as_array(detections.confidence),
            None if classes is None else np.asarray(classes),
        )

    @staticmethod
    def write(detections: Any, corners: np.ndarray, ids: np.ndarray, rows: np.ndarray) -> Any:
        # Indexing shares the metadata, and gives an empty Detections itself in some versions.
        tracked = copy.copy(detections[rows])
        tracked.xyxy = corners.astype(np.result_type(detections.xyxy.dtype, np.float32))
        tracked.tracker_id = ids
        tracked.data = {**tracked.data, "detection_index": rows}
        return tracked


class _Ultralytics:
    """A row of its `data` is the corners, an id if it is tracked, the score and the class."""

    @staticmethod
    def read(detections: Any) -> _Boxes:
        rows = _as_array(detections.data)
        return _Boxes(rows[:, :4], rows[:, -2].copy(), rows[:, -1])

    @staticmethod
    def write(detections: Any, corners: np.ndarray, ids: np.ndarray, rows: np.ndarray) -> Any:
        data = np.column_stack([corners, ids, _as_array(detections.data)[rows, -2:]])
        return type(detections)(_like(detections.data, data), detections.orig_shape)


def _kind_of(detections: Any) -> type[_Array | _Supervision | _Ultralytics]:
    """By what it has, since neither library is imported."""
    if hasattr(detections, "xyxy") and hasattr(detections, "tracker_id"):
        return _Supervision
    if not hasattr(detections, "orig_shape"):
        return _Array
    if not hasattr(type(detections), "xyxyn"):
        raise ValueError(f"give an Ultralytics result's .boxes, not {type(detections).__name__}")
    return _Ultralytics


def _as_array(values: Any) -> np.ndarray:
    """A copy, in which what is masked is NaN. None has no rows."""
    if hasattr(values, "detach"):
        values = values.detach().float().cpu().numpy()
    try:
        return np.ma.filled(np.ma.array([] if values is None else values, float, copy=True), np.nan)
    except (TypeError, ValueError) as error:
        raise ValueError(
            f"the detections must be rows of numbers, a supervision.Detections or Ultralytics' "
            f"Boxes, and this {type(values).__name__} is none of those"
        ) from error


def _like(given: Any, rows: np.ndarray) -> Any:
    # Half precision would round the ids.
    return given.float().new_tensor(rows) if hasattr(given, "new_tensor") else rows


def _class_name(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.15g}" if math.isfinite(value) else ""
    return str(value)
