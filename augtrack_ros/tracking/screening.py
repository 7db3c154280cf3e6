"""Checks the arrays that come in, so that compiled code never meets a bad shape."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from augtrack_ros.config import MAX_INPUTS, TrackerConfig, split_names
from augtrack_ros.errors import InputError
from augtrack_ros.tracking.frame import MAX_STAMP, NANOSECONDS, Frame
from augtrack_ros.tracking.frames import poses
from augtrack_ros.tracking.recording import ROW_COLUMNS

_LATEST = MAX_STAMP / NANOSECONDS
_ARRAY, _FLOAT = np.ndarray, np.dtype(float)
_PLAIN_LABELS = frozenset([str, int])
_LABEL_TYPES = int, float, str


def to_stamp(time: float) -> int:
    """In nanoseconds. A time that is out of range, or not finite, becomes MAX_STAMP."""
    try:
        seconds = float(time)
    except (TypeError, ValueError) as error:
        raise InputError(f"time must be a number of seconds, not {time!r}") from error
    if not math.fabs(seconds) < _LATEST:
        return MAX_STAMP
    whole = int(math.floor(seconds))
    part = int(math.floor((seconds - whole) * 1e9 + 0.5))
    return whole * 1_000_000_000 + part


def to_frame(
    time: float,
    positions: Any,
    ids: Any,
    orientations: Any,
    sizes: Any,
    classes: Any,
    scores: Any,
    frame_id: str,
    variances: Any = None,
) -> Frame:
    """A Frame from the arguments of `Tracker.update`, or an InputError that names the bad one."""
    stamp = to_stamp(time)
    positions = _numbers("positions", positions, 2, 3, -1)
    count = len(positions)
    if ids is not None:
        ids = _labels("ids", ids, count)
    if orientations is not None:
        orientations = _numbers("orientations", orientations, 4, 4, count)
    if sizes is not None:
        sizes = _numbers("sizes", sizes, 2, 3, count)
    if classes is not None:
        classes = _labels("classes", classes, count).astype(object, copy=False)
    if scores is not None:
        scores = _numbers("scores", np.reshape(scores, (-1, 1)), 1, 1, count).ravel()
    frame = Frame(
        stamp, positions, ids, orientations, sizes, classes, scores, frame_id, None, float(time)
    )
    if variances is not None:
        frame.variances = _variances(variances, count, positions.shape[1])
    return frame


def from_sensor(frame: Frame, sensor: str, config: TrackerConfig) -> None:
    """Give the frame its sensor's name and number."""
    if not isinstance(sensor, str):
        raise InputError(f"sensor must be text, not {type(sensor).__name__}")
    names = split_names(config.input_topics)
    frame.sensor, frame.input = sensor, names.index(sensor) + 1 if sensor in names else 0
    if not names and (not sensor or sensor.isdecimal()):
        frame.input = min(int(sensor[:3] or 1), MAX_INPUTS + 1)


def to_pose(pose: Any) -> list[float]:
    return _numbers("pose", np.reshape(pose, (1, -1)), 7, 7, 1)[0].tolist()


def is_pose(pose: list[float]) -> bool:
    """Whether seven numbers are a place and a rotation."""
    try:
        poses.checked(pose)
    except InputError:
        return False
    return True


def checked(frame: Frame) -> Frame:
    """The frame, or a copy of it, with arrays that compiled code can take."""
    count = len(frame.positions)
    if (
        _is_plain(frame.positions, count, 2, 3)
        and (frame.orientations is None or _is_plain(frame.orientations, count, 4, 4))
        and (frame.sizes is None or _is_plain(frame.sizes, count, 2, 3))
        and (frame.variances is None or _is_plain(frame.variances, count, 2, 3))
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


def _is_plain(values: Any, count: int, narrowest: int, widest: int) -> Any:
    shape = values.shape
    return (
        len(shape) == 2
        and shape[0] == count
        and narrowest <= shape[1] <= widest
        and type(values) is _ARRAY
        and values.dtype is _FLOAT
        and values.flags.carray
    )


def _numbers(name: str, given: Any, narrowest: int, widest: int, count: int) -> np.ndarray:
    """A copy as floats, with `count` rows unless that is -1."""
    try:
        is_float = type(given) is _ARRAY and given.dtype is _FLOAT
        values = given.copy() if is_float else np.array(_unmasked(given), _FLOAT, order="C")
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be an array of numbers: {error}") from error
    shape = values.shape
    if len(shape) != 2 or not narrowest <= shape[1] <= widest:
        if shape != (0,):
            shapes = " or ".join([f"(n, {width})" for width in range(narrowest, widest + 1)])
            raise InputError(f"{name} must have the shape {shapes}, not {shape}")
        values = values.reshape(0, narrowest)
    if count >= 0 and len(values) != count:
        raise InputError(f"there are {len(values)} {name} for {count} positions")
    return values


def _unmasked(given: Any) -> Any:
    """What a masked array hides is not there."""
    return (
        given.astype(_FLOAT).filled(np.nan)
        if hasattr(given, "mask") and hasattr(given, "filled")
        else given
    )


def _variances(given: Any, count: int, axes: int) -> np.ndarray:
    """One for each axis, from one for all, one for each detection, or covariance matrices."""
    try:
        values = np.array(_unmasked(given), _FLOAT)
    except (TypeError, ValueError) as error:
        raise InputError(f"variances must be an array of numbers: {error}") from error
    if values.shape == (count, axes, axes):
        values = values.diagonal(axis1=1, axis2=2)
    elif values.shape in ((), (count,)):
        values = np.broadcast_to(values[..., None], (count, axes))
    return _numbers("variances", values, axes, axes, count)


def _labels(name: str, given: Any, count: int) -> np.ndarray:
    """Integers, or objects with "" for none."""
    if type(given) is _ARRAY and given.dtype.kind in "iu":
        values = given
    else:
        values = np.array(given.tolist() if hasattr(given, "filled") else given, object)
        if values.ndim == 1 and not _PLAIN_LABELS.issuperset(map(type, values.tolist())):
            values = np.array([_label(name, value) for value in values], object)
    if values.ndim != 1 or len(values) != count:
        raise InputError(f"{name} must have the shape ({count},), as positions, not {values.shape}")
    return values


def _label(name: str, value: Any) -> int | float | str:
    value = value.item() if isinstance(value, np.generic) else value
    if value is None or value != value:
        return ""
    if not isinstance(value, _LABEL_TYPES):
        raise InputError(f"{name} must be numbers or text, not {type(value).__name__}")
    return int(value) if isinstance(value, float) and value.is_integer() else value
