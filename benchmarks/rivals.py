"""Other trackers, on the same detections. They see no images, and have no lag."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from augtrack_ros.tracking.frame import NANOSECONDS

# norfair has no default for its threshold, so it gets the best of these for each set: the
# threshold, the least score, hit_counter_max, and its filter's R, which is 4 by default.
NORFAIR_BOXES = [(0.7, score, most, 4.0) for score in (0.3, 0.6) for most in (5, 15)]
NORFAIR_POINTS = [(metres, 0, most, 0.1) for metres in (0.7, 1.0) for most in (2, 3)]


def by_trackers(frames: Sequence[Any], name: str) -> pd.DataFrame:
    """A tracker of the package `trackers`, with its defaults and the video's frame rate."""
    import supervision
    import trackers

    period = np.diff([frame.stamp for frame in frames]).min() / NANOSECONDS
    tracker = getattr(trackers, name)(frame_rate=1 / period)
    rows = []
    for frame in frames:
        found = tracker.update(supervision.Detections(_corners(frame), confidence=frame.scores))
        boxes = zip(found.tracker_id, found.xyxy, strict=True)
        rows += [(frame.stamp, name, *_centred(box)) for name, box in boxes if name >= 0]
    return pd.DataFrame(rows, columns=["stamp", "id", "x", "y", "width", "height"])


def by_norfair(frames: Sequence[Any], settings: tuple[float, float, int, float]) -> pd.DataFrame:
    """Boxes are matched by their overlap, and points by their distance."""
    import norfair

    threshold, least, most, noise = settings
    has_boxes = frames[0].sizes is not None
    distance, delay = ("iou", 2) if has_boxes else ("euclidean", 1)
    filters = norfair.OptimizedKalmanFilterFactory(R=noise)
    tracker = norfair.Tracker(distance, threshold, most, delay, filter_factory=filters)
    rows = []
    for frame in frames:
        shapes = frame.positions[:, None]
        if has_boxes:
            shapes = _corners(frame)[frame.scores >= least].reshape(-1, 2, 2)
        for found in tracker.update([norfair.Detection(shape) for shape in shapes]):
            place = found.estimate.ravel()
            rows.append((frame.stamp, found.id, *(_centred(place) if has_boxes else place)))
    return pd.DataFrame(rows, columns=["stamp", "id", "x", "y", *["width", "height"] * has_boxes])


def _corners(frame: Any) -> np.ndarray:
    return np.hstack([frame.positions - frame.sizes / 2, frame.positions + frame.sizes / 2])


def _centred(corners: np.ndarray) -> list[float]:
    return [*(corners[:2] + corners[2:]) / 2, *(corners[2:] - corners[:2])]
