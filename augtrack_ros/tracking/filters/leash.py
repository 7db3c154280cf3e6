"""Keeps the output near the detections, as far as their noise is known to be small."""

from math import sqrt

import cython
import numpy as np

from augtrack_ros.tracking.filters import verdicts
from augtrack_ros.tracking.filters.gate import NOISE_MEMORY
from augtrack_ros.tracking.filters.history import History
from augtrack_ros.tracking.filters.noise import WATCHED_SLOTS

HOLD = cython.declare(cython.int, verdicts.HOLD)
MEMORY = cython.declare(cython.double, NOISE_MEMORY)
LENGTH = cython.declare(cython.double, 3.0)  # of the leash, in deviations of the detections
WATCHED = cython.declare(cython.int, WATCHED_SLOTS)
MISFIT_MEMORY = cython.declare(cython.double, 100.0)  # outputs
UNKNOWN_VARIANCE = cython.declare(cython.double, 1e6)  # reported until a track has shown its noise


@cython.final
@cython.cclass
class Leash:
    axes: cython.Py_ssize_t
    adapts: cython.uchar[::1]  # by group
    pulls: cython.uchar[:, ::1]  # by group and axis
    groups: cython.longlong[::1]
    places: cython.longlong[:, ::1]
    estimates: cython.double[:, :, ::1]
    stamps: cython.longlong[::1]
    values: cython.double[:, ::1]
    interference: cython.double[:, ::1]
    variances: cython.double[::1]
    verdicts: cython.uchar[::1]
    believed: cython.uchar[::1]
    noise: cython.double[:, ::1]
    samples: cython.longlong[::1]
    bounds: cython.double[::1]
    tailed_bounds: cython.double[::1]
    wanders: cython.double[::1]  # each estimate's variance that wanders, over the white
    misfits: cython.double[:, ::1]  # outputs watched, and their mean squared offset
    results: np.ndarray
    out: cython.double[:, :, ::1]  # the same

    def __init__(self, axes: int) -> None:
        self.axes = axes

    def configure(self, adapts: list[bool], pulls: list[list[bool]]) -> None:
        """`pulls` marks the axes that adapt, for each group of tracks."""
        self.adapts, self.pulls = np.array(adapts, np.uint8), np.array(pulls, np.uint8)
        np.asarray(self.misfits)[:] = 0

    def attach(self, history: History) -> None:
        shared = history.table
        self.results = np.zeros((5, shared.capacity, self.axes))
        self.out = self.results
        self.groups = shared.per_track("groups")
        self.places = shared.per_track("places")
        self.estimates = shared.per_track("estimates", 5, self.axes)
        self.bounds = shared.per_track("bounds")
        self.tailed_bounds = shared.per_track("tailed_bounds")
        self.wanders = shared.per_track("wanders")
        self.stamps = shared.per_entry("stamps")
        self.values = shared.per_entry("values")
        self.interference = shared.per_entry("interference")
        self.variances = shared.per_entry("variances")
        self.verdicts = shared.per_entry("verdicts")
        self.believed = shared.per_entry("believed")
        self.noise = shared.per_entry("noise")
        self.samples = shared.per_entry("samples")
        self.misfits = shared.per_track("misfits", 2)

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
