"""What a recording's ids are taken to be where it has none, and which of them are kept."""

from dataclasses import replace

import numpy as np

from augtrack_ros.config import TrackerConfig
from augtrack_ros.errors import InputError
from augtrack_ros.files.source import ReadOptions, Source, listing
from augtrack_ros.tracking.recording import Recording


def as_one_track_if_lone(source: Source, options: ReadOptions, config: TrackerConfig) -> Source:
    """Association could only lose the first rows of a lone trajectory, or break it up."""
    recording = source.recording
    if recording.ids is not None:
        return source
    if options.id is not None or config.association_radius or not _is_lone(recording):
        note = "id: none, so detections are matched to tracks by position"
        return replace(source, notes=[*source.notes, note])
    repeats = _repeats(recording)
    recording = recording.with_rows(~repeats)
    notes = ["id: none, and one row a frame, so all rows are one track (else use --id none)"]
    if repeats.any():
        notes.append(f"rows left out because they repeat a time: {np.count_nonzero(repeats)}")
    recording = replace(recording, ids=np.zeros(len(recording.positions), np.int64))
    return replace(source, recording=recording, notes=source.notes + notes)


def with_only(sources: list[Source], wanted: list[str] | None) -> list[Source]:
    """The rows of some ids. A source that has none of them goes."""
    if not wanted:
        return sources
    kept, known = [], set()
    for source in sources:
        given = source.recording.ids
        ids = [] if given is None else list(map(str, given.tolist()))
        known |= set(ids) - {""}
        if (rows := np.array([name in wanted for name in ids], bool)).any():
            notes = [*source.notes, f"kept only: {listing(wanted)}"]
            kept.append(replace(source, recording=source.recording.with_rows(rows), notes=notes))
    if missing := [name for name in wanted if name not in known]:
        choices = listing(sorted(known), 20) or "none"
        raise InputError(f"--only: there is no id {listing(missing)}; the ids are: {choices}")
    return kept


def _repeats(recording: Recording) -> np.ndarray:
    """Which rows are not the first of their frame."""
    return ~np.isin(np.arange(len(recording.positions)), recording.bounds)


def _is_lone(recording: Recording) -> bool:
    """Whether there is one row a frame, but for the odd stamp that a logger wrote twice."""
    repeats = _repeats(recording)[1:]
    if not repeats.any():
        return True
    steps = np.abs(np.diff(recording.positions, axis=0)).max(axis=1)
    if repeats.mean() > 0.1:
        return False
    near = steps[repeats].max() <= 10 * np.percentile(steps[~repeats], 90)
    return bool(near) or recording.orientations is not None
