"""Makes the Tracks of one instant."""

import cython
import numpy as np

from augtrack_ros.tracking.association import Association
from augtrack_ros.tracking.filters.channels import Channels
from augtrack_ros.tracking.frame import NANOSECONDS, Frame, Tracks

_OVERDUE = 2.5  # periods past the lag; reading back from any further magnifies noise


@cython.final
@cython.cclass
class Instant:
    """A frame whose output is yet to come. `slots` has the track of each of its detections."""

    frame = cython.declare(object, visibility="readonly")
    era = cython.declare(cython.longlong, visibility="readonly")  # counts the restarts of time
    tracks = cython.declare(object, visibility="public")  # once they are read
    slots: cython.longlong[::1]
    count: cython.Py_ssize_t
    skew: cython.double

    def __init__(self, slots: np.ndarray) -> None:
        self.slots, self.count, self.skew, self.era = slots, 0, 0.0, 0
        self.frame = self.tracks = None


@cython.final
@cython.cclass
class Readout:
    association: Association
    channels = cython.declare(object, visibility="public")
    # A view of a new array costs more than filtering a track, so arrays and views are used again.
    spare = cython.declare(object, visibility="public")  # an instant that is done with
    matched: np.ndarray
    matched_slots: cython.longlong[::1]
    shown: np.ndarray
    shown_slots: cython.longlong[::1]
    found: np.ndarray
    found_rows: cython.longlong[::1]
    rows: cython.longlong[::1]  # by slot; -1 between calls

    def __init__(self, association: Association, channels: Channels) -> None:
        self.association, self.channels, self.spare = association, channels, None
        self.matched = self.shown = self.found = np.zeros(0, np.longlong)
        self.matched_slots = self.shown_slots = self.found_rows = self.rows = self.found

    def note(self, frame: Frame, slots: np.ndarray, skew: float, era: int) -> Instant:
        """Keep what the output for a frame will need of it."""
        row: cython.Py_ssize_t
        if slots is not self.matched:
            self.matched_slots, self.matched = slots, slots
        count: cython.Py_ssize_t = min(len(frame.positions), self.matched_slots.shape[0])
        instant: Instant = self.spare
        if instant is None or not count <= instant.slots.shape[0] <= 4 * count + 16:
            instant = Instant(np.empty(2 * count + 1, np.longlong))
        self.spare = instant.tracks = None
        instant.frame, instant.count, instant.skew, instant.era = frame, count, skew, era
        for row in range(count):
            instant.slots[row] = self.matched_slots[row]
        return instant

    def read(
        self, instant: Instant, lag: cython.Py_ssize_t, slots: np.ndarray | None = None
    ) -> Tracks:
        """The tracks in `slots`, or else all that show, as the lag has them."""
        frame, period = instant.frame, self.channels.plan.period
        if slots is None:
            slots = self.association.show(frame.stamp, period)
        ahead: cython.double = max(-lag, 0) * period
        tracks = self.estimate(slots, frame.stamp, instant.skew, (lag + _OVERDUE) * period, ahead)
        if frame.time is not None:
            tracks.time = frame.time + ahead
        tracks.detections, tracks.source = self._detections(instant, slots), frame
        return tracks

    def estimate(
        self, slots: np.ndarray, stamp: int, skew: float, reach: float, ahead: float
    ) -> Tracks:
        """The tracks in `slots`, `ahead` seconds after `stamp`, without their detections."""
        channels = self.channels
        position = channels.position
        read = position.read(slots, stamp, skew, reach, ahead)
        ids, serials, classes, scores = self.association.describe(slots)
        then = stamp + round(ahead * NANOSECONDS) if ahead else stamp
        tracks = Tracks(
            then / NANOSECONDS, then, ids, read[0], read[1], read[3], read[4], serials, slots
        )
        if position.motion_order > 2:
            tracks.accelerations = read[2]
        tracks.classes, tracks.scores = classes, scores
        if channels.orientation is not None:
            read = channels.orientation.read(slots, stamp, skew, reach, ahead)
            tracks.orientations = channels.quaternions.read(read[0])
            tracks.angular_velocities = read[1]
            tracks.orientation_variances, tracks.angular_velocity_variances = read[3], read[4]
        if channels.size is not None:
            tracks.sizes = np.maximum(channels.size.read(slots, stamp, skew, reach, ahead)[0], 0.0)
        return tracks

    @cython.cfunc
    def _detections(self, instant: Instant, slots: np.ndarray) -> np.ndarray:
        """The row in the instant's frame of each of `slots`, or -1."""
        row: cython.Py_ssize_t
        if slots is not self.shown:
            self.shown_slots, self.shown = slots, slots
        if self.shown_slots.shape[0] != self.found_rows.shape[0]:
            self.found = np.empty(self.shown_slots.shape[0], np.longlong)
            self.found_rows = self.found
        if self.rows.shape[0] < self.association.capacity:
            self.rows = np.full(self.association.capacity, -1, np.longlong)
        size: cython.Py_ssize_t = self.rows.shape[0]
        for row in range(instant.count):
            if 0 <= instant.slots[row] < size:
                self.rows[instant.slots[row]] = row
        for row in range(self.found_rows.shape[0]):
            slot: cython.Py_ssize_t = self.shown_slots[row]
            self.found_rows[row] = self.rows[slot] if 0 <= slot < size else -1
        for row in range(instant.count):
            if 0 <= instant.slots[row] < size:
                self.rows[instant.slots[row]] = -1
        return self.found.copy()


def nothing_due(time: float, axes: int) -> Tracks:
    rows, vectors = np.zeros(0, np.int64), np.zeros((0, axes))
    return Tracks(time, None, rows, vectors, vectors, vectors, vectors, rows, rows)
