"""Turns a table into a recording, and says what it took for what."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from augtrack_ros.errors import InputError
from augtrack_ros.files.source import ReadOptions, Source, listing
from augtrack_ros.files.tables.cells import read_ids
from augtrack_ros.files.tables.header import name_columns, stated_rate
from augtrack_ros.files.tables.layout import Body, find_bodies
from augtrack_ros.files.tables.names import Column
from augtrack_ros.files.tables.sheet import SEPARATORS, find_sheet
from augtrack_ros.files.tables.text import decode_text
from augtrack_ros.files.tables.times import ASSUMED_RATE, NO_TIME, Times
from augtrack_ros.files.tables.values import Values
from augtrack_ros.files.timebase import FrameNumbers
from augtrack_ros.tracking.recording import Recording

_MAX_FILLED_GAP = 100  # frames; the tracker reads a longer gap from the stamps alone


@dataclass(frozen=True)
class _Detections:
    """Those of one body, with a row for each row of the table."""

    time: list[Column]
    times: Times
    id: Column | None
    seen: np.ndarray  # which rows have a time and a position
    columns: dict[str, np.ndarray]  # named as in a Recording


def read_table(path: Path, options: ReadOptions) -> Source:
    notes: list[str] = []
    sheet = find_sheet(decode_text(path.read_bytes(), options.encoding, notes), options, notes)
    columns = name_columns(sheet, options.columns, notes)
    bodies = find_bodies(columns, options, sheet.header_line)
    values = Values(sheet, bodies, options, notes)
    rate, origin = (options.rate, "") if options.rate else stated_rate(path, sheet) or (None, "")

    parts = [_detections(body, values, rate) for body in bodies]
    parts, bodies = _with_positions(parts, bodies, sheet.first_line)
    recording = _assemble(parts, sparse=columns[0].title == "__time")

    separator = SEPARATORS.get(sheet.separator, repr(sheet.separator))
    comma = ", decimal comma" if values.decimal == "," else ""
    notes.insert(
        0, f"{len(values)} rows from line {sheet.first_line}, {separator}-separated{comma}"
    )
    notes += _describe(bodies, parts[0], columns)
    notes += _describe_gaps(parts, values)
    base = parts[0].times.base
    if isinstance(base, FrameNumbers):
        recording = _with_missed_frames(recording, base)
        notes.append(
            f"{rate:g} frames a second{origin and ', from '}{origin}; velocities are per second"
            if rate
            else f"no frame rate is known (use --rate), so velocities are per frame, and "
            f"parameters in seconds count {ASSUMED_RATE:g} frames a second"
        )
    return Source(recording, base, notes)


def _detections(body: Body, values: Values, rate: float | None) -> _Detections:
    positions = values.numbers(body.position)
    columns = {}
    if body.far_corner:
        columns["sizes"] = values.numbers(body.far_corner) - positions
        for row in np.flatnonzero(np.any(columns["sizes"] < 0, axis=1))[:1]:
            raise InputError(
                f"line {values.line(row)}: {_titles(body.position + body.far_corner)} are not the "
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
    if body.score:
        columns["scores"] = values.numbers([body.score])[:, 0]
    if body.kind:
        columns["classes"] = values.text(body.kind)
    if body.coordinates:
        columns["frame_ids"] = values.text(body.coordinates)
    id_column = _best_id(body, values)
    if (ids := _ids(body, id_column, values)) is not None:
        columns["ids"] = ids

    placed = np.isfinite(positions).all(axis=1)
    time, times = _best_times(body, values, rate, placed)
    return _Detections(time, times, id_column, placed & (times.stamps != NO_TIME), columns)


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


def _best_id(body: Body, values: Values) -> Column | None:
    """The first choice of ids that does not merely number the rows."""
    for column in body.ids[:-1]:
        if len(pd.unique(values.text(column))) < len(values):
            return column
    return body.ids[-1 if len(values) > 10 else 0] if body.ids else None


def _ids(body: Body, column: Column | None, values: Values) -> np.ndarray | None:
    if column is not None:
        cells = values.text(column)
        # MOTChallenge writes -1 for no id, and TrackMate "None" for a spot in no track.
        mot = body.is_box or bool(np.all(cells == "-1"))
        ids = read_ids(cells, ("-1", "-1.0") if mot else ("None",) * (column.title == "TRACK_ID"))
        if ids.dtype != object or np.any(ids != ""):
            return np.array([f"{id_}/{body.name}" for id_ in ids], object) if body.name else ids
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
        if len(np.unique(stamps)) >= needed and not unstamped:
            return time, times
    time = body.times[-1 if np.count_nonzero(placed) > 1 else 0]
    return time, values.times(time, rate)


def _with_positions(
    parts: list[_Detections], bodies: list[Body], line: int
) -> tuple[list[_Detections], list[Body]]:
    used = [place for place, part in enumerate(parts) if part.seen.any()]
    if not used:
        raise InputError(
            f"no row from line {line} on has both a time in {_titles(parts[0].time)} and a "
            f"position in {_titles(bodies[0].position)}; see --time and --position"
        )
    if len({parts[place].columns["positions"].shape[1] for place in used}) > 1:
        raise InputError("some positions have a z and some have none; choose with --position")
    return [parts[place] for place in used], [bodies[place] for place in used]


def _assemble(parts: list[_Detections], sparse: bool) -> Recording:
    """A row without a position is an empty frame, unless it may belong to another topic."""
    columns = {}
    for name in {name for part in parts for name in part.columns}:
        example = next(part.columns[name] for part in parts if name in part.columns)
        blank = np.nan if example.dtype == float else ""
        pieces = [
            part.columns[name][part.seen]
            if name in part.columns
            else np.full((np.count_nonzero(part.seen), *example.shape[1:]), blank, type(blank))
            for part in parts
        ]
        if len({piece.dtype for piece in pieces}) > 1:
            pieces = [piece.astype(str).astype(object) for piece in pieces]
        columns[name] = np.concatenate(pieces)
    stamps = np.concatenate([part.times.stamps[part.seen] for part in parts])
    coordinates = columns.pop("frame_ids", None)
    recording = Recording.from_rows(stamps, **columns)
    if coordinates is not None:
        return _with_coordinates(recording, coordinates[np.argsort(stamps, kind="stable")])
    every = parts[0].times.stamps
    return recording if sparse else _with_frames(recording, every[every != NO_TIME])


def _with_coordinates(recording: Recording, names: np.ndarray) -> Recording:
    """Let the tracker see a change of frame_id, unless each id has a parent of its own, as in TF."""
    several_ids = recording.ids is not None and len(pd.unique(recording.ids)) > 1
    return recording if several_ids else replace(recording, frame_ids=names[recording.bounds[:-1]])


def _with_frames(recording: Recording, stamps: np.ndarray) -> Recording:
    """Add an empty frame at each of `stamps` that has none."""
    stamps = np.union1d(recording.stamps, stamps)
    starts = recording.bounds[np.searchsorted(recording.stamps, stamps)]
    return replace(recording, stamps=stamps, bounds=np.append(starts, recording.bounds[-1]))


def _with_missed_frames(recording: Recording, base: FrameNumbers) -> Recording:
    """Add the frames that have no rows, at the file's own stride."""
    numbers = base.numbers(recording.stamps)
    steps = np.diff(numbers)
    if not len(steps) or recording.frame_ids is not None:
        return recording
    stride = np.gcd.reduce(steps)
    if np.mean(steps == stride) < 0.2:  # the frames were sampled unevenly
        return recording
    gaps = np.minimum(steps // stride - 1, _MAX_FILLED_GAP)
    into_gap = np.arange(gaps.sum()) - np.repeat(np.cumsum(gaps) - gaps, gaps) + 1
    return _with_frames(recording, base.stamps(np.repeat(numbers[:-1], gaps) + stride * into_gap))


def _titles(columns: list[Column]) -> str:
    return listing([column.title or f"column {column.index + 1}" for column in columns])


def _describe(bodies: list[Body], part: _Detections, columns: list[Column]) -> list[str]:
    body = bodies[0]
    notes = [f"time: {_titles(part.time)}, as {part.times.meaning}"]
    if part.time != body.times[0]:
        notes[0] += f", because {_titles(body.times[0])} is zero, empty or too coarse"
    box = body.position + body.far_corner + body.size
    position = body.position[: part.columns["positions"].shape[1]]
    notes.append(
        f"position: the centre of the box {_titles(box)}"
        if body.is_box
        else f"position: {_titles(position)}"
        + (f", and likewise for {len(bodies) - 1} more" if len(bodies) > 1 else "")
    )
    if part.id and "ids" in part.columns:
        notes.append(f"id: {_titles([part.id])}")
        if len(pd.unique(part.columns["ids"])) == len(part.seen) > 10:
            notes[-1] += ", in which no value comes twice; if it numbers the rows, use --id none"
    if names := [body.name for body in bodies if body.name]:
        notes.append(f"objects, from the header: {listing(names)}")
    details = {
        "orientation, as x, y, z, w": body.quaternion,
        "orientation, in radians unless its unit or a value past 2π says degrees": body.angles,
        "size": body.size if "sizes" in part.columns and not body.is_box else [],
        "class": [body.kind] if body.kind else [],
        "score": [body.score] if body.score else [],
    }
    notes += [f"{what}: {_titles(used)}" for what, used in details.items() if used]
    taken = {column.index for body in bodies for column in body.columns}
    taken -= {c.index for time in body.times for c in time} - {c.index for c in part.time}
    taken -= {column.index for column in body.ids if column != part.id}
    if unused := [column for column in columns if column.index not in taken and column.title]:
        notes.append(f"not used: {_titles(unused)}")
    return notes


def _describe_gaps(parts: list[_Detections], values: Values) -> list[str]:
    placed = np.array([np.isfinite(part.columns["positions"]).all(axis=1) for part in parts])
    seen = np.array([part.seen for part in parts])
    gaps = {
        "left out for want of a time": np.any(placed & ~seen, axis=0),
        "without a position, and so misses": ~placed.any(axis=0),
    }
    return [
        f"rows {what}: {np.count_nonzero(rows)}, the first on line {values.line(np.argmax(rows))}"
        for what, rows in gaps.items()
        if rows.any()
    ]
