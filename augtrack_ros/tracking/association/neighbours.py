"""What lies around a doubted detection: a better one of the same target, or clutter."""

from math import fabs

import cython

from augtrack_ros.tracking.association.tables import DetectionTable, SearchTable
from augtrack_ros.tracking.association.tree import Tree
from augtrack_ros.tracking.faults import Faults

FORESEEN = cython.declare(cython.double, 0.05)  # squared: a neighbour's error, over its distance
OVERLAP = cython.declare(cython.double, 0.7)  # intersection over union


@cython.final
@cython.cclass
class Neighbours:
    faults: Faults
    tree: Tree
    slots: cython.longlong[::1]
    usable: cython.uchar[::1]
    nameless: cython.uchar[::1]
    doubted: cython.uchar[::1]
    clutter: cython.double[::1]
    errors: cython.double[::1]
    points: cython.double[:, ::1]
    sizes: cython.double[:, ::1]
    scores: cython.double[::1]
    searchers: cython.longlong[::1]
    centres: cython.double[:, ::1]
    reaches: cython.double[::1]
    found: cython.longlong[::1]
    candidates: cython.longlong[:, ::1]
    distances: cython.double[:, ::1]

    def __init__(self, tree: Tree, faults: Faults) -> None:
        self.tree, self.faults = tree, faults

    def bind(self, detections: DetectionTable, searches: SearchTable) -> None:
        self.slots, self.usable = detections.slots, detections.usable
        self.nameless, self.points = detections.nameless, detections.points
        self.doubted, self.clutter = detections.doubted, detections.clutter
        self.sizes, self.scores = detections.sizes, detections.scores
        self.errors = detections.errors
        self.searchers, self.centres = searches.slots, searches.points
        self.reaches, self.found = searches.reaches, searches.found
        self.candidates, self.distances = searches.candidates, searches.distances

    def look(
        self, count: cython.Py_ssize_t, first: cython.Py_ssize_t, sides: cython.Py_ssize_t
    ) -> None:
        """Measure the clutter, and drop each detection that has no track and lies on a better one.

        The searches from `first` on are free. Boxes are compared on this many `sides`.
        """
        stop: cython.Py_ssize_t = first
        row: cython.Py_ssize_t
        axis: cython.Py_ssize_t
        for row in range(count):
            if self.doubted[row]:
                self.searchers[stop], self.reaches[stop] = row, 1e100
                for axis in range(3):
                    self.centres[stop, axis] = self.points[row, axis]
                stop += 1
        self.tree.search(first, stop)
        dropped: cython.Py_ssize_t = 0
        search: cython.Py_ssize_t
        for search in range(first, stop):
            row = self.searchers[search]
            self.clutter[row] = self._clutter(search)
            if self.slots[row] < 0 and self._is_duplicate(search, sides):
                self.usable[row] = self.nameless[row] = False
                dropped += 1
        if dropped:
            self.faults.add("repeated_detection", dropped)

    @cython.cfunc
    def _clutter(self, search: cython.Py_ssize_t) -> cython.double:
        """The density of the doubted detections around one, but for those that were foreseen."""
        others: cython.double = 0
        density: cython.double = 0
        rank: cython.Py_ssize_t
        for rank in range(self.found[search]):
            row: cython.Py_ssize_t = self.candidates[search, rank]
            distance: cython.double = self.distances[search, rank]
            foreseen: cython.bint = self.slots[row] >= 0 and self.errors[row] < FORESEEN * distance
            if distance > 0 and self.doubted[row] and not foreseen:
                others += 1
                density = max(density, others / (3.14 * distance))
        return density

    @cython.cfunc
    def _is_duplicate(self, search: cython.Py_ssize_t, sides: cython.Py_ssize_t) -> cython.bint:
        row: cython.Py_ssize_t = self.searchers[search]
        held: cython.bint = False  # the tree keeps only one of many detections at one point
        rank: cython.Py_ssize_t
        for rank in range(self.found[search]):
            other: cython.Py_ssize_t = self.candidates[search, rank]
            if other == row:
                held = True
            elif (
                self.usable[other]
                and self._outranks(other, row)
                and (
                    self.distances[search, rank] == 0 or self._overlap(row, other, sides) > OVERLAP
                )
            ):
                return True
        return not held and self.distances[search, 0] == 0

    @cython.cfunc
    def _outranks(self, row: cython.Py_ssize_t, other: cython.Py_ssize_t) -> cython.bint:
        if self.slots[row] >= 0 or self.scores[row] > self.scores[other]:
            return True
        return row < other and not self.scores[row] < self.scores[other]

    @cython.cfunc
    def _overlap(
        self, row: cython.Py_ssize_t, other: cython.Py_ssize_t, sides: cython.Py_ssize_t
    ) -> cython.double:
        first: cython.double = 1
        second: cython.double = 1
        both: cython.double = 1
        axis: cython.Py_ssize_t
        for axis in range(sides):
            a: cython.double = self.sizes[row, axis]
            b: cython.double = self.sizes[other, axis]
            apart: cython.double = fabs(self.points[row, axis] - self.points[other, axis])
            if axis < 2 or a > 0 or b > 0:  # a flat box in space has no height
                first, second = first * a, second * b
                both *= max(min(a, b, (a + b) / 2 - apart), 0.0)
        return both / (first + second - both) if sides and both > 0 else 0.0
