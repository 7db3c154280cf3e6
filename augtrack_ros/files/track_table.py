"""Tracks as the named columns of a table, which a CSV and a DataFrame share."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from augtrack_ros.files.source import Source
from augtrack_ros.tracking.recording import Recording, TrackRows

Columns = dict[str, np.ndarray]


def track_columns(
    chunks: Iterable[TrackRows], source: Source, variances: bool = False
) -> Iterator[Columns]:
    """The same names for each chunk, and for one with no rows if there is none. `t` is stamps."""
    header: list[str] = []
    unturned = _ids_without_orientation(source.recording)
    for rows in chunks:
        columns = _columns(rows, source, variances)
        if unturned and rows.orientations is not None:
            without = pd.Index(rows.ids).isin(unturned)
            for name in ("qx", "qy", "qz", "qw", "wx", "wy", "wz"):
                columns[name][without] = np.nan
        header = header or list(
            _columns(_with_columns_of(source.recording, rows), source, variances)
        )
        # A column may begin later: only one of the sensors has it, or a class has its own design.
        blank = np.full(len(rows.stamps), np.nan)
        yield {name: columns.get(name, blank) for name in header}
    if not header:
        none, vectors = np.zeros(0, np.int64), source.recording.positions[:0]
        empty = TrackRows(none, none, vectors, vectors, none, vectors, vectors)
        yield _columns(_with_columns_of(source.recording, empty), source, variances)


def _columns(rows: TrackRows, source: Source, variances: bool) -> Columns:
    interval = source.time_base.velocity_interval
    columns = {"t": rows.stamps, "id": rows.ids}
    columns |= _by_axis("", rows.positions)
    columns |= _by_axis("v", rows.velocities, interval)
    columns |= _by_axis("a", rows.accelerations, interval**2)
    columns |= _by_axis("q", rows.orientations)
    columns |= _by_axis("w", rows.angular_velocities, interval)
    columns |= _by_axis("size_", rows.sizes)
    if rows.classes is not None:
        columns["class"] = rows.classes
    if rows.scores is not None:
        columns["score"] = rows.scores
    columns["detected"] = (rows.detections >= 0).astype(int)
    if source.origin is not None:
        fixes = source.origin.to_fixes(rows.positions)
        columns |= zip(("latitude", "longitude", "altitude"), fixes.T, strict=False)
    if variances:
        columns |= _by_axis("var_", rows.position_variances)
        columns |= _by_axis("var_v", rows.velocity_variances, interval**2)
    return columns


def _by_axis(prefix: str, vectors: np.ndarray | None, scale: float = 1) -> Columns:
    if vectors is None:
        return {}
    return {prefix + axis: each * scale for axis, each in zip("xyzw", vectors.T, strict=False)}


def _with_columns_of(recording: Recording, rows: TrackRows) -> TrackRows:
    """With a blank for each column that the input has, and that the tracks do not have yet."""
    shapes = {
        name: given.shape[1:]
        for name in ("orientations", "sizes", "classes", "scores")
        if getattr(rows, name) is None and (given := getattr(recording, name)) is not None
    }
    if "orientations" in shapes:
        shapes["angular_velocities"] = (3,)
    blanks = {name: np.zeros((len(rows.ids), *shape)) for name, shape in shapes.items()}
    return replace(rows, **blanks)


def _ids_without_orientation(recording: Recording) -> list[object]:
    """Such as the markers beside a rigid body, for which the tracker has only a placeholder."""
    if recording.ids is None or recording.orientations is None:
        return []
    given = np.isfinite(recording.orientations).all(axis=1)
    return list(set(pd.unique(recording.ids[~given])) - set(pd.unique(recording.ids[given])))
