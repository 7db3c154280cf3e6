"""The detections of one body, read from its columns."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from augtrack_ros.errors import InputError
from augtrack_ros.files.tables.cells import read_ids
from augtrack_ros.files.tables.layout import Body
from augtrack_ros.files.tables.names import Column, titles
from augtrack_ros.files.tables.times import NO_TIME, Times
from augtrack_ros.files.tables.values import Values
from augtrack_ros.tracking.frame import MAX_COORDINATE


@dataclass(frozen=True)
class Detections:
    """Those of one body, with a row for each row of the table."""

    time: list[Column]
    times: Times
    id: Column | None
    seen: np.ndarray  # which rows have a time and a position
    columns: dict[str, np.ndarray]  # named as in a Recording


def read_detections(body: Body, values: Values, rate: float | None) -> Detections:
    positions = values.numbers(body.position)
    columns = {}
    if body.far_corner:
        columns["sizes"] = values.numbers(body.far_corner) - positions
        for row in np.flatnonzero(np.any(columns["sizes"] < 0, axis=1))[:1]:
            raise InputError(
                f"line {values.line(row)}: {titles(body.position + body.far_corner)} are not the "
                "corners of a box; choose the position with --position"
            )
    elif body.size:
        columns["sizes"] = values.numbers(body.size)
    if body.is_box:
        positions += columns["sizes"] / 2
    if positions.shape[1] == 3 and np.isnan(positions[:, 2]).all():
        positions = positions[:, :2]
        columns.pop("sizes", None)
    columns["positions"] = positions
    if body.quaternion:
        columns["orientations"] = values.numbers(body.quaternion)
    elif body.angles:
        columns["orientations"] = _from_angles(body.angles, values.numbers(body.angles))
    if body.noise:
        columns["variances"] = _variances(body.noise, values, positions.shape[1])
    if body.score:
        columns["scores"] = values.numbers([body.score])[:, 0]
    if body.kind:
        columns["classes"] = values.text(body.kind)
    if body.coordinates:
        columns["frame_ids"] = values.text(body.coordinates)

    placed = np.isfinite(positions).all(axis=1)
    if "orientations" in columns and np.isnan(columns["orientations"][placed]).all():
        del columns["orientations"]
    time, times = _best_times(body, values, rate, placed)
    id_column = _best_id(body, values, plain=time[0].title == "t")
    if (ids := _ids(body, id_column, values)) is not None:
        columns["ids"] = ids
    return Detections(time, times, id_column, placed & (times.stamps != NO_TIME), columns)


def _variances(columns: list[Column], values: Values, axes: int) -> np.ndarray:
    """NaN where it is unknown, as it is for a z that has no column."""
    stated = np.full((len(values), axes), np.nan)
    for axis, column in enumerate(columns[:axes]):
        given = values.numbers([column])[:, 0]
        given[given <= 0] = np.nan
        stated[:, axis] = given.clip(max=MAX_COORDINATE) ** (1 + (column.vector == "deviation"))
    return stated


def _from_angles(columns: list[Column], angles: np.ndarray) -> np.ndarray:
    """Quaternions from a yaw, or from roll, pitch and yaw about fixed axes, as ROS has them."""
    if _in_degrees(columns, angles):
        angles = np.radians(angles)
    halves = np.pad(angles, ((0, 0), (3 - len(columns), 0))).T / 2
    with np.errstate(invalid="ignore"):
        (cr, cp, cy), (sr, sp, sy) = np.cos(halves), np.sin(halves)
    return np.column_stack(
        [
            sr * cp * cy - cr * sp * sy,
            cr * sp * cy + sr * cp * sy,
            cr * cp * sy - sr * sp * cy,
            cr * cp * cy + sr * sp * sy,
        ]
    )


def _in_degrees(columns: list[Column], angles: np.ndarray) -> bool:
    unit = columns[-1].unit
    return unit.startswith(("deg", "°")) or (not unit and bool(np.any(np.abs(angles) > 6.3)))


def _best_id(body: Body, values: Values, plain: bool) -> Column | None:
    """The first choice of ids that does not merely number the rows, as the ids of spots do."""
    for column in body.ids:
        trusted = body.id_is_given or len(values) <= 10 or (plain and column == body.ids[-1])
        if trusted or len(pd.unique(values.text(column))) < len(values):
            return column
    return None


def _ids(body: Body, column: Column | None, values: Values) -> np.ndarray | None:
    if column is not None:
        cells = values.text(column)
        # MOTChallenge writes -1 for no id, and TrackMate "None" for a spot in no track.
        mot = body.is_box or bool(np.all(cells == "-1"))
        ids = read_ids(cells, ("-1", "-1.0") if mot else ("None",) * (column.title == "TRACK_ID"))
        if ids.dtype != object or np.any(ids != ""):
            if not body.name:
                return ids
            return np.array([id_ and f"{id_}/{body.name}" for id_ in ids.astype(str)], object)
    return np.full(len(values), body.name, object) if body.name else None


def _best_times(
    body: Body, values: Values, rate: float | None, placed: np.ndarray
) -> tuple[list[Column], Times]:
    """The first choice of times that is filled in, and no coarser than the frame numbers."""
    frames = [time[0] for time in body.times[1:] if time[0].role == "frame"]
    needed = max([2] + [len(pd.unique(values.text(frame)[placed])) // 2 for frame in frames])
    for time in body.times[:-1]:
        if len(time) == 1 and len(pd.unique(values.text(time[0])[placed])) < needed:
            continue
        times = values.times(time, rate)
        stamps = times.stamps[placed]
        unstamped = time[0].role == "stamp" and np.count_nonzero(stamps == 0) > len(stamps) / 10 + 1
        if len(pd.unique(stamps)) >= needed and not unstamped:
            return time, times
    time = body.times[-1 if np.count_nonzero(placed) > 1 else 0]
    return time, values.times(time, rate)
