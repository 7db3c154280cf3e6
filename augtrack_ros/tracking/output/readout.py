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
    slots: np.ndarray
    skew: cython.double

    def __init__(self, frame: Frame, slots: np.ndarray, skew: float, era: int) -> None:
        self.frame, self.slots, self.skew, self.era = frame, slots, skew, era
        self.tracks = None


@cython.final
@cython.cclass
class Readout:
    association: Association
    channels = cython.declare(object, visibility="public")
    rows: cython.longlong[::1]  # by slot; -1 between calls

    def __init__(self, association: Association, channels: Channels) -> None:
        self.association, self.channels = association, channels
        self.rows = np.full(1, -1, np.longlong)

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
        tracks.detections, tracks.source = self._detections(instant.slots, slots), frame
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
    def _detections(self, matched: cython.longlong[::1], slots: np.ndarray) -> np.ndarray:
        """The row among `matched` of each of `slots`, or -1."""
        row: cython.Py_ssize_t
        if self.rows.shape[0] < self.association.capacity:
            self.rows = np.full(self.association.capacity, -1, np.longlong)
        size: cython.Py_ssize_t = self.rows.shape[0]
        result = slots.copy()
        out: cython.longlong[::1] = result
        for row in range(matched.shape[0]):
            if 0 <= matched[row] < size:
                self.rows[matched[row]] = row
        for row in range(out.shape[0]):
            out[row] = self.rows[out[row]] if 0 <= out[row] < size else -1
        for row in range(matched.shape[0]):
            if 0 <= matched[row] < size:
                self.rows[matched[row]] = -1
        return result


def nothing_due(time: float, axes: int) -> Tracks:
    rows, vectors = np.zeros(0, np.int64), np.zeros((0, axes))
    return Tracks(time, None, rows, vectors, vectors, vectors, vectors, rows, rows)
