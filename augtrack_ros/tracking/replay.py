"""Runs a Tracker over a whole recording."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import fields
from itertools import islice

import numpy as np

from augtrack_ros.config import TrackerConfig
from augtrack_ros.tracking.frame import Tracks
from augtrack_ros.tracking.recording import Recording, TrackRows
from augtrack_ros.tracking.tracker import Tracker

_CHUNK_ROWS = 50_000
_CHUNK_FRAMES = 2_000
_FRAMES_BETWEEN_REPORTS = 32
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
    yield from as_rows(_outputs(tracker, recording, progress or (lambda frames: None)))
    if counts is not None:
        counts.update(tracker.counts)


def as_rows(outputs: Iterable[Tracks]) -> Iterator[TrackRows]:
    chunk: list[Tracks] = []
    rows = 0
    for output in filter(len, outputs):
        full = rows >= _CHUNK_ROWS or len(chunk) >= _CHUNK_FRAMES
        if chunk and (full or _layout(output) != _layout(chunk[0])):
            yield _joined(chunk)
            chunk, rows = [], 0
        chunk.append(output)
        rows += len(output)
    if chunk:
        yield _joined(chunk)


def _outputs(
    tracker: Tracker, recording: Recording, progress: Callable[[int], object]
) -> Iterator[Tracks]:
    frames = iter(recording)
    while batch := list(islice(frames, _FRAMES_BETWEEN_REPORTS)):
        yield from map(tracker.update_frame, batch)
        progress(len(batch))
    yield from tracker.flush()


def _layout(tracks: Tracks) -> list[bool | int]:
    return [tracks.positions.shape[1], *(getattr(tracks, name) is None for name in _COLUMNS)]


def _joined(chunk: list[Tracks]) -> TrackRows:
    stamps = np.repeat(np.array([tracks.stamp for tracks in chunk]), list(map(len, chunk)))
    present = [name for name in _COLUMNS if getattr(chunk[0], name) is not None]
    columns = {name: np.concatenate([getattr(each, name) for each in chunk]) for name in present}
    return TrackRows(stamps, **columns)
