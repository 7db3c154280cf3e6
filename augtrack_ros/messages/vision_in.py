"""Reads vision_msgs Detection2DArray and Detection3DArray, as of version 4 of that package."""

from dataclasses import dataclass

import numpy as np

from augtrack_ros.messages.cdr import (
    Reader,
    check_count,
    gather_doubles,
    gather_lengths,
    gather_texts,
    join_texts,
    truncated,
)
from augtrack_ros.tracking.frame import Frame

RESULT_WIDTH = 44  # the doubles after a result's class: score, pose and covariance
BOX_WIDTHS = {2: 5, 3: 10}  # the doubles of a box, which end with its sides


@dataclass(slots=True)
class Detections:
    """A frame's payload: what `vision_out` carries over. Results are counted across the message."""

    body: memoryview
    boxes: np.ndarray  # (n, 5) or (n, 10)
    bounds: np.ndarray  # (n + 1,): detection i has the results bounds[i]:bounds[i + 1]
    best: np.ndarray  # (n,) the result with the highest score, or -1
    classes: np.ndarray  # of each result
    starts: np.ndarray  # of each result: the byte at which its doubles begin
    position_source: str = "bbox"


def decode(reader: Reader, position_source: str, dimensions: int) -> Frame:
    stamp, frame_id = reader.header()
    count = check_count(reader.count())
    if count and not (stamp and frame_id):
        # Some publishers fill in only the detections' own headers.
        start = reader.at
        own_stamp, own_frame_id = reader.header()
        stamp, frame_id, reader.at = stamp or own_stamp, frame_id or own_frame_id, start

    body, box_width = reader.body, BOX_WIDTHS[dimensions]
    id_starts, class_starts = _walk(reader, count, box_width)
    boxes = gather_doubles(body, id_starts - 8 * box_width, box_width)
    bounds = np.append(0, np.searchsorted(class_starts, id_starts))
    starts = _after_texts(body, class_starts, 8)
    results = gather_doubles(body, starts, 8)
    best = _best_results(results[:, 0], bounds)
    payload = Detections(body, boxes, bounds, best, gather_texts(body, class_starts), starts)

    # One more result, at index -1, stands for none.
    chosen = np.vstack([results, np.full(8, np.nan)])[best]
    positions, orientations = _place(payload, chosen[:, 1:], position_source, dimensions)
    return Frame(
        stamp,
        positions,
        gather_texts(body, id_starts),
        orientations,
        sizes=boxes[:, -dimensions:],
        classes=np.append(payload.classes, "")[best],
        scores=chosen[:, 0],
        frame_id=frame_id,
        payload=payload,
    )


def _place(
    payload: Detections, poses: np.ndarray, position_source: str, dimensions: int
) -> tuple[np.ndarray, np.ndarray]:
    """Positions and orientations, from the boxes or from the best results' `poses`."""
    boxes = payload.boxes
    if position_source == "auto" and dimensions == 3:
        # depthai has pixels in the box and metres in the result, or zeros for no depth.
        differs = (poses[:, :3] != boxes[:, :3]).any(axis=1)
        filled = poses[:, :3].any(axis=1) & np.isfinite(poses[:, :3]).all(axis=1)
        if (differs & filled).any() or _are_depthai_boxes(payload):
            position_source = "hypothesis"
            poses[differs & ~filled] = np.nan
    if position_source == "hypothesis":
        payload.position_source = position_source
        return poses[:, :3], poses[:, 3:]
    if dimensions == 3:
        return boxes[:, :3], boxes[:, 3:7]
    orientations = np.zeros((len(boxes), 4))
    with np.errstate(invalid="ignore"):
        half_yaws = boxes[:, 2] / 2
        orientations[:, 2], orientations[:, 3] = np.sin(half_yaws), np.cos(half_yaws)
    return boxes[:, :2], orientations


def _are_depthai_boxes(payload: Detections) -> bool:
    """Whether the boxes are as depthai's: at z = 0, 0.01 deep, and several pixels a side."""
    boxes = payload.boxes
    flat = (boxes[:, 2] == 0) & (boxes[:, 9] == 0.01) & (payload.best >= 0)
    return bool(flat.any() and flat.all() and (boxes[:, 7:9] >= 4).all())


def _walk(reader: Reader, count: int, box_width: int) -> tuple[np.ndarray, np.ndarray]:
    """Step over the detections. Return the byte offsets of their ids and their results' classes.

    Each length says where the next one is, so this much cannot be done on arrays. It counts in
    words of four bytes: a string takes (length + 7) // 4 of them, and doubles begin at an even one.
    """
    body = reader.body
    lengths = body[: len(body) & -4].cast("I")  # native, and ROS 2 runs on little-endian machines
    result_words, box_words = 2 * RESULT_WIDTH, 2 * box_width
    at = first = reader.at // 4
    ids: list[int] = []
    classes: list[int] = []
    try:
        for _ in range(count):
            at += (lengths[at + 2] + 15) >> 2  # the stamp and frame_id
            results = lengths[at]
            at += 1
            while results:
                classes.append(at)
                at = ((at + ((lengths[at] + 11) >> 2)) & -2) + result_words
                results -= 1
            at += (at & 1) + box_words
            ids.append(at)
            at += (lengths[at] + 7) >> 2
    except IndexError:
        raise truncated() from None
    id_starts = 4 * np.array(ids, np.intp)
    if count:
        reader.at = 4 * ids[-1]
        reader.text()
        # Each frame_id was stepped over unread, and a false length there shifts all the rest.
        join_texts(body, np.append(4 * first, _after_texts(body, id_starts[:-1], 4)) + 8)
    return id_starts, 4 * np.array(classes, np.intp)


def _after_texts(body: memoryview, starts: np.ndarray, alignment: int) -> np.ndarray:
    """Where the field begins that follows each of the strings at `starts`."""
    return (starts + 4 + gather_lengths(body, starts) + alignment - 1) & -alignment


def _best_results(scores: np.ndarray, bounds: np.ndarray) -> np.ndarray:
    """The first of each detection's results with its highest score, or -1 if it has none."""
    counts = np.diff(bounds)
    has_any = counts > 0
    best = np.where(has_any, bounds[:-1], -1)
    if len(scores) > np.count_nonzero(has_any):
        scores = np.where(np.isnan(scores), -np.inf, scores)
        highest = np.maximum.reduceat(scores, best[has_any])
        winners = np.flatnonzero(scores == np.repeat(highest, counts[has_any]))
        best[has_any] = winners[np.searchsorted(winners, best[has_any])]
    return best
