"""The engine's only contact with NumPy: a Frame's arrays in, and those of Tracks out."""

import math

import numpy as np

from augtrack_ros.tracking.detection import Detection, Detections
from augtrack_ros.tracking.filters import cache
from augtrack_ros.tracking.filters.estimate import Estimate
from augtrack_ros.tracking.filters.smoothing import Smoothing
from augtrack_ros.tracking.frame import MAX_COORDINATE, NANOSECONDS, Frame, Tracks
from augtrack_ros.tracking.output.readout import Readout
from augtrack_ros.tracking.track import Track

_LARGEST = MAX_COORDINATE
_empty, _INTEGER = np.empty, np.dtype(np.longlong)


def may_hold_origin(positions: np.ndarray) -> bool:
    """Whether any has an x of exactly 0. For a small frame, asking NumPy takes far longer."""
    for row in range(len(positions)):  # noqa: SIM110 (a generator would not be compiled)
        if positions[row, 0] == 0:
            return True
    return False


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


def make_tracks(shown: list[Track], readout: Readout, smoothing: Smoothing) -> Tracks:
    """The tracks at the instant at which `readout` is aimed, with their numbers for ids."""
    count, stamp = len(shown), readout.position.stamp
    axes, sides = smoothing.position.axes, smoothing.size.axes
    readout.has_orientations, readout.has_sizes = smoothing.orientation.axes > 0, sides > 0
    # A few blocks, as making an array costs more than filtering a track.
    motion_block, number_block = _empty((5, count, axes)), _empty((3, count), _INTEGER)
    motion, numbers = motion_block, number_block
    if readout.has_orientations:
        spin_block, quaternion_block = _empty((5, count, 3)), _empty((count, 4))
        spin, quaternions = spin_block, quaternion_block
    if sides:
        size_block = _empty((count, sides))
        sizes = size_block
    for row in range(count):
        cache.before_reading(shown, row)
        track = shown[row]
        channels = smoothing.channels_of(track)
        numbers[0, row], numbers[1, row] = track.number, track.serial
        numbers[2, row] = channels.row if channels.row_mark == readout.mark else -1
        readout.read(channels)
        _write(readout.position.estimate, motion, row)
        if readout.has_orientations:
            _write(readout.orientation.estimate, spin, row)
            turn = readout.quaternion
            quaternions[row, 0], quaternions[row, 1] = turn.x, turn.y
            quaternions[row, 2], quaternions[row, 3] = turn.z, turn.w
        for side in range(sides):
            sizes[row, side] = max(readout.size.estimate.value[side], 0.0)
    tracks = Tracks(
        stamp / NANOSECONDS, stamp, number_block[0],
        motion_block[0], motion_block[1], motion_block[3], motion_block[4],
        number_block[1], number_block[2],
    )  # fmt: skip
    if smoothing.motion_order > 2:
        tracks.accelerations = motion_block[2]
    if readout.has_orientations:
        tracks.orientations, tracks.angular_velocities = quaternion_block, spin_block[1]
        tracks.orientation_variances = spin_block[3]
        tracks.angular_velocity_variances = spin_block[4]
    if sides:
        tracks.sizes = size_block
    return tracks


def describe(tracks: Tracks, shown: list[Track], ids: bool, labels: bool, scores: bool) -> None:
    """Add the columns that are asked for: ids that are not numbers, classes and scores."""
    if ids:
        tracks.ids = np.array([track.id for track in shown], object)
    if labels:
        tracks.classes = np.array([track.label for track in shown], object)
    if scores:
        tracks.scores = np.array([track.score for track in shown], float)


def nothing_due(time: float, axes: int) -> Tracks:
    rows, vectors = np.zeros(0, np.int64), np.zeros((0, axes))
    return Tracks(time, None, rows, vectors, vectors, vectors, vectors, rows, rows)


def _write(estimate: Estimate, block: np.ndarray, row: int) -> None:
    for axis in range(block.shape[2]):
        block[0, row, axis], block[1, row, axis] = estimate.value[axis], estimate.rate[axis]
        block[2, row, axis] = estimate.acceleration[axis]
        block[3, row, axis] = estimate.variance[axis]
        block[4, row, axis] = estimate.rate_variance[axis]


def _read_positions(positions: np.ndarray, detections: Detections) -> int:
    detections.resize(len(positions))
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
