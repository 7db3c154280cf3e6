"""Runs a Tracker over a whole recording."""

import heapq
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import fields, replace
from itertools import groupby, islice, repeat
from operator import attrgetter

import numpy as np

from augtrack_ros.config import TrackerConfig
from augtrack_ros.tracking.following.follower import Follower
from augtrack_ros.tracking.frame import Frame, Tracks
from augtrack_ros.tracking.offline.log import Recorder
from augtrack_ros.tracking.offline.outputs import smoothed
from augtrack_ros.tracking.recording import Recordings, TrackRows
from augtrack_ros.tracking.tracker import Tracker

_CHUNK_ROWS = 50_000
_CHUNK_FRAMES = 500  # few enough to be still in the processor's cache when they are joined
_FRAMES_BETWEEN_LOOKS = 64
_COLUMNS = [column.name for column in fields(TrackRows) if column.name != "stamps"]


class Replay:
    """A tracker's warnings are of the present, so this gathers them as it goes.

    `offline`, the outputs come only once all frames are in, and each has the benefit of them all.
    """

    def __init__(self, config: TrackerConfig, offline: bool = False) -> None:
        self._config, self._kind = config, Recorder if offline else Tracker
        self.tracker = self._kind(config.updated({"lag": 0, "follow": ""}) if offline else config)
        self._trackers = [self.tracker]
        self._looks = 0
        self._wordings: dict[str, str] = {}  # the latest of each warning, whose figures change
        self._times: Counter[str] = Counter()

    @property
    def counts(self) -> Counter[str]:
        return sum((Counter(tracker.counts) for tracker in self._trackers), Counter())

    @property
    def warnings(self) -> dict[str, float]:
        """Each warning, and the share of the recording for which it held."""
        return {text: self._times[key] / self._looks for key, text in self._wordings.items()}

    def outputs(
        self, frames: Iterable[Frame], progress: Callable[[int], object] = lambda frames: None
    ) -> Iterator[Tracks]:
        """Those that are due, to the very end. `progress` is told how many more frames are done."""
        parts = frames.parts if isinstance(frames, Recordings) else []
        # There is one target, so it takes one tracker to choose it.
        if self._config.follow or not (parts and all(part.has_own_clocks for part in parts)):
            return self._outputs(self.tracker, iter(frames), progress)
        # One tracker would have each track coast through the frames of every other clock.
        clocks = [own for part in parts for own in part.by_clock()]
        self._trackers += [self._kind(self.tracker.config) for _ in clocks[1:]]
        streams = map(self._outputs, self._trackers, map(iter, clocks), repeat(progress))
        numbered = (zip(stream, repeat(number)) for number, stream in enumerate(streams))
        return (
            replace(tracks, serials=tracks.serials * len(clocks) + number)
            for tracks, number in heapq.merge(*numbered, key=lambda pair: pair[0].stamp or 0)
        )

    def _outputs(
        self, tracker: Tracker, frames: Iterator[Frame], progress: Callable[[int], object]
    ) -> Iterator[Tracks]:
        while batch := list(islice(frames, _FRAMES_BETWEEN_LOOKS)):
            for tracks in map(tracker.update_frame, batch):
                if tracks.stamp is not None:
                    yield tracks
            progress(len(batch))
            self._look(tracker)
        if not isinstance(tracker, Recorder):
            yield from tracker.flush()
        elif log := tracker.log():
            tracker.flush()
            follower = Follower(self._config)
            for tracks in smoothed(log, self._config):
                if follower.is_active:
                    follower.update(tracks, tracker.timeout)
                yield tracks

    def _look(self, tracker: Tracker) -> None:
        self._looks += 1
        present = {re.sub(r"(?<= )\d[\d.e+-]*", "", text): text for text in tracker.warnings}
        self._wordings |= present
        self._times.update(present.keys())


def as_rows(outputs: Iterable[Tracks]) -> Iterator[TrackRows]:
    """The same as columns, in chunks that are never empty."""
    chunk: list[Tracks] = []
    rows = 0
    for output in outputs:
        if count := len(output.ids):
            chunk.append(output)
            rows += count
            if rows >= _CHUNK_ROWS or len(chunk) >= _CHUNK_FRAMES:
                yield from _joined(chunk)
                chunk, rows = [], 0
    if chunk:
        yield from _joined(chunk)


def _joined(chunk: list[Tracks]) -> Iterator[TrackRows]:
    """One piece, unless a column comes or goes."""
    columns = {name: list(map(attrgetter(name), chunk)) for name in _COLUMNS}
    if any(len(set(map(type, pieces))) > 1 for pieces in columns.values()):
        for _, alike in groupby(chunk, lambda t: [getattr(t, name) is None for name in _COLUMNS]):
            yield from _joined(list(alike))
        return
    stamps = np.repeat(list(map(attrgetter("stamp"), chunk)), list(map(len, columns["ids"])))
    present = {name: pieces for name, pieces in columns.items() if pieces[0] is not None}
    yield TrackRows(stamps, **{name: np.concatenate(pieces) for name, pieces in present.items()})
