"""Writes tracks as a vision_msgs Detection2DArray or Detection3DArray."""

import numpy as np

from augtrack_ros.messages import columns
from augtrack_ros.messages.cdr import (
    Writer,
    gather_doubles,
    pack_header,
    pack_id,
    pack_length,
    pack_text,
    padded,
)
from augtrack_ros.messages.vision_in import BOX_WIDTHS, RESULT_WIDTH, Detections
from augtrack_ros.tracking.frame import Tracks

_NO_POSE = (0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0)


def encode(tracks: Tracks, dimensions: int) -> list[bytes]:
    """A detection for each track, with its results as they came and never with none."""
    header = padded(pack_header(*columns.header(tracks)), 4)
    opening = header + pack_length(len(tracks))
    if not len(tracks):
        return [Writer().put(opening).finish()]
    given = None if tracks.source is None else tracks.source.payload
    poses = columns.poses(tracks)
    bounds, classes, results = _results(tracks, poses, given, dimensions)
    *ids, last_id = tracks.ids.tolist()

    # Text and doubles alternate. A row here is a result: the text since the last doubles, its own
    # doubles and, after a detection's last result, the box.
    packed = {name: pack_text(name) for name in set(classes.tolist())}
    texts = [packed[name] for name in classes.tolist()]
    for first, count, before in zip(
        bounds[:-1].tolist(), np.diff(bounds).tolist(), [opening, *map(pack_id, ids)], strict=True
    ):
        texts[first] = before + header + pack_length(count) + texts[first]
    pieces = np.full((len(texts), 3), b"", object)
    pieces[:, 0] = [padded(text, 8) for text in texts]
    pieces[:, 1] = _row_bytes(results)
    pieces[bounds[1:] - 1, 2] = _row_bytes(_boxes(tracks, poses, given, dimensions))
    return [Writer().put(b"".join(pieces.ravel().tolist())).text(last_id).finish()]


def _row_bytes(rows: np.ndarray) -> np.ndarray:
    return np.asarray(rows, "<f8").view(f"V{8 * rows.shape[1]}")[:, 0].astype(object)


def _boxes(
    tracks: Tracks, poses: np.ndarray, given: Detections | None, dimensions: int
) -> np.ndarray:
    boxes = np.zeros((len(tracks), BOX_WIDTHS[dimensions]))
    if given is not None and given.position_source == "hypothesis":
        # The box's centre is then in other units, and was not tracked.
        if dimensions == 3:
            boxes[:, :7] = _NO_POSE
        detected = tracks.detections >= 0
        boxes[detected] = given.boxes[tracks.detections[detected]]
    elif dimensions == 3:
        boxes[:, :7] = poses
    else:
        x, y, z, w = poses[:, 3:].T
        boxes[:, :2] = poses[:, :2]
        boxes[:, 2] = np.arctan2(2 * (w * z + x * y), 1 - 2 * (y * y + z * z))
    if tracks.sizes is not None:
        sides = np.fmax(tracks.sizes[:, :dimensions], 0.0)
        boxes[:, -dimensions:][:, : sides.shape[1]] = sides
    return boxes


def _results(
    tracks: Tracks, poses: np.ndarray, given: Detections | None, dimensions: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The results to write: each track's bounds among them, their classes and their doubles."""
    count = len(tracks)
    rows = tracks.detections
    carried = np.zeros(count, bool)
    counts = np.ones(count, np.intp)
    if given is not None:
        carried = np.append(given.best, -1)[rows] >= 0
        counts[carried] = np.diff(given.bounds)[rows[carried]]
    bounds = np.append(0, np.cumsum(counts))

    # A track without results to carry over gets one, since RViz reads results[0] unchecked.
    best = bounds[:-1].copy()
    classes = np.full(bounds[-1], "", object)
    doubles = np.zeros((bounds[-1], RESULT_WIDTH))
    doubles[best, :8] = (1.0, *_NO_POSE)
    if dimensions == 3:
        doubles[best, 1:8] = poses  # an empty frame cannot tell where consumers will look
    if tracks.classes is not None:
        classes[best] = tracks.classes
    if tracks.scores is not None:
        doubles[best, 0] = np.where(np.isnan(tracks.scores), 1.0, tracks.scores)

    if given is not None:
        rows = rows[carried]
        shifts = given.bounds[rows] - best[carried]
        places = np.flatnonzero(np.repeat(carried, counts))
        sources = places + np.repeat(shifts, counts[carried])
        classes[places] = given.classes[sources]
        doubles[places] = gather_doubles(given.body, given.starts[sources], RESULT_WIDTH)
        best[carried] = given.best[rows] - shifts
        # The best result gets the track's pose if it gave the position, or repeated the box's.
        tracked = np.full(count, given.position_source == "hypothesis")
        if dimensions == 3:
            stated = doubles[best[carried], 1:4]
            tracked[carried] |= (stated == given.boxes[rows, :3]).all(axis=1) & stated.any(axis=1)
        doubles[best[tracked], 1:8] = poses[tracked]
    return bounds, classes, doubles
