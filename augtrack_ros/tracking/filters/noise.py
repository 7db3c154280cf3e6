"""Bounds the noise of each track and of each sensor, with no model of the motion.

A high divided difference of the detections cancels smooth motion and leaves their white noise.
Whatever motion remains only adds to it, so it is an upper bound on the noise.
"""

from math import exp, log

import cython
import numpy as np

from augtrack_ros.config import MAX_INPUTS
from augtrack_ros.tracking.filters.history import History
from augtrack_ros.tracking.filters.table import Table

WATCHED_SLOTS = 16  # on which a fixed design's fit is measured
MOST_INERTIA = 1.5  # of errors: they jump, and targets cannot. It is midway from jumps to kinks.
WATCHED = cython.declare(cython.int, WATCHED_SLOTS)
INERT = cython.declare(cython.double, MOST_INERTIA)
INERTIA_FADING = cython.declare(cython.double, 0.995)  # slow, as one burst of errors says little
SHORT = cython.declare(cython.int, 5)  # detections in the difference that is known soonest
LONG = cython.declare(cython.int, 9)  # and in the one that quick motion leaks into least
BOUND_MEMORY = cython.declare(cython.double, 40)  # detections
LARGEST_RISE = cython.declare(cython.double, 3)  # a sample counts as at most this many bounds
LONGEST_TAIL = cython.declare(cython.double, 300)  # the same, for the bound with tails
SAMPLED = cython.declare(cython.int, 8)  # tracks on which a sensor's noise is measured
PATIENCE = cython.declare(cython.int, 3)  # frames unseen, after which another takes one's place
SENSOR_MEMORY = cython.declare(cython.double, 50)  # bounds
UNTRIED = cython.declare(cython.double, 30.0)  # a new sensor's level; trust in error costs more
# Past this, the quickest rung could not follow a target that the worst sensor alone sees.
WORST_SENSOR = cython.declare(cython.double, 1e4)


@cython.final
@cython.cclass
class Series:
    """A row for each series of detections: its last few, and the powers of their differences."""

    axes: cython.Py_ssize_t
    seen: cython.longlong[::1]
    newest: cython.longlong[::1]
    recent: cython.double[:, :, ::1]  # newest first: age in seconds, level, then the value
    powers: cython.double[:, :, ::1]  # of the short difference and the long; without tails, with
    weights: cython.double[::1]

    def __init__(self, table: Table, axes: int) -> None:
        self.axes, self.weights = axes, np.zeros(LONG)
        self.seen = table.per_track("seen", dtype=np.longlong)
        self.newest = table.per_track("newest", dtype=np.longlong)
        self.recent = table.per_track("recent", LONG, 2 + axes)
        self.powers = table.per_track("powers", 2, 2)

    @cython.cfunc
    @cython.inline
    def add(
        self,
        row: cython.Py_ssize_t,
        stamp: cython.longlong,
        skew: cython.double,
        level: cython.double,
        value: cython.p_double,
    ) -> cython.double:
        """Take a detection, `skew` seconds later than its stamp says after the last.

        Returns the square of its short difference, or 0 while there is none.
        """
        back: cython.Py_ssize_t
        column: cython.Py_ssize_t
        width: cython.Py_ssize_t = 2 + self.axes
        recent: cython.p_double = (
            cython.address(self.recent[row, 0, 0]) if cython.compiled else self.recent[row].ravel()
        )
        step: cython.double = 1e-9 * (stamp - self.newest[row]) + skew
        for column in range(LONG * width - 1, width - 1, -1):
            recent[column] = recent[column - width]
        for back in range(1, LONG):
            recent[back * width] += step
            # Two sightings of one instant: in the limit, the difference is that of those two.
            if abs(recent[back * width]) < 1e-10:
                recent[back * width] = 1e-10 * back
        recent[0], recent[1] = 0.0, level
        for column in range(self.axes):
            recent[2 + column] = value[column]
        self.newest[row] = stamp
        self.seen[row] += 1
        if self.seen[row] < SHORT:
            return 0.0
        if self.seen[row] >= LONG:
            self._average(row, 1, LONG, self.difference(row, 0, LONG))
        sample: cython.double = self.difference(row, 0, SHORT)
        self._average(row, 0, SHORT, sample)
        return sample

    @cython.cfunc
    @cython.inline
    def bound(self, row: cython.Py_ssize_t, with_tails: cython.Py_ssize_t) -> cython.double:
        if self.seen[row] < LONG:
            return self.powers[row, 0, with_tails] if self.seen[row] >= SHORT else -1.0
        return min(self.powers[row, 0, with_tails], self.powers[row, 1, with_tails])

    @cython.cfunc
    @cython.inline
    def difference(
        self, row: cython.Py_ssize_t, first: cython.Py_ssize_t, stop: cython.Py_ssize_t
    ) -> cython.double:
        """The squared divided difference of some recent detections, over its gain for noise."""
        one: cython.Py_ssize_t
        other: cython.Py_ssize_t
        axis: cython.Py_ssize_t
        gain: cython.double = 0.0
        sample: cython.double = 0.0
        for one in range(first, stop):
            product: cython.double = 1.0
            for other in range(first, stop):
                if other != one:
                    product *= self.recent[row, one, 0] - self.recent[row, other, 0]
            weight: cython.double = 1 / product if product else 0.0
            self.weights[one] = weight
            gain += weight * weight * self.recent[row, one, 1]
        for axis in range(2, 2 + self.axes):
            difference: cython.double = 0.0
            for one in range(first + 1, stop):
                change: cython.double = self.recent[row, one, axis] - self.recent[row, first, axis]
                difference += self.weights[one] * change
            sample += difference * difference
        return sample / gain if gain > 0 else 0.0

    @cython.cfunc
    @cython.inline
    def _average(
        self,
        row: cython.Py_ssize_t,
        which: cython.Py_ssize_t,
        points: cython.Py_ssize_t,
        sample: cython.double,
    ) -> cython.void:
        """A step of the two running means of the difference of `points` detections."""
        taken: cython.double = self.seen[row] - points + 1
        if taken == 1:
            self.powers[row, which, 0] = self.powers[row, which, 1] = 0.0
        rate: cython.double = 1 / min(taken, BOUND_MEMORY)
        power: cython.double = self.powers[row, which, 0]
        tailed: cython.double = self.powers[row, which, 1]
        # A bounce or an outlier is no noise. But a sensor may begin by repeating itself.
        if taken > points and power > 0:
            sample = min(sample, LONGEST_TAIL * power)
        self.powers[row, which, 1] = tailed + rate * (sample - tailed)
        if power > 0:  # the mean of a few samples may be far too low, so it may rise faster
            sample = min(sample, LARGEST_RISE * max((points + 1) / taken, 1.0) * power)
        self.powers[row, which, 0] = power + rate * (sample - power)


@cython.final
@cython.cclass
class Noise:
    """`bounds` has each track's bound on the noise variance, summed over the axes, or -1.

    Rare large errors are left out of it, and count in full in `tailed_bounds`. `inertias` has the
    power of the second difference over that of the fourth. That is 1 for white noise, 7/6 for
    jumps, 35/18 for kinks such as a bounce, and more for smooth motion.

    The variances are for a sensor of level 1. Each sensor's level comes from its detections alone:
    among those of others, a poor sensor's errors would be put down to the detections beside them.
    """

    table = cython.declare(object, visibility="readonly")
    axes: cython.Py_ssize_t
    of_tracks: Series
    of_sensors: Series  # SAMPLED rows for each
    has_several: cython.bint
    adapts: cython.uchar[::1]  # by group
    groups: cython.longlong[::1]
    serials: cython.longlong[::1]
    work: cython.longlong[:, ::1]
    stamps: cython.longlong[::1]
    skews: cython.double[::1]
    by_count: cython.uchar[::1]
    values: cython.double[:, ::1]
    sensors: cython.uchar[::1]
    variances: cython.double[::1]
    bounds: cython.double[::1]
    tailed_bounds: cython.double[::1]
    inertias: cython.double[::1]
    bends: cython.double[:, ::1]  # the two fading sums of which that is the ratio
    misfits: cython.double[:, ::1]  # the leash's, which are in units of the bound and end with it
    newest_skews: cython.double[::1]
    levels: cython.double[::1]  # each sensor's noise variance over the best one's
    shares: cython.uchar[::1]  # by sensor: it has seen a target of another, so its level matters
    sampled: cython.longlong[:, ::1]  # by row of `of_sensors`: a serial, and its frames to wait
    records: cython.double[:, ::1]  # by sensor: the count of its bounds, and their mean log

    def __init__(self, history: History, axes: int) -> None:
        self.table, self.axes = Table(history.table.capacity, history.table.depth), axes
        self.of_sensors, self.has_several = Series(Table(MAX_INPUTS * SAMPLED, 0), axes), False
        self.sampled = np.zeros((MAX_INPUTS * SAMPLED, 2), np.longlong)
        self.shares = np.zeros(MAX_INPUTS, np.uint8)
        self.levels, self.records = np.ones(MAX_INPUTS), np.zeros((MAX_INPUTS, 2))

    def configure(self, adapts: list[bool]) -> None:
        self.adapts = np.array(adapts, np.uint8)

    def attach(self, history: History, by_count: np.ndarray) -> None:
        shared, own = history.table, self.table
        self.by_count, self.of_tracks = by_count, Series(own, self.axes)
        self.groups = shared.per_track("groups")
        self.serials = shared.per_track("serials")
        self.work = shared.per_track("work")
        self.bounds = shared.per_track("bounds")
        self.tailed_bounds = shared.per_track("tailed_bounds")
        self.inertias = shared.per_track("inertias")
        self.misfits = shared.per_track("misfits", 2)
        self.stamps = shared.per_entry("stamps")
        self.skews = shared.per_entry("skews")
        self.values = shared.per_entry("values")
        self.sensors = shared.per_entry("sensors")
        self.variances = shared.per_entry("variances")
        self.newest_skews = own.per_track("newest_skews")
        self.bends = own.per_track("bends", 2)

    def measure(
        self, count: cython.Py_ssize_t, sensor: cython.Py_ssize_t, is_sure: cython.bint
    ) -> None:
        """Take the sightings just added into the bounds, if their stamp `is_sure`."""
        row: cython.Py_ssize_t
        slot: cython.Py_ssize_t
        if not 0 <= sensor < self.levels.shape[0]:
            raise ValueError("there is no such sensor")
        self.has_several |= sensor > 0
        if is_sure and self.has_several:
            self._measure_sensor(count, sensor)
            self._set_levels()
        for row in range(count):
            slot = self.work[row, 0]
            self.variances[self.work[row, 1]] = self.levels[sensor]
            is_needed: cython.bint = self.adapts[self.groups[slot]] or slot < WATCHED
            if self.work[row, 2] < 0 or (self.of_tracks.seen[slot] and not is_needed):
                self.of_tracks.seen[slot], self.bounds[slot], self.inertias[slot] = 0, -1.0, 0.0
                self.misfits[slot, 0] = 0.0
            if is_sure and is_needed:
                self._measure_track(slot, self.work[row, 1])

    def deviations(self, slots: np.ndarray) -> np.ndarray | None:
        """Each sensor's deviation on an axis, if the tracks in `slots` show it yet."""
        bounds = np.asarray(self.bounds)[slots]
        if not np.any(bounds >= 0):
            return None
        counts, logs = np.asarray(self.records).T
        of_tracks = np.median(bounds[bounds >= 0]) * np.asarray(self.levels)
        return np.sqrt(np.where(counts > 0, np.exp(logs), of_tracks) / self.axes)

    @cython.cfunc
    @cython.inline
    def _value(self, entry: cython.Py_ssize_t) -> cython.p_double:
        return cython.address(self.values[entry, 0]) if cython.compiled else self.values[entry]

    @cython.cfunc
    @cython.inline
    def _measure_track(self, slot: cython.Py_ssize_t, entry: cython.Py_ssize_t) -> cython.void:
        skew: cython.double = self.by_count[slot] * (self.skews[entry] - self.newest_skews[slot])
        self.newest_skews[slot] = self.skews[entry]
        fourth: cython.double = self.of_tracks.add(
            slot, self.stamps[entry], skew, self.variances[entry], self._value(entry)
        )
        seen: cython.longlong = self.of_tracks.seen[slot]
        if seen < SHORT:
            return
        second: cython.double = self.of_tracks.difference(slot, 1, SHORT - 1)
        fading: cython.double = INERTIA_FADING if seen > SHORT else 0.0
        seconds, fourths = fading * self.bends[slot, 0], fading * self.bends[slot, 1]
        self.bends[slot, 0], self.bends[slot, 1] = seconds + second, fourths + fourth
        # A kink shows in the fourth a frame before it does in the second, so both frames count.
        self.inertias[slot] = max(
            (seconds + second) / (fourths + fourth + 1e-200), seconds / (fourths + 1e-200)
        )
        self.bounds[slot] = self.of_tracks.bound(slot, 0)
        self.tailed_bounds[slot] = self.of_tracks.bound(slot, 1)
        if seen < LONG and self.inertias[slot] > INERT:  # the short difference may be all motion
            self.bounds[slot] = -1.0

    @cython.cfunc
    def _measure_sensor(self, count: cython.Py_ssize_t, sensor: cython.Py_ssize_t) -> cython.void:
        index: cython.Py_ssize_t
        row: cython.Py_ssize_t
        for row in range(sensor * SAMPLED, (sensor + 1) * SAMPLED):
            self.sampled[row, 1] -= 1
        for index in range(count):
            slot: cython.Py_ssize_t = self.work[index, 0]
            entry: cython.Py_ssize_t = self.work[index, 1]
            before: cython.Py_ssize_t = self.work[index, 2]
            if before >= 0 and self.sensors[before] != sensor:
                self.shares[sensor] = self.shares[self.sensors[before]] = True
            row = sensor * SAMPLED + slot % SAMPLED
            if self.sampled[row, 1] < 0:
                self.sampled[row, 0], self.of_sensors.seen[row] = self.serials[slot], 0
            if self.sampled[row, 0] != self.serials[slot]:
                continue
            self.sampled[row, 1] = PATIENCE
            self.of_sensors.add(row, self.stamps[entry], 0.0, 1.0, self._value(entry))
            # Values that are rounded or held would pass for the most exact of all.
            if self.of_sensors.seen[row] > 1 and not self.of_sensors.difference(row, 0, 2):
                self.of_sensors.seen[row] = 1
            bound: cython.double = self.of_sensors.bound(row, 0)
            if bound > 0:
                self.records[sensor, 0] += 1
                rate: cython.double = 1 / min(self.records[sensor, 0], SENSOR_MEMORY)
                self.records[sensor, 1] += rate * (log(bound) - self.records[sensor, 1])

    @cython.cfunc
    def _set_levels(self) -> cython.void:
        sensor: cython.Py_ssize_t
        best: cython.double = 1e300
        for sensor in range(self.levels.shape[0]):
            if self.shares[sensor] and self.records[sensor, 0]:
                best = min(best, self.records[sensor, 1])
        for sensor in range(self.levels.shape[0] if best < 1e300 else 0):
            self.levels[sensor] = UNTRIED if self.shares[sensor] else 1.0
            if self.shares[sensor] and self.records[sensor, 0]:
                self.levels[sensor] = exp(min(self.records[sensor, 1] - best, log(WORST_SENSOR)))
