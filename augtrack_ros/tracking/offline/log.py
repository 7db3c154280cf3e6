"""What the live engine made of a recording, as columns."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from augtrack_ros.config import TrackerConfig
from augtrack_ros.tracking.filters.sensors import Sensors
from augtrack_ros.tracking.frame import Frame, Tracks
from augtrack_ros.tracking.recording import ROW_COLUMNS, Recording, stacked_rows
from augtrack_ros.tracking.timing.timeline import NEXT, Order
from augtrack_ros.tracking.tracker import Tracker

_BATCH = 4096  # frames that are kept as objects, before they become columns
_TIMING = np.dtype(
    [
        *[(name, np.int64) for name in ("stamp", "count", "sensor", "era")],
        *[(name, float) for name in ("skew", "period")],
        *[(name, bool) for name in ("is_uneven", "is_burst", "is_instant")],
    ]
)


@dataclass(frozen=True)
class Log:
    """`timing` and `origins` are by frame. The other arrays have a row for every detection."""

    rows: Recording
    timing: np.ndarray  # an instant is a frame that gets an output; eras count restarts of time
    origins: list[tuple]  # the rest of each Frame
    frames: np.ndarray
    stamps: np.ndarray
    serials: np.ndarray  # of the live track, confirmed or not, or -1
    strengths: np.ndarray  # its score over the usual, if it went by position
    is_named: np.ndarray  # that track has a given id
    confirmed: list[int]  # serials
    ids: dict[int, Any]  # by serial
    has_text_ids: bool
    period: float
    timeout: float
    noise: Sensors  # of the positions

    @property
    def sensors(self) -> np.ndarray:
        return self.timing["sensor"][self.frames]

    @property
    def eras(self) -> np.ndarray:
        return self.timing["era"][self.frames]

    def frame(self, index: int, stamp: int, first: int, stop: int) -> Frame:
        """A frame again, with these rows."""
        frame_id, time, payload, sensor, number, in_pixels, pose = self.origins[index]
        columns = {name: getattr(self.rows, name) for name in ROW_COLUMNS}
        own = {name: each[first:stop] for name, each in columns.items() if each is not None}
        return Frame(
            stamp, frame_id=frame_id, time=time, payload=payload, sensor=sensor, input=number,
            in_pixels=in_pixels, pose=pose, **own,
        )  # fmt: skip


class Recorder(Tracker):
    """A tracker that keeps a log of where each detection went."""

    def __init__(self, config: TrackerConfig) -> None:
        super().__init__(config)
        self._batch: list[tuple[Frame, tuple, list[int], list[float]]] = []
        self._pieces: list[tuple[Recording, np.ndarray, np.ndarray, np.ndarray]] = []
        self._origins: list[tuple] = []
        self._ids: dict[int, Any] = {}
        self._named: set[int] = set()
        self._confirmed: set[int] = set()
        self._era = 0

    def log(self) -> Log | None:
        """For the frames so far, if there were any."""
        self._stack()
        if not self._pieces:
            return None
        parts, timings, serial_parts, strengths = zip(*self._pieces, strict=True)
        self._pieces = []
        timing, serials = np.concatenate(timings), np.concatenate(serial_parts)
        frames = np.repeat(np.arange(len(timing)), timing["count"])
        bounds = np.append(0, np.cumsum(timing["count"]))
        return Log(
            Recording(timing["stamp"], bounds, **stacked_rows(parts)),
            timing,
            self._origins,
            frames,
            timing["stamp"][frames],
            serials,
            np.concatenate(strengths),
            np.isin(serials, list(self._named)),
            sorted(self._confirmed),
            self._ids,
            self._association.has_text_ids,
            self.period or 0.0,
            self.timeout,
            self._smoothing.position.sensors,
        )

    def _retract(self, stamp: int, before: int) -> None:
        super()._retract(stamp, before)
        del self._batch[-1], self._origins[-1]

    def _restart(self, frame: Frame) -> Tracks | None:
        self._era += 1
        return super()._restart(frame)

    def _track(self, frame: Frame, order: Order) -> Tracks | None:
        super()._track(frame, order)
        if len(self._batch) >= _BATCH:  # before this one is added, as it may yet be retracted
            self._stack()
        timeline, count, serials = self._timeline, self._detections.count, []
        strengths = [detection.strength for detection in self._detections.items[:count]]
        for detection in self._detections.items[:count]:
            track = detection.track
            serials.append(-1 if track is None else track.first_serial)
            if track is not None and track.is_confirmed:
                self._ids[track.serial] = track.id
                self._confirmed.add(track.first_serial)
                if track.has_given_id:
                    self._named.add(track.first_serial)
        if not count:
            frame = Frame(frame.stamp, frame.positions[:0], time=frame.time, payload=frame.payload)
        timing = (
            *(frame.stamp, count, timeline.clock.number, self._era),
            *(timeline.skew, timeline.clock.period or self._smoothing.plan.period),
            *(timeline.is_uneven, timeline.is_burst, order is NEXT),
        )
        self._batch.append((frame, timing, serials, strengths))
        self._origins.append(
            (self._place.frame_id, frame.time, frame.payload)
            + (frame.sensor, frame.input, frame.in_pixels, frame.pose)
        )
        return None

    def _stack(self) -> None:
        if self._batch:
            frames, timings, serials, strengths = zip(*self._batch, strict=True)
            rows = Recording(np.zeros(0), np.zeros(0), **stacked_rows(frames))
            flat = np.array([serial for own in serials for serial in own], np.int64)
            self._pieces.append(
                (rows, np.array(list(timings), _TIMING), flat, np.concatenate(strengths))
            )
            self._batch = []
