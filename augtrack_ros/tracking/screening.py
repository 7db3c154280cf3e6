"""Checks what comes in: a caller's arrays, and which detections are usable."""

import math
from typing import Any

import numpy as np

from augtrack_ros.errors import InputError
from augtrack_ros.tracking.faults import Faults
from augtrack_ros.tracking.frame import MAX_COORDINATE, MAX_STAMP, NANOSECONDS, Frame


def to_frame(
    time: float,
    positions: Any,
    ids: Any,
    orientations: Any,
    sizes: Any,
    classes: Any,
    scores: Any,
    frame_id: str,
) -> Frame:
    """A Frame from the arguments of `Tracker.update`, or an InputError that names the bad one."""
    try:
        time = float(time)
    except (TypeError, ValueError) as error:
        raise InputError(f"time must be a number of seconds, not {time!r}") from error
    # The clock counts a stamp out of range, so a time that is not finite becomes one.
    stamp = MAX_STAMP
    if abs(time) * NANOSECONDS < MAX_STAMP:
        seconds = math.floor(time)
        stamp = seconds * NANOSECONDS + round((time - seconds) * NANOSECONDS)
    frame = Frame(stamp, _numbers("positions", positions, (2, 3)), frame_id=frame_id, time=time)
    count = len(frame.positions)
    if ids is not None:
        frame.ids = _labels("ids", ids, count)
    if orientations is not None:
        frame.orientations = _numbers("orientations", orientations, (4,), count)
    if sizes is not None:
        frame.sizes = _numbers("sizes", sizes, (2, 3), count)
    if classes is not None:
        frame.classes = _labels("classes", classes, count).astype(object, copy=False)
    if scores is not None:
        frame.scores = _numbers("scores", np.reshape(scores, (-1, 1)), (1,), count)[:, 0]
    return frame


def usable_rows(frame: Frame, min_score: float, faults: Faults) -> np.ndarray | None:
    """The rows of the detections to track, or None for all of them."""
    # One sum of squares clears the usual frame; NaN fails it.
    if np.vdot(frame.positions, frame.positions) <= MAX_COORDINATE**2 and not min_score:
        return None
    usable = (np.abs(frame.positions) <= MAX_COORDINATE).all(axis=1)
    faults.add("bad_position", np.count_nonzero(~usable))
    if min_score and frame.scores is not None:
        low = usable & (frame.scores < min_score)
        faults.add("low_score", np.count_nonzero(low))
        usable &= ~low
    return None if usable.all() else np.flatnonzero(usable)


def _numbers(
    name: str, given: Any, widths: tuple[int, ...], count: int | None = None
) -> np.ndarray:
    try:
        values = np.asarray(given, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be an array of numbers: {error}") from error
    if values.shape == (0,):
        values = values.reshape(0, widths[0])
    if values.ndim != 2 or values.shape[1] not in widths:
        shapes = " or ".join(f"(n, {width})" for width in widths)
        raise InputError(f"{name} must have the shape {shapes}, not {values.shape}")
    if count is not None and len(values) != count:
        raise InputError(f"there are {len(values)} {name} for {count} positions")
    return values


def _labels(name: str, given: Any, count: int) -> np.ndarray:
    """Integers, or objects with "" for none."""
    if isinstance(given, np.ndarray) and given.dtype.kind in "iu":
        values = given
    else:
        values = np.array(given, dtype=object)
        kinds = set(map(type, values.ravel().tolist()))
        if values.ndim == 1 and not kinds <= {str, int}:
            values = np.array([_label(name, value) for value in values], dtype=object)
    if values.shape != (count,):
        raise InputError(f"{name} must have the shape ({count},), as positions, not {values.shape}")
    return values


def _label(name: str, value: Any) -> int | float | str:
    value = value.item() if isinstance(value, np.generic) else value
    if value is None or value != value:
        return ""
    if not isinstance(value, int | float | str):
        raise InputError(f"{name} must be numbers or text, not {type(value).__name__}")
    return int(value) if isinstance(value, float) and value.is_integer() else value
