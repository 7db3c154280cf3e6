"""The detections of one body, read from its columns."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from augtrack_ros.files.tables.body import Body
from augtrack_ros.files.tables.cells import is_value, read_classes, read_ids
from augtrack_ros.files.tables.geometry import read_geometry
from augtrack_ros.files.tables.names import Column
from augtrack_ros.files.tables.repairs import not_yet_seen, spread_stamps
from augtrack_ros.files.tables.times import NO_TIME, Times
from augtrack_ros.files.tables.values import Values
from augtrack_ros.files.timebase import FrameNumbers


@dataclass(frozen=True)
class Detections:
    """Those of one body, with a row for each row of the table."""

    body: Body
    time: list[Column]
    times: Times
    id: Column | None
    seen: np.ndarray  # which rows have a time and a position
    hidden: np.ndarray  # which have zeros, because the target has not been seen yet
    columns: dict[str, np.ndarray]  # named as in a Recording


def read_detections(body: Body, values: Values, rate: float | None) -> Detections:
    body = _with_name_as_class(body, values)
    columns = read_geometry(body, values)
    if body.score:
        columns["scores"] = values.numbers([body.score])[:, 0]
    if body.kind:
        columns["classes"] = read_classes(values.text(body.kind))
    if body.coordinates:
        codes, names = pd.factorize(values.text(body.coordinates))
        columns["frame_ids"] = np.array([name.strip("\"'") for name in names], object)[codes]

    placed = np.isfinite(columns["positions"]).all(axis=1)
    if "orientations" in columns and np.isnan(columns["orientations"][placed]).all():
        del columns["orientations"]
    time, times = _best_times(body, values, rate, placed)
    id_column = _best_id(body, values, plain=time[0].title == "t")
    if (ids := _ids(body, id_column, values)) is not None:
        columns["ids"] = ids
    seen = placed & (times.stamps != NO_TIME)
    return _repaired(Detections(body, time, times, id_column, seen, np.zeros_like(seen), columns))


def _repaired(part: Detections) -> Detections:
    ids, positions, seen = part.columns.get("ids"), part.columns["positions"], part.seen
    series = np.zeros(len(seen), int) if ids is None else pd.factorize(ids)[0]
    times, stamps = part.times, part.times.stamps.copy()
    if not isinstance(times.base, FrameNumbers):
        has_ids = ids is not None and part.id is not None and part.id.role not in ("name", "label")
        spread = spread_stamps(stamps[seen], series[seen], positions[seen], has_ids)
        if spread is not None:
            stamps[seen] = spread
            meaning = (
                f"{times.meaning}, rounded, so a target's rows with one time are spread evenly"
            )
            times = Times(stamps, times.base, meaning)
    hidden = np.zeros_like(seen)
    hidden[seen] = not_yet_seen(stamps[seen], series[seen], positions[seen])
    if part.body.name and not positions[seen].any():  # a marker that was never seen
        hidden = seen
    return replace(part, times=times, seen=seen & ~hidden, hidden=hidden)


def _with_name_as_class(body: Body, values: Values) -> Body:
    """YOLO's tables have the class twice: its number in `class`, and its word in `name`."""
    name = next((column for column in body.ids if column.role in ("name", "label")), None)
    if not name or not body.kind or body.id_is_given or not (body.is_box or body.score):
        return body
    numbers, words = read_classes(values.text(body.kind)), read_classes(values.text(name))
    pairs = {pair for pair in set(zip(numbers, words, strict=True)) if all(pair)}
    if not all(is_value(number) for number, _ in pairs) or not 0 < len(pairs) == len(dict(pairs)):
        return body
    return replace(body, kind=name, ids=[column for column in body.ids if column != name])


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
        if column.role == "child":
            cells = pd.Series(cells, dtype=object).str.strip('"').to_numpy(object)
        # MOTChallenge writes -1 for no id, and TrackMate "None" for a spot in no track.
        mot = body.is_box or body.is_kitti or bool(np.all(cells == "-1"))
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
