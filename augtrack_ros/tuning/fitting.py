"""Tunes on a recording. The tracker sorts its detections into tracks, and tries the finalists."""

from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import islice

import numpy as np

from augtrack_ros.config import TrackerConfig
from augtrack_ros.errors import InputError
from augtrack_ros.tracking.frame import Tracks
from augtrack_ros.tracking.recording import Recording
from augtrack_ros.tracking.tracker import Tracker
from augtrack_ros.tuning.offline import MOST_FRAMES, Tuning, tune
from augtrack_ros.tuning.series import Sightings

_MOST_SIGHTINGS = 1_000_000
_REHEARSED_FRAMES = 5000


def tune_recording(
    recording: Recording,
    config: TrackerConfig,
    fixed: Collection[str] = (),
    truth: Recording | None = None,
    other_lags: Iterable[int] = (),
    progress: Callable[[int], object] | None = None,
) -> Tuning:
    """As `tuning.offline.tune`, for the start of a recording: more would not change the choice."""
    sightings, period = _sightings(recording, config)
    true = None if truth is None else _sightings(truth, TrackerConfig(), 10 * MOST_FRAMES)[0]
    rehearse = partial(_rehearse, sightings)
    return tune(sightings, period, config, rehearse, fixed, true, other_lags, progress)


def _sightings(
    recording: Recording, config: TrackerConfig, most_frames: int = MOST_FRAMES
) -> tuple[Sightings, float]:
    """The detections, each with its track, and the period in use."""
    lag = min(config.confirm_hits, 10)  # so that a track's first detections are published too
    tracker = Tracker(replace(config, lag=lag, auto_tune=False, outlier_gate=0))
    columns: list[tuple[np.ndarray, np.ndarray, np.ndarray]] = []
    rows = 0
    for tracks in islice(_outputs(tracker, recording), most_frames):
        assert tracks.source is not None
        seen = tracks.detections >= 0
        positions = tracks.source.positions[tracks.detections[seen]]
        columns.append((np.full(len(positions), tracks.stamp), tracks.serials[seen], positions))
        rows += len(positions)
        if rows > _MOST_SIGHTINGS:
            break
    if not rows or tracker.period is None:
        raise InputError("too little to tune on: the recording has no track of several frames")
    return Sightings(*map(np.concatenate, zip(*columns, strict=True))), tracker.period


def _rehearse(sightings: Sightings, config: TrackerConfig) -> np.ndarray:
    """The tracker's position for each sighting, or NaN."""
    positions = np.full_like(sightings.positions, np.nan)
    if config.lag < 0:  # a prediction belongs to no sighting
        return positions
    order = np.argsort(sightings.stamps, kind="stable")
    recording = Recording.from_rows(sightings.stamps, sightings.positions, ids=sightings.tracks)
    tracker = Tracker(replace(config, auto_tune=False, association="id"))
    for tracks in islice(_outputs(tracker, recording), _REHEARSED_FRAMES):
        seen = tracks.detections >= 0
        first = recording.bounds[np.searchsorted(recording.stamps, tracks.stamp or 0)]
        positions[order[first + tracks.detections[seen]]] = tracks.positions[seen]
    return positions


def _outputs(tracker: Tracker, recording: Recording) -> Iterator[Tracks]:
    yield from filter(len, map(tracker.update_frame, recording))
    yield from filter(len, tracker.flush())
