"""Gives each Track a numbered slot, for the filters that still keep their state in arrays."""

from typing import Any

import numpy as np

from augtrack_ros.config import TrackerConfig
from augtrack_ros.tracking.arrays import read_frame
from augtrack_ros.tracking.association import stage
from augtrack_ros.tracking.detection import Detections
from augtrack_ros.tracking.faults import Faults
from augtrack_ros.tracking.frame import Frame


class Association:
    def __init__(self, config: TrackerConfig, faults: Faults) -> None:
        self._faults, self.inner = faults, stage.Association(config, faults)
        self.clear()

    live = property(lambda self: self.inner.live)
    warnings = property(lambda self: self.inner.warnings)

    def clear(self) -> None:
        self.inner.clear()
        self._detections = Detections()
        self._tracks: list[Any] = []
        self._free: list[int] = []
        self.capacity = 16
        self.serials, self.designs = np.full(16, -1, np.int64), np.zeros(16, np.int64)

    def configure(self, config: TrackerConfig) -> None:
        self.inner.configure(config)
        for track in self.inner.tracks:
            self.designs[track.channels] = track.design

    def match(
        self, frame: Frame, stamp: int, sensor: int, period: float, timeout: float
    ) -> np.ndarray:
        self._faults.add("bad_position", read_frame(frame, self._detections))
        self.inner.match(self._detections, stamp, sensor, period, timeout)
        rows = self._detections.items[: self._detections.count]
        return np.array([-1 if d.track is None else self._slot(d.track) for d in rows], np.int64)

    def show(self, stamp: int, period: float = 0.0) -> np.ndarray:
        return np.array([track.channels for track in self.inner.show(stamp)], np.int64)

    def describe(self, slots: np.ndarray) -> tuple:
        tracks, inner = [self._tracks[slot] for slot in slots.tolist()], self.inner
        return (
            np.array([track.id for track in tracks], object if inner.has_text_ids else np.int64),
            self.serials[slots],
            np.array([track.label for track in tracks], object) if inner.has_labels else None,
            np.array([track.score for track in tracks], float) if inner.has_scores else None,
        )

    def release(self, stamp: int) -> None:
        before = self.inner.tracks
        self.inner.release(stamp)
        if self.inner.tracks is not before:
            kept = set(self.inner.tracks)
            self._free += [track.channels for track in before if track not in kept]

    def mark(self) -> None:
        self.inner.mark()

    def undo(self) -> None:
        self.inner.undo()

    def _slot(self, track: Any) -> int:
        if track.channels is None:
            if not self._free:
                self._free.append(len(self._tracks))
                self._tracks.append(None)
            track.channels = self._free.pop()
            self._tracks[track.channels] = track
            if track.channels >= self.capacity:
                self.serials = np.pad(self.serials, (0, self.capacity), constant_values=-1)
                self.designs = np.pad(self.designs, (0, self.capacity))
                self.capacity *= 2
            self.serials[track.channels] = track.serial
        self.designs[track.channels] = track.design
        return track.channels
