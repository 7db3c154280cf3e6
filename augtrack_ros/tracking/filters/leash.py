"""Keeps the output near the detections, as far as their noise is known to be small.

A high divided difference of the detections cancels smooth motion and leaves their white noise.
Whatever motion remains only adds to it, so it is an upper bound on the noise that needs no model.
"""

from math import sqrt

import cython
import numpy as np

from augtrack_ros.tracking.filters import verdicts
from augtrack_ros.tracking.filters.gate import NOISE_MEMORY
from augtrack_ros.tracking.filters.history import History
from augtrack_ros.tracking.filters.table import Table

HOLD = cython.declare(cython.int, verdicts.HOLD)
MEMORY = cython.declare(cython.double, NOISE_MEMORY)
SHORT = cython.declare(cython.int, 5)  # detections in the difference that is known soonest
LONG = cython.declare(cython.int, 9)  # and in the one that quick motion leaks into least
BOUND_MEMORY = cython.declare(cython.double, 40)  # detections
LARGEST_RISE = cython.declare(cython.double, 3)  # a sample counts as at most this many bounds
LONGEST_TAIL = cython.declare(cython.double, 300)  # the same, for the bound with tails
INERTIA_FADING = cython.declare(cython.double, 0.995)  # slow, as one burst of errors says little
MOST_INERTIA = 1.5  # of errors: they jump, and targets cannot. It is midway from jumps to kinks.
INERT = cython.declare(cython.double, MOST_INERTIA)
LENGTH = cython.declare(cython.double, 3.0)  # of the leash, in deviations of the detections
WATCHED = cython.declare(cython.int, 16)  # slots on which a fixed design's fit is measured
MISFIT_MEMORY = cython.declare(cython.double, 100.0)  # outputs
UNKNOWN_VARIANCE = cython.declare(cython.double, 1e6)  # reported until a track has shown its noise


@cython.final
@cython.cclass
class Leash:
    """`bounds` has each track's bound on the noise variance, summed over the axes, or -1.

    Rare large errors are left out of it, and count in full in `tailed_bounds`. `inertias` has the
    power of the second difference over that of the fourth. That is 1 for white noise, 7/6 for
    jumps, 35/18 for kinks such as a bounce, and more for smooth motion.
    """

    table = cython.declare(object, visibility="readonly")
    axes: cython.Py_ssize_t
    adapts: cython.uchar[::1]  # by group
    pulls: cython.uchar[:, ::1]  # by group and axis
    groups: cython.longlong[::1]
    work: cython.longlong[:, ::1]
    places: cython.longlong[:, ::1]
    offsets: cython.double[:, ::1]
    estimates: cython.double[:, :, ::1]
    stamps: cython.longlong[::1]
    skews: cython.double[::1]
    by_count: cython.uchar[::1]
    values: cython.double[:, ::1]
    interference: cython.double[:, ::1]
    variances: cython.double[::1]
    verdicts: cython.uchar[::1]
    believed: cython.uchar[::1]
    noise: cython.double[:, ::1]
    samples: cython.longlong[::1]
    bounds: cython.double[::1]
    tailed_bounds: cython.double[::1]
    inertias: cython.double[::1]
    bends: cython.double[:, ::1]  # the two fading sums of which that is the ratio
    wanders: cython.double[::1]  # each estimate's variance that wanders, over the white
    seen: cython.longlong[::1]
    recent: cython.double[:, :, ::1]  # newest first: age in seconds, level, then the value
    newest: cython.longlong[::1]
    newest_skews: cython.double[::1]
    powers: cython.double[:, :, ::1]  # of the short difference and the long, for the two bounds
    misfits: cython.double[:, ::1]  # outputs watched, and their mean squared offset
    products: cython.double[::1]
    results: np.ndarray
    out: cython.double[:, :, ::1]  # the same

    def __init__(self, history: History, axes: int) -> None:
        self.table, self.axes = Table(history.table.capacity, history.table.depth), axes
        self.products = np.zeros(LONG)

    def configure(self, pulls: np.ndarray) -> None:
        """`pulls` marks the axes that adapt, for each group of tracks."""
        self.pulls = np.array(pulls, np.uint8)
        self.adapts = np.any(pulls, axis=1).astype(np.uint8)
        self.table.per_track("misfits", 2)[:] = 0

    def attach(self, history: History, by_count: np.ndarray) -> None:
        shared, own = history.table, self.table
        self.by_count = by_count
        self.results = np.zeros((5, shared.capacity, self.axes))
        self.out = self.results
        self.groups = shared.per_track("groups")
        self.work = shared.per_track("work")
        self.places = shared.per_track("places")
        self.offsets = shared.per_track("offsets")
        self.estimates = shared.per_track("estimates", 5, self.axes)
        self.bounds = shared.per_track("bounds")
        self.tailed_bounds = shared.per_track("tailed_bounds")
        self.inertias = shared.per_track("inertias")
        self.wanders = shared.per_track("wanders")
        self.stamps = shared.per_entry("stamps")
        self.skews = shared.per_entry("skews")
        self.values = shared.per_entry("values")
        self.interference = shared.per_entry("interference")
        self.variances = shared.per_entry("variances")
        self.verdicts = shared.per_entry("verdicts")
        self.believed = shared.per_entry("believed")
        self.noise = shared.per_entry("noise")
        self.samples = shared.per_entry("samples")
        self.seen = own.per_track("seen", dtype=np.longlong)
        self.recent = own.per_track("recent", LONG, 2 + self.axes)
        self.newest = own.per_track("newest", dtype=np.longlong)
        self.newest_skews = own.per_track("newest_skews")
        self.powers = own.per_track("powers", 2, 2)
        self.bends = own.per_track("bends", 2)
        self.misfits = own.per_track("misfits", 2)

    def measure(self, count: cython.Py_ssize_t, is_sure: cython.bint) -> None:
        """Take the sightings just added into the bounds, if their stamp `is_sure`."""
        row: cython.Py_ssize_t
        slot: cython.Py_ssize_t
        for row in range(count):
            slot = self.work[row, 0]
            is_needed: cython.bint = self.adapts[self.groups[slot]] or slot < WATCHED
            if self.work[row, 2] < 0 or (self.seen[slot] and not is_needed):
                self.seen[slot], self.bounds[slot], self.misfits[slot, 0] = 0, -1.0, 0.0
                self.inertias[slot] = 0.0
            if is_sure and is_needed:
                self._remember(slot, self.work[row, 1])
                if self.seen[slot] >= SHORT:
                    sample: cython.double = self._difference(slot, 0, SHORT)
                    self._note_inertia(slot, self._difference(slot, 1, SHORT - 1), sample)
                    self.bounds[slot] = self._power(slot, 0, SHORT, sample)
                    self.tailed_bounds[slot] = self.powers[slot, 0, 1]
                if self.seen[slot] >= LONG:
                    sample = self._power(slot, 1, LONG, self._difference(slot, 0, LONG))
                    self.bounds[slot] = min(self.bounds[slot], sample)
                    self.tailed_bounds[slot] = min(self.powers[slot, 0, 1], self.powers[slot, 1, 1])
                elif self.inertias[slot] > INERT:  # the short difference may be all motion
                    self.bounds[slot] = -1.0

    def finish(
        self, count: cython.Py_ssize_t, stamp: cython.longlong, is_present: cython.bint
    ) -> np.ndarray:
        """The estimates that the filters have read, as (5, count, axes): the value, two
        derivatives, and the variances of the first two. The filters gave those over the noise's.
        """
        row: cython.Py_ssize_t
        axis: cython.Py_ssize_t
        anchor: cython.Py_ssize_t
        last: cython.Py_ssize_t
        for row in range(count):
            anchor, last = self.places[row, 1], self.places[row, 2]
            if anchor < 0:
                for axis in range(self.axes):
                    self.out[0, row, axis] = self.out[1, row, axis] = self.out[2, row, axis] = 0.0
                    self.out[3, row, axis] = self.out[4, row, axis] = UNKNOWN_VARIANCE
                continue
            if is_present and self.stamps[anchor] == stamp:
                self._tie(row, self.places[row, 0], anchor)
            # A variance from a few samples is too often far too small.
            doubt: cython.double = 1.0
            if self.samples[last] < MEMORY:
                doubt += 1.0 / max(self.samples[last], 1) - 1 / MEMORY
            for axis in range(self.axes):
                noise: cython.double = self.noise[last, axis] * doubt
                if not self.samples[last]:
                    noise = UNKNOWN_VARIANCE
                self.out[0, row, axis] = self.estimates[row, 0, axis]
                self.out[1, row, axis] = self.estimates[row, 1, axis]
                self.out[2, row, axis] = self.estimates[row, 2, axis]
                self.out[3, row, axis] = self.estimates[row, 3, axis] * noise
                self.out[4, row, axis] = self.estimates[row, 4, axis] * noise
        return self.results[:, :count].copy()

    def misfit(self) -> float:
        """How far the fixed design's output lies from the detections, in deviations of their
        noise: the upper quartile over the tracks that were watched long enough, or 0."""
        watched, offsets = np.asarray(self.misfits)[:WATCHED].T
        ratios = offsets[watched >= MISFIT_MEMORY / 2]
        return float(np.sqrt(np.quantile(ratios, 0.75))) if len(ratios) else 0.0

    @cython.cfunc
    @cython.inline
    def _tie(
        self,
        row: cython.Py_ssize_t,
        slot: cython.Py_ssize_t,
        entry: cython.Py_ssize_t,
    ) -> cython.void:
        """Bring an estimate near the detection of its own instant."""
        axis: cython.Py_ssize_t
        group: cython.Py_ssize_t = self.groups[slot]
        is_held: cython.bint = self.verdicts[entry] == HOLD
        if is_held and not self.believed[entry]:
            return
        if not (is_held or self.adapts[group] or slot < WATCHED):
            return
        squared: cython.double = 0.0
        size: cython.double = 0.0
        for axis in range(self.axes):
            size += self.values[entry, axis] ** 2
            if self.pulls[group, axis] or not self.adapts[group]:
                squared += (self.estimates[row, 0, axis] - self._cleaned(entry, axis)) ** 2
        bound: cython.double = max(self.bounds[slot], 0.0) * self.variances[entry]
        kept: cython.double = 0.0
        if not is_held:
            if not self.adapts[group]:
                if self.bounds[slot] >= 0:
                    self._watch(slot, squared / (bound + 1e-12 * size + 1e-300))
                return
            if bound:
                bound += self.wanders[row] * self.tailed_bounds[slot] * self.variances[entry]
            if squared <= LENGTH * LENGTH * bound:
                return
            kept = LENGTH * sqrt(bound / squared)
        for axis in range(self.axes):
            if is_held or self.pulls[group, axis]:
                value: cython.double = self._cleaned(entry, axis)
                self.estimates[row, 0, axis] = value + kept * (self.estimates[row, 0, axis] - value)

    @cython.cfunc
    def _watch(self, slot: cython.Py_ssize_t, ratio: cython.double) -> cython.void:
        self.misfits[slot, 0] += 1
        rate: cython.double = 1 / min(self.misfits[slot, 0], MISFIT_MEMORY)
        self.misfits[slot, 1] += rate * (min(ratio, 1e4) - self.misfits[slot, 1])

    @cython.cfunc
    @cython.inline
    def _cleaned(self, entry: cython.Py_ssize_t, axis: cython.Py_ssize_t) -> cython.double:
        return self.values[entry, axis] - self.interference[entry, axis]

    @cython.cfunc
    @cython.inline
    def _remember(self, slot: cython.Py_ssize_t, entry: cython.Py_ssize_t) -> cython.void:
        back: cython.Py_ssize_t
        column: cython.Py_ssize_t
        width: cython.Py_ssize_t = 2 + self.axes
        recent: cython.p_double = (
            cython.address(self.recent[slot, 0, 0])
            if cython.compiled
            else self.recent[slot].ravel()
        )
        step: cython.double = 1e-9 * (self.stamps[entry] - self.newest[slot])
        if self.by_count[slot]:
            step += self.skews[entry] - self.newest_skews[slot]
        for column in range(LONG * width - 1, width - 1, -1):
            recent[column] = recent[column - width]
        for back in range(1, LONG):
            recent[back * width] += step
            # Two sightings of one instant: in the limit, the difference is that of those two.
            if abs(recent[back * width]) < 1e-10:
                recent[back * width] = 1e-10 * back
        recent[0], recent[1] = 0.0, self.variances[entry]
        for column in range(self.axes):
            recent[2 + column] = self.values[entry, column]
        self.newest[slot], self.newest_skews[slot] = self.stamps[entry], self.skews[entry]
        self.seen[slot] += 1

    @cython.cfunc
    @cython.inline
    def _difference(
        self, slot: cython.Py_ssize_t, first: cython.Py_ssize_t, stop: cython.Py_ssize_t
    ) -> cython.double:
        """The squared divided difference of some recent sightings, over its gain for noise."""
        one: cython.Py_ssize_t
        other: cython.Py_ssize_t
        axis: cython.Py_ssize_t
        gain: cython.double = 0.0
        sample: cython.double = 0.0
        for one in range(first, stop):
            product: cython.double = 1.0
            for other in range(first, stop):
                if other != one:
                    product *= self.recent[slot, one, 0] - self.recent[slot, other, 0]
            weight: cython.double = 1 / product if product else 0.0
            self.products[one] = weight
            gain += weight * weight * self.recent[slot, one, 1]
        for axis in range(2, 2 + self.axes):
            difference: cython.double = 0.0
            for one in range(first + 1, stop):
                change = self.recent[slot, one, axis] - self.recent[slot, first, axis]
                difference += self.products[one] * change
            sample += difference * difference
        return sample / gain if gain > 0 else 0.0

    @cython.cfunc
    @cython.inline
    def _note_inertia(
        self, slot: cython.Py_ssize_t, second: cython.double, fourth: cython.double
    ) -> cython.void:
        """Take the second and the fourth difference about one sighting."""
        fading: cython.double = INERTIA_FADING if self.seen[slot] > SHORT else 0.0
        seconds, fourths = fading * self.bends[slot, 0], fading * self.bends[slot, 1]
        self.bends[slot, 0], self.bends[slot, 1] = seconds + second, fourths + fourth
        # A kink shows in the fourth a frame before it does in the second, so both frames count.
        self.inertias[slot] = max(
            (seconds + second) / (fourths + fourth + 1e-200), seconds / (fourths + 1e-200)
        )

    @cython.cfunc
    @cython.inline
    def _power(
        self,
        slot: cython.Py_ssize_t,
        which: cython.Py_ssize_t,
        points: cython.Py_ssize_t,
        sample: cython.double,
    ) -> cython.double:
        """The running mean square of the difference of `points` sightings, given its newest."""
        taken: cython.double = self.seen[slot] - points + 1
        if taken == 1:
            self.powers[slot, which, 0] = self.powers[slot, which, 1] = 0.0
        rate: cython.double = 1 / min(taken, BOUND_MEMORY)
        power: cython.double = self.powers[slot, which, 0]
        tailed: cython.double = self.powers[slot, which, 1]
        # A bounce or an outlier is no noise. But a sensor may begin by repeating itself.
        if taken > points and power > 0:
            sample = min(sample, LONGEST_TAIL * power)
        self.powers[slot, which, 1] = tailed + rate * (sample - tailed)
        if power > 0:  # the mean of a few samples may be far too low, so it may rise faster
            sample = min(sample, LARGEST_RISE * max((points + 1) / taken, 1.0) * power)
        self.powers[slot, which, 0] = power + rate * (sample - power)
        return self.powers[slot, which, 0]
