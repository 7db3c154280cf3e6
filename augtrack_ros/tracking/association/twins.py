"""Joins two tracks of one target that different sensors began."""

import cython

from augtrack_ros.tracking.association.life import Life
from augtrack_ros.tracking.association.tables import (
    DetectionTable,
    SearchTable,
    SensorTable,
    TrackTable,
)

PATIENCE = cython.declare(cython.longlong, 3)  # frames in which both wanted the same detection
PARTING = cython.declare(cython.double, 3.0)  # frames in which twins must not drift a deviation


@cython.final
@cython.cclass
class Twins:
    life: Life
    periods: cython.double[::1]
    timeouts: cython.longlong[::1]
    live: cython.uchar[::1]
    confirmed: cython.uchar[::1]
    named_by: cython.longlong[::1]
    serials: cython.longlong[::1]
    seen_by: cython.longlong[:, ::1]
    twinned: cython.longlong[::1]
    velocities: cython.double[:, ::1]
    slots: cython.longlong[::1]
    searchers: cython.longlong[::1]
    variances: cython.double[::1]
    misses: cython.double[::1]
    found: cython.longlong[::1]
    candidates: cython.longlong[:, ::1]
    gains: cython.double[:, ::1]
    choices: cython.longlong[::1]

    def __init__(self, life: Life, sensors: SensorTable) -> None:
        self.life, self.periods, self.timeouts = life, sensors.periods, sensors.timeouts

    def bind(self, tracks: TrackTable, detections: DetectionTable, searches: SearchTable) -> None:
        self.live, self.confirmed, self.named_by = tracks.live, tracks.confirmed, tracks.named_by
        self.serials, self.seen_by, self.twinned = tracks.serials, tracks.seen_by, tracks.twinned
        self.velocities, self.slots = tracks.velocities, detections.slots
        self.searchers, self.variances = searches.slots, searches.variances
        self.misses, self.found = searches.misses, searches.found
        self.candidates, self.gains = searches.candidates, searches.gains
        self.choices = searches.choices

    def join(
        self, searches: cython.Py_ssize_t, stamp: cython.longlong, sensor: cython.Py_ssize_t
    ) -> None:
        """Look at each track whose nearest detection went to another."""
        search: cython.Py_ssize_t
        for search in range(searches):
            slot: cython.Py_ssize_t = self.searchers[search]
            if self.choices[search] >= 0:
                continue
            row: cython.Py_ssize_t = self.candidates[search, 0]
            wanted: cython.bint = self.found[search] > 0 and self.gains[search, 0] > 0
            rival: cython.Py_ssize_t = self.slots[row] if wanted else -1
            if rival < 0 or not self._may_be_one(slot, rival, search, stamp, sensor):
                self.twinned[slot] = max(self.twinned[slot] - 1, 0)
                continue
            self.twinned[slot] += 1
            # If the rival is new to this sensor, the next frame could not tell them from two.
            if self.twinned[slot] >= PATIENCE or self.misses[search] >= 0:
                self.misses[search] = -1  # so that it looks no further
                if self._outranks(slot, rival):
                    self.slots[row] = slot
                    slot, rival = rival, slot
                self._hand_over(slot, rival)
                self.life.end(slot, stamp - 1)

    @cython.cfunc
    def _may_be_one(
        self,
        slot: cython.Py_ssize_t,
        rival: cython.Py_ssize_t,
        search: cython.Py_ssize_t,
        stamp: cython.longlong,
        sensor: cython.Py_ssize_t,
    ) -> cython.bint:
        """They move alike, and no sensor has lately seen both."""
        if self.named_by[slot] and self.named_by[rival]:
            return False
        index: cython.Py_ssize_t
        for index in range(self.seen_by.shape[1]):
            earlier: cython.longlong = min(self.seen_by[slot, index], self.seen_by[rival, index])
            if stamp - earlier <= self.timeouts[index]:
                return False
        parting: cython.double = 0
        for index in range(3):
            change: cython.double = self.velocities[slot, index] - self.velocities[rival, index]
            parting += change * change
        seconds: cython.double = PARTING * self.periods[sensor]
        return parting * seconds * seconds <= 2 * self.variances[search]

    @cython.cfunc
    def _outranks(self, slot: cython.Py_ssize_t, rival: cython.Py_ssize_t) -> cython.bint:
        if self.named_by[slot] or self.named_by[rival]:
            return self.named_by[slot] != 0
        if self.confirmed[slot] != self.confirmed[rival]:
            return self.confirmed[slot]
        return self.serials[slot] < self.serials[rival]

    @cython.cfunc
    def _hand_over(self, slot: cython.Py_ssize_t, heir: cython.Py_ssize_t) -> cython.void:
        self.twinned[heir] = 0
        sensor: cython.Py_ssize_t
        for sensor in range(self.seen_by.shape[1]):
            self.seen_by[heir, sensor] = max(self.seen_by[heir, sensor], self.seen_by[slot, sensor])
