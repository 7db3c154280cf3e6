"""The smoothed tracks of a log, for each instant in turn."""

from collections.abc import Iterator
from functools import cache

import numpy as np

from augtrack_ros.config import TrackerConfig
from augtrack_ros.tracking.filters.reader import UNKNOWN_VARIANCE
from augtrack_ros.tracking.frame import NANOSECONDS, Frame, Tracks
from augtrack_ros.tracking.offline.joining import joined
from augtrack_ros.tracking.offline.log import Log
from augtrack_ros.tracking.offline.paths import Path
from augtrack_ros.tracking.offline.smoother import TrackSmoother

_MISSING = 1.5  # periods between two frames, from which others are missing between them
_MOST_MISSING = 10_000  # in one gap

Columns = dict[str, np.ndarray]


def smoothed(log: Log, config: TrackerConfig) -> Iterator[Tracks]:
    """A track has a row for every instant from its first detection to its last."""
    frames, stamps, is_real = _instants(log)
    columns, bounds = _columns(log, config, frames, stamps)
    for place in range(len(frames)):
        frame, stamp = int(frames[place]), int(stamps[place])
        rows = slice(*bounds[place : place + 2].tolist())
        source = log.frame(frame, stamp, *log.rows.bounds[frame : frame + 2].tolist())
        if not is_real[place]:
            source = Frame(stamp, source.positions[:0], frame_id=source.frame_id, pose=source.pose)
        time = stamp / NANOSECONDS if source.time is None else source.time
        yield Tracks(
            time, stamp, source=source, **{name: each[rows] for name, each in columns.items()}
        )


def _instants(log: Log) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The frame and stamp of each, and whether it is that frame's own or a missing one after it."""
    (frames,) = np.nonzero(log.timing["is_instant"])
    timing = log.timing[frames]
    gaps = np.diff(timing["stamp"], append=0)
    periods = gaps / NANOSECONDS / np.maximum(timing["period"], log.period)
    is_lossy = (
        (periods > _MISSING) & (gaps <= log.timeout * NANOSECONDS) & (periods < _MOST_MISSING)
    )
    # Frames that are only held up, or uneven, are not missing.
    is_lossy &= (np.diff(timing["era"], append=-1) == 0) & ~np.roll(timing["is_uneven"], -1)
    counts = np.where(is_lossy, np.rint(periods), 1).astype(int)
    steps = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
    stamps = np.repeat(timing["stamp"], counts) + steps * np.repeat(gaps // counts, counts)
    return np.repeat(frames, counts), stamps, steps == 0


def _columns(
    log: Log, config: TrackerConfig, frames: np.ndarray, stamps: np.ndarray
) -> tuple[Columns, np.ndarray]:
    """The rows of all instants, and where those of each instant begin."""
    serials = joined(log, config)
    (rows,) = np.nonzero(serials >= 0)
    rows = rows[np.lexsort((log.stamps[rows], serials[rows]))]
    tracks = [own for own in np.split(rows, np.flatnonzero(np.diff(serials[rows])) + 1) if len(own)]
    eras = log.timing["era"][frames]
    spans = [_span(log, own, eras, stamps) for own in tracks]
    changes = np.zeros(len(stamps) + 1, int)
    for span in spans:
        changes[span.start] += 1
        changes[span.stop] -= 1
    bounds = np.append(0, np.cumsum(np.cumsum(changes[:-1])))
    columns, filled = _empty_columns(log, bounds[-1]), bounds[:-1].copy()
    smoother_of = cache(lambda name: TrackSmoother(log, config.for_class(name)))
    spare_id = max((int(own) for own in map(str, log.ids.values()) if _is_count(own)), default=0)
    for own, span in zip(tracks, spans, strict=True):
        serial, places, wanted = int(serials[own[0]]), filled[span].copy(), stamps[span]
        filled[span] += 1
        label = "" if log.rows.classes is None else str(log.rows.classes[own[-1]])
        paths = smoother_of(label if label in config.classes else "").paths(own, wanted)
        _fill_paths(columns, places, *paths)
        spare_id += serial not in log.ids
        columns["ids"][places], columns["serials"][places] = log.ids.get(serial, spare_id), serial
        latest = own[np.searchsorted(log.stamps[own], wanted, "right") - 1]
        for name in "classes", "scores":
            if name in columns:
                columns[name][places] = getattr(log.rows, name)[latest]
        seen = own[log.timing["is_instant"][log.frames[own]]]
        at = np.searchsorted(wanted, log.stamps[seen])
        columns["detections"][places[at]] = seen - log.rows.bounds[log.frames[seen]]
    return columns, bounds


def _is_count(name: str) -> bool:
    """Whether an id could be mistaken for one that is made up."""
    return name.isdecimal() and len(name) < 19


def _span(log: Log, rows: np.ndarray, eras: np.ndarray, stamps: np.ndarray) -> slice:
    """The instants from a track's first row to its last."""
    era = log.timing["era"][log.frames[rows[0]]]
    first, stop = np.searchsorted(eras, [era, era + 1])
    own = stamps[first:stop]
    return slice(
        first + np.searchsorted(own, log.stamps[rows[0]]),
        first + np.searchsorted(own, log.stamps[rows[-1]], "right"),
    )


def _empty_columns(log: Log, count: int) -> Columns:
    rows = log.rows
    names = "positions", "velocities", "accelerations", "position_variances", "velocity_variances"
    columns: Columns = {name: np.zeros((count, rows.positions.shape[1])) for name in names}
    columns["ids"] = np.zeros(count, object if log.has_text_ids else np.int64)
    columns["serials"], columns["detections"] = np.zeros(count, np.int64), np.full(count, -1)
    if rows.orientations is not None:
        columns["orientations"] = np.tile([0.0, 0.0, 0.0, 1.0], (count, 1))
        columns["angular_velocities"] = np.zeros((count, 3))
        for name in "orientation_variances", "angular_velocity_variances":
            columns[name] = np.full((count, 3), UNKNOWN_VARIANCE)
    for name in "sizes", "classes", "scores":
        if (given := getattr(rows, name)) is not None:
            columns[name] = np.zeros((count, *given.shape[1:]), given.dtype)
    return columns


def _fill_paths(
    columns: Columns,
    places: np.ndarray,
    position: Path | None,
    turn: Path | None,
    size: Path | None,
) -> None:
    found: Columns = {}
    if position:
        found |= {"positions": position.values, "accelerations": position.accelerations}
        found |= {"velocities": position.rates, "velocity_variances": position.rate_variances}
        found |= {"position_variances": position.variances}
    if turn:
        found |= {"orientations": turn.values, "orientation_variances": turn.variances}
        found |= {
            "angular_velocities": turn.rates,
            "angular_velocity_variances": turn.rate_variances,
        }
    if size:
        found |= {"sizes": size.values.clip(0)}
    for name, values in found.items():
        columns[name][places] = values[:, : columns[name].shape[1]]
