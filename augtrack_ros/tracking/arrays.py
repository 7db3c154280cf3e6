"""The engine's only contact with NumPy: a Frame's arrays in, and those of Tracks out."""

import math

import numpy as np

from augtrack_ros.tracking.detection import Detection, Detections
from augtrack_ros.tracking.frame import MAX_COORDINATE, Frame

_LARGEST = MAX_COORDINATE


def read_frame(frame: Frame, detections: Detections) -> int:
    """Fill `detections` from a checked frame. Returns how many of its positions are misses."""
    misses = _read_positions(frame.positions, detections)
    detections.input, items = frame.input, detections.items
    detections.has_ids = frame.ids is not None
    if frame.ids is not None:
        detections.has_integer_ids = not frame.ids.dtype.hasobject
        for row, name in enumerate(frame.ids.tolist()):
            detection = items[row]
            detection.id = name
    detections.has_labels = frame.classes is not None
    if frame.classes is not None:
        for row, name in enumerate(frame.classes.tolist()):
            detection = items[row]
            detection.label = name
    detections.has_scores = frame.scores is not None
    if frame.scores is not None:
        _read_scores(frame.scores, items)
    detections.sides = 0 if frame.sizes is None else _read_sizes(frame.sizes, items)
    detections.has_orientations = frame.orientations is not None
    if frame.orientations is not None:
        _read_orientations(frame.orientations, items)
    detections.has_variances = frame.variances is not None
    if frame.variances is not None:
        _read_variances(frame.variances, items)
    return misses


def _read_positions(positions: np.ndarray, detections: Detections) -> int:
    detections.resize(positions.shape[0])
    detections.axes, misses = positions.shape[1], 0
    for row in range(detections.count):
        detection = detections.items[row]
        detection.is_usable, detection.track = True, None
        for axis in range(3):
            detection.position[axis] = positions[row, axis] if axis < detections.axes else 0.0
            detection.is_usable &= math.fabs(detection.position[axis]) <= _LARGEST
        misses += not detection.is_usable
    return misses


def _read_scores(scores: np.ndarray, items: list[Detection]) -> None:
    for row in range(scores.shape[0]):
        detection = items[row]
        detection.score = scores[row]


def _read_sizes(sizes: np.ndarray, items: list[Detection]) -> int:
    for row in range(sizes.shape[0]):
        detection = items[row]
        for side in range(3):
            detection.size[side] = sizes[row, side] if side < sizes.shape[1] else 0.0
    return sizes.shape[1]


def _read_orientations(orientations: np.ndarray, items: list[Detection]) -> None:
    for row in range(orientations.shape[0]):
        detection = items[row]
        for part in range(4):
            detection.orientation[part] = orientations[row, part]


def _read_variances(variances: np.ndarray, items: list[Detection]) -> None:
    for row in range(variances.shape[0]):
        detection = items[row]
        for axis in range(3):
            stated = variances[row, axis] if axis < variances.shape[1] else 0.0
            detection.variance[axis] = stated if 0 < stated < _LARGEST * _LARGEST else 0.0
