"""Checks the arrays that come in, so that compiled code never meets a bad shape."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from augtrack_ros.config import MAX_INPUTS, TrackerConfig, split_names
from augtrack_ros.errors import InputError
from augtrack_ros.tracking.frame import MAX_STAMP, NANOSECONDS, Frame
from augtrack_ros.tracking.frames.transform import transformed
from augtrack_ros.tracking.recording import ROW_COLUMNS

_FLOAT = np.dtype(float)
_FIXED_FRAME = "map"  # where poses are given and target_frame is not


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
        frame.scores = _numbers("scores", np.reshape(scores, (-1, 1)), (1,), count).ravel()
    return frame


def from_sensor(frame: Frame, sensor: str, pose: Any, config: TrackerConfig) -> Frame:
    """The frame with its sensor's name and number, and in the fixed frame if it has a pose."""
    if not isinstance(sensor, str):
        raise InputError(f"sensor must be text, not {type(sensor).__name__}")
    names = split_names(config.input_topics)
    frame.sensor, frame.input = sensor, names.index(sensor) + 1 if sensor in names else 0
    if not names and (not sensor or sensor.isdecimal()):
        frame.input = min(int(sensor[:3] or 1), MAX_INPUTS + 1)
    if pose is None:
        return frame
    values = _numbers("pose", np.reshape(pose, (1, -1)), (7,))[0]
    return transformed(frame, values, config.target_frame or _FIXED_FRAME)


def checked(frame: Frame) -> Frame:
    """The frame, or a copy of it, with arrays that compiled code can take."""
    count = len(frame.positions)
    if (
        _is_plain(frame.positions, count, 2, 3)
        and (frame.orientations is None or _is_plain(frame.orientations, count, 4, 4))
        and (frame.sizes is None or _is_plain(frame.sizes, count, 2, 3))
        and (frame.scores is None or _is_plain(frame.scores[:, None], count, 1, 1))
        and (frame.ids is None or (frame.ids.shape == (count,) and frame.ids.dtype.kind in "iuO"))
        and (
            frame.classes is None
            or (frame.classes.shape == (count,) and frame.classes.dtype == object)
        )
    ):
        return frame
    columns = {name: getattr(frame, name) for name in ROW_COLUMNS}
    plain = to_frame(0.0, frame_id="", **columns)
    return replace(frame, **{name: getattr(plain, name) for name in ROW_COLUMNS})


def _is_plain(values: np.ndarray, count: int, narrowest: int, widest: int) -> bool:
    shape = values.shape
    return (
        len(shape) == 2
        and shape[0] == count
        and narrowest <= shape[1] <= widest
        and values.dtype is _FLOAT
        and values.flags.carray
    )


def _numbers(
    name: str, given: Any, widths: tuple[int, ...], count: int | None = None
) -> np.ndarray:
    try:
        values = np.array(given, _FLOAT, order="C")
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
