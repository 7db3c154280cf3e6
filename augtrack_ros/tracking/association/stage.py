"""The steps of association, in order."""

from typing import Any

import cython
import numpy as np

from augtrack_ros.config import MAX_INPUTS, TrackerConfig
from augtrack_ros.tracking.association.health import Health
from augtrack_ros.tracking.association.life import Life
from augtrack_ros.tracking.association.names import Names
from augtrack_ros.tracking.association.nearest import Nearest
from augtrack_ros.tracking.association.rules import Rules
from augtrack_ros.tracking.association.screening import Screening
from augtrack_ros.tracking.association.tables import DetectionTable, SensorTable, TrackTable
from augtrack_ros.tracking.faults import Faults
from augtrack_ros.tracking.frame import Frame


@cython.final
@cython.cclass
class Association:
    """Tracks live in numbered slots, which they keep. Stamps are in nanoseconds.

    `serials` has a new value where a slot holds a new track. `designs` is 0, or 1 plus the index
    of the track's class in `config.classes`. Both are replaced when `capacity` changes.
    """

    capacity = cython.declare(cython.Py_ssize_t, visibility="readonly")
    serials = cython.declare(object, visibility="readonly")
    designs = cython.declare(object, visibility="readonly")
    rules: Rules
    tracks: TrackTable
    detections: DetectionTable
    sensors: SensorTable
    screening: Screening
    names: Names
    nearest: Nearest
    life: Life
    health: Health
    rows: cython.Py_ssize_t
    sensor_count: cython.Py_ssize_t
    by_position: cython.longlong  # a bit for each sensor that has had detections without ids
    has_classes: cython.bint
    has_scores: cython.bint
    marked: Any

    def __init__(self, config: TrackerConfig, faults: Faults) -> None:
        self.rules = Rules(config)
        self.sensors = SensorTable()
        self.screening = Screening(self.rules, self.sensors, faults)
        self.names = Names(self.sensors, faults)
        self.life = Life(self.names, self.rules, self.sensors, faults)
        self.nearest = Nearest(self.life, self.sensors, faults)
        self.clear()
        self.configure(config)

    def configure(self, config: TrackerConfig) -> None:
        before = [each.association for each in self.rules.inputs.values()]
        self.rules.configure(config)
        if before != [each.association for each in self.rules.inputs.values()]:
            self.names.forget_labels()
        self.life.configure(config.confirm_hits, config.max_tracks, config.outlier_gate > 0)
        self.nearest.radius = config.association_radius

    @property
    def live(self) -> int:
        """The number of live tracks, confirmed or not."""
        return self.life.living

    @property
    def warnings(self) -> list[str]:
        """What makes targets vanish or restart again and again at present, and what to change."""
        return self.health.warnings(self.sensors.frames.tolist(), self.sensors.false_starts.max())

    def match(
        self, frame: Frame, stamp: int, sensor: int, period: float, timeout: float
    ) -> np.ndarray:
        """End, match, start and confirm tracks. Returns each detection's slot, or -1.

        The result is a buffer that may be longer than the frame, and that the next call reuses.
        `period` and `timeout` are the sensor's, in seconds; a period of 0 is unknown.
        """
        count = len(frame.positions)
        self._make_room(count, sensor)
        rules = self.rules.inputs.get(frame.input) or self.rules.shared
        self.life.expire(stamp, sensor, period, timeout)
        self.screening.read(frame, rules)
        nameless = self.names.match(frame, stamp, sensor, rules.association)
        if frame.orientations is not None:
            self.screening.drop_placeholders(frame.orientations, count, sensor)

        classes, refused = frame.classes, 0
        if nameless:
            if classes is None and self.names.has_labels:
                classes = frame.ids
                self.screening.read_classes(classes, count)
            if self.screening.read_cues(frame, sensor):
                self._note("weak", sensor)
            refused = self.nearest.match(frame, self.life.count, stamp, sensor)
            self.by_position |= 1 << sensor

        newcomers = self.life.admit(count, stamp, sensor, rules.starts_tracks)
        if self.life.is_full:
            self._note("full", sensor)
        if newcomers:
            if self.life.has_new_ids:
                self._note("new_ids", sensor)
            if 2 * refused > newcomers:  # and not just a few of many false alarms
                self._note("radius", sensor)
            if self.life.count + newcomers > self.capacity:
                self.tracks.reserve(self.life.count + newcomers)
                self._bind()
            self.life.start(frame, newcomers, stamp, sensor)
        # A track with an id needs its motion only if another sensor may look for it by position.
        named_too = self.by_position != 0 and self.sensor_count > 1
        if nameless or named_too:
            self.nearest.follow(count, stamp, sensor, named_too)
        self.life.record(frame, stamp, sensor, classes, named_too)
        if count:
            self.has_classes |= frame.classes is not None
            self.has_scores |= frame.scores is not None
        return self.detections.slots

    def show(self, stamp: int, period: float = 0.0) -> np.ndarray:
        """The slots to publish for an instant, oldest track first. Do not write to the array."""
        return self.life.show(stamp)

    def describe(self, slots: np.ndarray) -> tuple:
        """The ids, serials, classes and scores of some slots; the last two may be None."""
        tracks = self.tracks
        return (
            (tracks.ids if self.names.textual else tracks.numbers)[slots],
            self.serials[slots],
            tracks.classes[slots] if self.has_classes else None,
            tracks.scores[slots] if self.has_scores else None,
        )

    def release(self, stamp: int) -> None:
        """Free the slots of the tracks that ended by `stamp`, which will not be shown again."""
        self.life.release(stamp)

    def clear(self) -> None:
        """Drop all tracks and what was learnt. Serials and made-up ids are not used again."""
        self.tracks, self.detections = TrackTable(), DetectionTable()  # a crowd's room goes too
        self._bind()
        self._restore(({}, {}, None, None, 0, False, False))
        self.health = Health()

    def mark(self) -> None:
        """Remember the present state, for `undo`."""
        parts = self.tracks, self.sensors, self.names, self.life
        flags = self.by_position, self.has_classes, self.has_scores
        self.marked = (*[part.saved() for part in parts], *flags)

    def undo(self) -> None:
        """Go back to the last `mark`. Serials and made-up ids given since then stay used."""
        if self.marked is not None:
            self._restore(self.marked)

    @cython.cfunc
    def _note(self, trouble: str, sensor: int) -> Any:
        self.health.note(trouble, sensor, int(self.sensors.frames[sensor]))

    @cython.cfunc
    def _restore(self, state: Any) -> Any:
        self.tracks.restore(state[0])
        self.sensors.restore(state[1])
        self.names.restore(state[2])
        self.life.restore(state[3])
        self.by_position, self.has_classes, self.has_scores = state[4:]
        self.marked = None

    @cython.cfunc
    def _make_room(self, count: cython.Py_ssize_t, sensor: cython.Py_ssize_t) -> Any:
        if count > self.rows or not 0 <= sensor < self.sensor_count:
            if not 0 <= sensor < MAX_INPUTS:
                raise ValueError(f"sensors are numbered from 0 to {MAX_INPUTS - 1}")
            self.detections.reserve(count)
            self.tracks.reserve_sensors(max(sensor + 1, self.sensor_count))
            self._bind()

    @cython.cfunc
    def _bind(self) -> Any:
        tracks, detections = self.tracks, self.detections
        self.capacity, self.rows, self.sensor_count = tracks.rows, detections.rows, tracks.sensors
        self.serials, self.designs = tracks.serials, tracks.designs
        for step in self.screening, self.names, self.life, self.nearest:
            step.bind(tracks, detections)
