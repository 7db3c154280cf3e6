"""Runs a Tracker over a whole recording."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import fields

import numpy as np

from augtrack_ros.config import TrackerConfig
from augtrack_ros.tracking.frame import Tracks
from augtrack_ros.tracking.recording import Recording, TrackRows
from augtrack_ros.tracking.tracker import Tracker

_CHUNK_ROWS = 50_000
_CHUNK_FRAMES = 2_000
_COLUMNS = [column.name for column in fields(TrackRows) if column.name != "stamps"]


def track_recording(
    recording: Recording,
    config: TrackerConfig,
    progress: Callable[[int], object] | None = None,
    counts: Counter[str] | None = None,
) -> Iterator[TrackRows]:
    """The tracks of a recording to its very end, in chunks that are never empty.

    `progress` is told how many more frames are done; `counts` gains what was dropped or repaired.
    """
    tracker = Tracker(config)
    chunk: list[Tracks] = []
    rows = 0
    for tracks in outputs_of(tracker, recording, progress):
        full = rows >= _CHUNK_ROWS or len(chunk) >= _CHUNK_FRAMES
        if chunk and (full or _layout(tracks) != _layout(chunk[0])):
            yield _joined(chunk)
            chunk, rows = [], 0
        chunk.append(tracks)
        rows += len(tracks)
    if chunk:
        yield _joined(chunk)
    if counts is not None:
        counts.update(tracker.counts)


def outputs_of(
    tracker: Tracker, recording: Recording, progress: Callable[[int], object] | None = None
) -> Iterator[Tracks]:
    """Every output that has tracks, to the very end."""
    for frame in recording:
        if len(tracks := tracker.update_frame(frame)):
            yield tracks
        if progress:
            progress(1)
    yield from filter(len, tracker.flush())


def _layout(tracks: Tracks) -> list[bool]:
    return [getattr(tracks, name) is None for name in _COLUMNS]


def _joined(chunk: list[Tracks]) -> TrackRows:
    stamps = np.repeat(np.array([tracks.stamp for tracks in chunk]), list(map(len, chunk)))
    present = [name for name in _COLUMNS if getattr(chunk[0], name) is not None]
    columns = {name: np.concatenate([getattr(each, name) for each in chunk]) for name in present}
    return TrackRows(stamps, **columns)
