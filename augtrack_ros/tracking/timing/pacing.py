"""Finds out, for each track, whether uneven stamps are the times at which it was measured.

A sensor that is stamped on arrival is regular, whatever its stamps say; another really is
irregular. Stamps cannot tell the two apart, but motion can: of three detections in a row, the
middle one lies where the true times put it. Each track decides alone, so that its data never
changes another's.
"""

import cython
import numpy as np

from augtrack_ros.tracking.filters.table import Table

RATE = cython.declare(cython.double, 0.05)
THRESHOLD = cython.declare(cython.double, 0.06)  # stamps have the benefit of the doubt
LEAST_DIFFERENCE = cython.declare(cython.double, 0.005)  # between the two views, for a vote


@cython.final
@cython.cclass
class Pacing:
    """`by_count` marks the slots whose tracks go by the count of frames: by stamp plus skew."""

    by_count = cython.declare(object, visibility="readonly")
    is_burst = cython.declare(cython.bint, visibility="public")  # of the frame in hand
    work: cython.longlong[:, ::1]
    serials: cython.longlong[::1]
    stamps: cython.longlong[::1]
    skews: cython.double[::1]
    positions: cython.double[:, ::1]
    marks: cython.uchar[::1]
    tallies: cython.longlong[:, ::1]  # serial, detections, votes, and the last two stamps
    records: cython.double[:, ::1]  # evidence, then skew and position of the last two detections

    def __init__(self, capacity: int) -> None:
        self.by_count = np.zeros(capacity, np.uint8)
        self.marks, self.is_burst = self.by_count, False
        self.tallies, self.records = np.zeros((capacity, 5), np.longlong), np.zeros((capacity, 9))

    def resize(self, capacity: int) -> None:
        more = capacity - len(self.by_count)
        self.by_count = np.pad(self.by_count, (0, more))
        self.marks = self.by_count
        self.tallies = np.pad(self.tallies, ((0, more), (0, 0)))
        self.records = np.pad(self.records, ((0, more), (0, 0)))

    def attach(self, history: Table) -> None:
        """Take up the arrays of the positions' history."""
        if history.capacity != len(self.by_count):
            raise ValueError("the tracks' clocks and their history differ in length")
        self.work, self.serials = history.per_track("work"), history.per_track("serials")
        self.stamps, self.skews = history.per_entry("stamps"), history.per_entry("skews")
        self.positions = history.per_entry("values")

    def observe(self, count: cython.Py_ssize_t) -> bool:
        """Look at the sightings just added. Says whether any track has changed its clock."""
        row: cython.Py_ssize_t
        axis: cython.Py_ssize_t
        axes: cython.Py_ssize_t = self.positions.shape[1]
        has_changed: cython.bint = False
        for row in range(count):
            slot: cython.Py_ssize_t = self.work[row, 0]
            entry: cython.Py_ssize_t = self.work[row, 1]
            stamp: cython.longlong = self.stamps[entry]
            skew: cython.double = self.skews[entry]
            tally: cython.p_longlong = (
                cython.address(self.tallies[slot, 0]) if cython.compiled else self.tallies[slot]
            )
            record: cython.p_double = (
                cython.address(self.records[slot, 0]) if cython.compiled else self.records[slot]
            )
            if tally[0] != self.serials[slot]:
                tally[0], tally[1], tally[2], record[0] = self.serials[slot], 0, 0, 0.0
            # A burst is seldom true, and a track with no view yet would be thrown far off by it.
            if self.is_burst and tally[2] < 2:
                record[0] = 2 * THRESHOLD
            first: cython.double = 1e-9 * (tally[4] - tally[3])
            whole: cython.double = 1e-9 * (stamp - tally[3])
            if tally[1] >= 2 and min(whole, whole + skew - record[1]) > 0:
                stamped: cython.double = first / whole
                counted: cython.double = (first + record[5] - record[1]) / (
                    whole + skew - record[1]
                )
                off_stamped: cython.double = 0.0
                off_counted: cython.double = 0.0
                for axis in range(axes):
                    first = record[6 + axis] - record[2 + axis]
                    whole = self.positions[entry, axis] - record[2 + axis]
                    off_stamped += (first - whole * stamped) ** 2
                    off_counted += (first - whole * counted) ** 2
                # Inside a burst the two agree, and that must not wear the evidence down.
                if abs(stamped - counted) > LEAST_DIFFERENCE and off_stamped + off_counted > 0:
                    tally[2] += 1
                    vote: cython.double = (off_stamped - off_counted) / (off_stamped + off_counted)
                    record[0] += max(1.0 / (tally[2] + 3), RATE) * (vote - record[0])
            has_changed |= self.marks[slot] != (record[0] > THRESHOLD)
            self.marks[slot] = record[0] > THRESHOLD
            tally[1] += 1
            tally[3], tally[4], record[1], record[5] = tally[4], stamp, record[5], skew
            for axis in range(axes):
                record[2 + axis], record[6 + axis] = record[6 + axis], self.positions[entry, axis]
        return has_changed
