"""Turns a table into a recording, and says what it took for what."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from augtrack_ros.errors import InputError
from augtrack_ros.files.source import Progress, ReadOptions, Source
from augtrack_ros.files.tables.account import describe, describe_gaps, describe_rate, describe_sheet
from augtrack_ros.files.tables.detections import Detections, read_detections
from augtrack_ros.files.tables.header import name_columns, stated_rate
from augtrack_ros.files.tables.layout import Body, find_bodies
from augtrack_ros.files.tables.names import titles
from augtrack_ros.files.tables.sheet import Sheet, find_sheet
from augtrack_ros.files.tables.text import decode_text
from augtrack_ros.files.tables.times import NO_TIME
from augtrack_ros.files.tables.values import Values
from augtrack_ros.files.timebase import FrameNumbers
from augtrack_ros.tracking.recording import Recording

_MAX_FILLED_GAP = 100  # frames; the tracker reads a longer gap from the stamps alone


def read_table(
    path: Path, options: ReadOptions, sample_period: float, progress: Progress
) -> Source:
    notes: list[str] = []
    sheet = find_sheet(decode_text(path.read_bytes(), options.encoding, notes), options, notes)
    columns = name_columns(sheet, options.columns, notes)
    bodies = find_bodies(columns, options, sheet.header_line)
    rate, origin = _frame_rate(path, sheet, options, sample_period)
    with progress(sheet.length) as advance:
        values = Values(sheet, bodies, options, advance, notes)
        parts = [read_detections(body, values, rate) for body in bodies]
    parts, bodies = _with_positions(parts, bodies, sheet.first_line)
    recording = _assemble(parts, sparse=columns[0].title == "__time")
    recording = replace(recording, in_pixels=bodies[0].is_box)
    ids = recording.ids
    if len(recording) == 1 and ids is not None and len(pd.unique(ids)) < len(ids) / 10:
        raise InputError(f"every row has the same time in {titles(parts[0].time)}; see --time")

    notes = [describe_sheet(sheet, values), *notes, *describe(bodies, parts[0], columns)]
    notes += describe_gaps(parts, values)
    base = parts[0].times.base
    if isinstance(base, FrameNumbers):
        recording = _with_missed_frames(recording, base)
        notes.append(describe_rate(rate, origin))
    elif options.rate:
        notes.append("--rate is not used, since these are not frame numbers; see --time-unit")
    return Source(recording, base, notes)


def _frame_rate(
    path: Path, sheet: Sheet, options: ReadOptions, sample_period: float
) -> tuple[float | None, str]:
    if options.rate:
        return options.rate, "--rate"
    from_period = 1 / sample_period if sample_period else None
    return stated_rate(path, sheet) or (from_period, "sample_period")


def _with_positions(
    parts: list[Detections], bodies: list[Body], line: int
) -> tuple[list[Detections], list[Body]]:
    used = [place for place, part in enumerate(parts) if part.seen.any()]
    if not used:
        raise InputError(
            f"no row from line {line} on has both a time in {titles(parts[0].time)} and a "
            f"position in {titles(bodies[0].position)}; see --time and --position"
        )
    if len({parts[place].columns["positions"].shape[1] for place in used}) > 1:
        raise InputError("some positions have a z and some have none; choose with --position")
    if len({parts[place].times.base.tick for place in used}) > 1:
        raise InputError("the objects have their times in different units; choose with --time")
    return [parts[place] for place in used], [bodies[place] for place in used]


def _assemble(parts: list[Detections], sparse: bool) -> Recording:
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
    """Let the tracker see a change of frame_id, unless ids have their own parents, as in TF."""
    several_ids = recording.ids is not None and len(pd.unique(recording.ids)) > 1
    return recording if several_ids else replace(recording, frame_ids=names[recording.bounds[:-1]])


def _with_frames(recording: Recording, stamps: np.ndarray) -> Recording:
    """Add an empty frame at each of `stamps` that has none."""
    stamps = np.sort(pd.unique(np.concatenate([recording.stamps, stamps])))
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
