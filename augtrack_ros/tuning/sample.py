"""The part of a recording on which designs are tried, and the tracker's outputs for it."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from augtrack_ros.config import TrackerConfig
from augtrack_ros.errors import InputError
from augtrack_ros.tracking.frame import NANOSECONDS, Frame, Tracks
from augtrack_ros.tracking.tracker import Tracker
from augtrack_ros.tuning.sightings import Sightings

# More would not change the choice, and each design costs a run over all of them.
_MOST_FRAMES = 6000
_MOST_DETECTIONS = 60_000
_LEAST_FRAMES = 100  # however crowded they are
_STRETCHES = 4
_LONGEST_CONFIRMATION = 10  # frames
_STRAY = 5.0  # times a sensor's usual distance from the tracks


class Sample:
    """A short recording whole, or stretches from all through a long one.

    Its detections are numbered as they come, and each frame's payload is that of its first.
    """

    def __init__(self, recording: Iterable[Frame], config: TrackerConfig) -> None:
        self._stretches: list[list[Frame]] = []
        self._size, self.axes = 0, 0
        for stretch in _stretches(recording):
            self._stretches.append([])
            for frame in stretch:
                self._stretches[-1].append(replace(frame, orientations=None, payload=self._size))
                self._size += len(frame.positions)
                self.axes = max(self.axes, frame.positions.shape[1] * bool(len(frame.positions)))
        self._sort(config)

    def tracked(self, config: TrackerConfig) -> np.ndarray:
        """Where a tracker with these settings puts each sighting, or NaN."""
        positions = np.full((self._size, self.axes), np.nan)
        for stretch in self._stretches:
            if outputs := self._outputs(Tracker(config), stretch):
                numbers, seen = _detected(outputs)
                positions[numbers] = np.concatenate([each.positions for each in outputs])[seen]
        return positions[self._numbers]

    def _outputs(self, tracker: Tracker, stretch: list[Frame]) -> list[Tracks]:
        outputs = [*map(tracker.update_frame, stretch), *tracker.flush()]
        return [each for each in outputs if each.positions.shape[1] == self.axes and len(each)]

    def _sort(self, config: TrackerConfig) -> None:
        """Find the period, and the detections that belong to tracks."""
        # With this lag a track's first detections are published too.
        config = replace(config, lag=min(config.confirm_hits, _LONGEST_CONFIRMATION))
        stamps, tracks, sensors = np.full((3, self._size), -1)
        positions, periods = np.full((self._size, self.axes), np.nan), []
        is_shown = np.zeros(self._size, bool)
        for stretch in self._stretches:
            tracker = Tracker(config)
            outputs = self._outputs(tracker, stretch)
            if not outputs or tracker.period is None:
                continue
            periods.append(tracker.period)
            numbers, seen = _detected(outputs)
            paths = Sightings(
                np.repeat([each.stamp or 0 for each in outputs], list(map(len, outputs))),
                np.concatenate([each.serials for each in outputs]) + tracks.max() + 1,
                np.concatenate([each.positions for each in outputs]),
            )
            shown = {each.source.payload for each in outputs if each.source}
            aside = np.zeros(self._size, bool)
            for frame in stretch:
                if len(frame.positions) and frame.positions.shape[1] == self.axes:
                    rows = slice(frame.payload, frame.payload + len(frame.positions))
                    positions[rows], sensors[rows] = frame.positions, frame.input
                    stamps[rows], aside[rows] = frame.stamp, frame.payload not in shown
            stamps[numbers], tracks[numbers] = paths.stamps[seen], paths.tracks[seen]
            is_shown[numbers] = True
            # Outputs follow one sensor at a time, and name no detections of the others.
            for sensor in np.unique(sensors[aside]).tolist() if len(tracker.sensors) > 1 else ():
                others = np.flatnonzero(aside & (sensors == sensor))
                stamps[others] -= round(config.for_input(sensor).input_delay * NANOSECONDS)
                tracks[others] = _claimed(paths, stamps[others], positions[others])
        if not periods:
            raise InputError("too little to tune on: the recording has no track of several frames")
        self._numbers = numbers = np.flatnonzero(tracks >= 0)
        self.sightings = Sightings(stamps[numbers], tracks[numbers], positions[numbers])
        self.sensors, self.is_shown = sensors[numbers], is_shown[numbers]
        self.period = float(np.median(periods))


def true_paths(truth: Iterable[Frame], axes: int) -> Sightings:
    """The true positions, sorted into tracks by their ids or else by where they are."""
    tracker = Tracker(TrackerConfig(target_order=2, lag=0, confirm_hits=1))
    columns = []
    for tracks in filter(len, map(tracker.update_frame, truth)):
        assert tracks.source is not None
        seen = tracks.detections >= 0
        positions = tracks.source.positions[tracks.detections[seen], :axes]
        if tracks.positions.shape[1] < axes:
            raise InputError("the truth has no z, and the detections have")
        if len(positions):
            columns.append((np.full(len(positions), tracks.stamp), tracks.serials[seen], positions))
    if not columns:
        raise InputError("the truth has no positions")
    return Sightings(*map(np.concatenate, zip(*columns, strict=True)))


def _stretches(recording: Iterable[Frame]) -> Iterator[list[Frame]]:
    sizes = [len(frame.positions) for frame in recording]
    room = min(_MOST_FRAMES, _MOST_DETECTIONS * len(sizes) // max(sum(sizes), 1))
    room = max(room, _LEAST_FRAMES)
    count = 1 if len(sizes) <= room else min(_STRETCHES, room // _LEAST_FRAMES)
    frames, length = iter(recording), room // count
    skipped = max(len(sizes) - room, 0) // count
    for index in range(count):
        first = skipped if index else skipped // 2
        yield list(islice(frames, first, first + length))


def _detected(outputs: list[Tracks]) -> tuple[np.ndarray, np.ndarray]:
    """The numbers of the detections that the outputs name, and which of their rows name one."""
    rows = np.concatenate([each.detections for each in outputs])
    firsts = [each.source.payload for each in outputs if each.source]
    return (rows + np.repeat(firsts, list(map(len, outputs))))[rows >= 0], rows >= 0


def _claimed(paths: Sightings, stamps: np.ndarray, positions: np.ndarray) -> np.ndarray:
    """The track of each of one sensor's detections, or -1. A track takes one in a frame."""
    tracks, distances = paths.nearest(stamps, positions)
    order = np.lexsort((distances, tracks, stamps))
    repeated = (np.diff(stamps[order]) == 0) & (np.diff(tracks[order]) == 0)
    tracks[order[1:][repeated]] = -1
    if np.any(tracks >= 0):
        tracks[distances > _STRAY * np.median(distances[tracks >= 0])] = -1
    return tracks
