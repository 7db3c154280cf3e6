"""Turns a table into a recording, and says what it took for what."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from augtrack_ros.config import TrackerConfig
from augtrack_ros.errors import InputError
from augtrack_ros.files.source import Progress, ReadOptions, Source, listing
from augtrack_ros.files.tables import grids, headerless
from augtrack_ros.files.tables.account import describe, describe_gaps, describe_rate, describe_sheet
from augtrack_ros.files.tables.delimited import Delimited
from augtrack_ros.files.tables.detections import Detections, read_detections
from augtrack_ros.files.tables.finding import find_sheet
from augtrack_ros.files.tables.header import name_columns, stated_rate
from augtrack_ros.files.tables.layout import find_bodies
from augtrack_ros.files.tables.names import titles
from augtrack_ros.files.tables.original import Original
from augtrack_ros.files.tables.text import Spelling, decode_text
from augtrack_ros.files.tables.times import NO_TIME
from augtrack_ros.files.tables.values import Values
from augtrack_ros.files.timebase import FrameNumbers
from augtrack_ros.geodesy import Origin
from augtrack_ros.tracking.recording import Recording

_MAX_FILLED_GAP = 100  # frames; the tracker reads a longer gap from the stamps alone


def read_table(
    table: Path | pd.DataFrame,
    options: ReadOptions,
    config: TrackerConfig,
    progress: Progress,
    keep_original: bool = False,
) -> Source:
    """The table's text takes more room than its detections, so it is kept only on demand."""
    notes: list[str] = []
    sheet, spelling = _open(table, options, notes)
    form = ""
    if isinstance(sheet, Delimited) and not sheet.names and options.columns is None:
        form = headerless.find_format(sheet.sample, sheet.separator)
        sheet = replace(sheet, is_ragged=form == headerless.ECHO)
    columns = name_columns(sheet, form, options.columns, notes)
    bodies = find_bodies(columns, options, sheet.header)
    path = table if isinstance(table, Path) else None
    rate, stated_by = (
        (options.rate, "--rate")
        if options.rate
        else stated_rate(path, sheet, form)
        or (1 / config.sample_period if config.sample_period else None, "sample_period")
    )
    with progress(sheet.length) as advance:
        values = Values(sheet, bodies, options, advance, notes)
        parts = [read_detections(body, values, rate) for body in bodies]
    if zeros := [part.body.name for part in parts if part.hidden.any() and not part.seen.any()]:
        notes.append(f"left out as never seen, since all their positions are 0: {listing(zeros)}")
    parts = _with_positions(parts, sheet.place(0))
    origin = None
    if parts[0].body.is_fix:
        origin = Origin.parse(config.gnss_origin) or _first_fix(parts)
        parts = [_in_metres(part, origin) for part in parts]
    recording = _assemble(parts, sparse=columns[0].title == "__time", places=keep_original)
    recording = replace(recording, in_pixels=parts[0].body.is_box)
    ids = recording.ids
    if len(recording) == 1 and ids is not None and len(pd.unique(ids)) < len(ids) / 10:
        raise InputError(f"every row has the same time in {titles(parts[0].time)}; see --time")

    notes = [describe_sheet(sheet, values), *notes, *describe(parts, columns)]
    notes += describe_gaps(parts, values)
    base = parts[0].times.base
    if isinstance(base, FrameNumbers):
        recording = _with_missed_frames(recording, base)
        notes.append(describe_rate(rate, stated_by))
    elif options.rate:
        notes.append("--rate is not used, since these are not frame numbers; see --time-unit")
    original = Original(sheet, spelling, columns, values, parts, origin) if keep_original else None
    return Source(recording, base, notes, origin=origin, original=original)


def _open(
    table: Path | pd.DataFrame, options: ReadOptions, notes: list[str]
) -> tuple[Delimited | grids.Grid, Spelling]:
    if isinstance(table, pd.DataFrame):
        return grids.from_frame(table), Spelling()
    data = table.read_bytes()
    if gpx := grids.from_gpx(data):
        return gpx, Spelling()
    text, spelling = decode_text(data, options.encoding, notes)
    del data
    if records := grids.from_json(text):
        return records, spelling
    sheet = find_sheet(text, options, notes)
    return grids.from_foxglove(sheet) or sheet, spelling


def _with_positions(parts: list[Detections], start: str) -> list[Detections]:
    used = [part for part in parts if part.seen.any()]
    if not used:
        raise InputError(
            f"no row from {start} on has both a time in {titles(parts[0].time)} and a "
            f"position in {titles(parts[0].body.position)}; see --time and --position"
        )
    if len({part.columns["positions"].shape[1] for part in used}) > 1:
        raise InputError("some positions have a z and some have none; choose with --position")
    if len({part.times.base.tick for part in used}) > 1:
        raise InputError("the objects have their times in different units; choose with --time")
    return used


def _first_fix(parts: list[Detections]) -> Origin:
    stamps = np.concatenate([part.times.stamps[part.seen] for part in parts])
    fixes = np.concatenate([part.columns["positions"][part.seen] for part in parts])
    return Origin(*fixes[np.argmin(stamps)].tolist())


def _in_metres(part: Detections, origin: Origin) -> Detections:
    fixes = part.columns["positions"]
    local = {"positions": origin.to_local(fixes)}
    local["positions"][np.isnan(fixes).any(axis=1)] = np.nan
    if "variances" in part.columns:
        local["variances"] = origin.local_variances(fixes, part.columns["variances"])
    return replace(part, columns=part.columns | local)


def _assemble(parts: list[Detections], sparse: bool, places: bool) -> Recording:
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
    if places:
        columns["places"] = np.flatnonzero([part.seen for part in parts])
    stamps = np.concatenate([part.times.stamps[part.seen] for part in parts])
    coordinates = columns.pop("frame_ids", None)
    recording = Recording.from_rows(stamps, **columns)
    if not sparse:
        every = parts[0].times.stamps
        recording = _with_frames(recording, every[every != NO_TIME])
    if coordinates is None:
        return recording
    return _with_coordinates(recording, coordinates[np.argsort(stamps, kind="stable")])


def _with_coordinates(recording: Recording, names: np.ndarray) -> Recording:
    """Let the tracker see a change of frame_id, unless ids have their own parents, as in TF."""
    several_ids = recording.ids is not None and len(pd.unique(recording.ids)) > 1
    firsts = recording.bounds[:-1].clip(max=len(names) - 1)
    return recording if several_ids else replace(recording, frame_ids=names[firsts])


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
