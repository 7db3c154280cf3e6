"""A k-d tree of a frame's detections, which finds those nearest to each track.

SciPy's costs more to call than a small frame may take, and has one radius for all queries.
"""

import cython
import numpy as np

from augtrack_ros.tracking.association.tables import CANDIDATES, DetectionTable, SearchTable

WIDTH = cython.declare(cython.Py_ssize_t, CANDIDATES)
LEAF = cython.declare(cython.Py_ssize_t, 12)  # detections
SAMPLE = cython.declare(cython.Py_ssize_t, 8)  # detections from which a node's split is chosen
# These two bound the time, however the detections lie.
DEEPEST = cython.declare(cython.Py_ssize_t, 64)
MOST_VISITS = cython.declare(cython.Py_ssize_t, 400)  # detections that one search looks at


@cython.final
@cython.cclass
class Tree:
    nodes: cython.Py_ssize_t
    visits: cython.Py_ssize_t
    bound: cython.double  # the squared distance within which the search in hand still looks
    rows: cython.longlong[::1]  # of the detections, leaf by leaf
    leaves: cython.double[:, ::1]  # their positions
    axes: cython.longlong[::1]  # by node; -1 for a leaf
    splits: cython.double[::1]
    firsts: cython.longlong[::1]  # the first of a node's two children, or of a leaf's detections
    stops: cython.longlong[::1]
    points: cython.double[:, ::1]
    nameless: cython.uchar[::1]
    slots: cython.longlong[::1]
    centres: cython.double[:, ::1]
    reaches: cython.double[::1]
    found: cython.longlong[::1]
    candidates: cython.longlong[:, ::1]
    distances: cython.double[:, ::1]

    def bind(self, detections: DetectionTable, searches: SearchTable) -> None:
        self.points, self.nameless = detections.points, detections.nameless
        self.slots = detections.slots
        self.centres, self.reaches, self.found = searches.points, searches.reaches, searches.found
        self.candidates, self.distances = searches.candidates, searches.distances
        size = detections.rows
        self.rows, self.leaves = np.zeros(size, np.int64), np.zeros((size, 3))
        self.axes, self.splits = np.zeros(2 * size, np.int64), np.zeros(2 * size)
        self.firsts, self.stops = np.zeros(2 * size, np.int64), np.zeros(2 * size, np.int64)

    def build(self, count: cython.Py_ssize_t) -> int:
        """Hold the detections that have neither an id nor a track, and return how many they are."""
        size: cython.Py_ssize_t = 0
        row: cython.Py_ssize_t
        for row in range(count):
            if self.nameless[row] and self.slots[row] < 0:
                self.rows[size] = row
                size += 1
        self.nodes = 1
        self._split(0, 0, size, 0)
        index: cython.Py_ssize_t
        for index in range(size):
            row = self.rows[index]
            self.leaves[index, 0] = self.points[row, 0]
            self.leaves[index, 1] = self.points[row, 1]
            self.leaves[index, 2] = self.points[row, 2]
        return size

    def search(self, first: cython.Py_ssize_t, stop: cython.Py_ssize_t) -> None:
        """Find the candidates within the reach of each of these searches."""
        search: cython.Py_ssize_t
        for search in range(first, stop):
            self.found[search] = self.visits = 0
            self.bound = self.reaches[search]
            if self.bound >= 0:
                self._visit(0, search)

    def search_within(self, search: cython.Py_ssize_t, radius: cython.double) -> None:
        """One search with another reach, where 0 is no limit."""
        self.found[search] = self.visits = 0
        self.bound = radius * radius if radius > 0 else 1e100
        self._visit(0, search)

    @cython.cfunc
    def _split(
        self,
        node: cython.Py_ssize_t,
        first: cython.Py_ssize_t,
        stop: cython.Py_ssize_t,
        depth: cython.Py_ssize_t,
    ) -> cython.void:
        self.axes[node], self.firsts[node], self.stops[node] = -1, first, stop
        if stop - first <= LEAF or depth == DEEPEST:
            return
        index: cython.Py_ssize_t
        sampled: cython.bint = self._choose(node, first, stop, (stop - first) // SAMPLE)
        if not sampled and not self._choose(node, first, stop, 1):
            # They are all at one point, and the first row stands for them.
            for index in range(first, stop):
                self.rows[first] = min(self.rows[first], self.rows[index])
            self.stops[node] = first + 1
            return
        axis: cython.Py_ssize_t = self.axes[node]
        split: cython.double = self.splits[node]
        middle: cython.Py_ssize_t = first
        for index in range(first, stop):
            row: cython.Py_ssize_t = self.rows[index]
            self.rows[index] = self.rows[middle]
            self.rows[middle] = row
            middle += 1 if self.points[row, axis] < split else 0
        child: cython.Py_ssize_t = self.nodes
        self.firsts[node] = child
        self.nodes += 2
        self._split(child, first, middle, depth + 1)
        self._split(child + 1, middle, stop, depth + 1)

    @cython.cfunc
    def _choose(
        self,
        node: cython.Py_ssize_t,
        first: cython.Py_ssize_t,
        stop: cython.Py_ssize_t,
        step: cython.Py_ssize_t,
    ) -> cython.bint:
        """Split at the mean of a sample on its widest axis, so that neither side is empty."""
        widest: cython.double = 0
        axis: cython.Py_ssize_t
        for axis in range(3):
            low: cython.double = self.points[self.rows[first], axis]
            high: cython.double = low
            total: cython.double = 0
            taken: cython.Py_ssize_t = 0
            index: cython.Py_ssize_t = first
            while index < stop:
                value: cython.double = self.points[self.rows[index], axis]
                low, high, total = min(low, value), max(high, value), total + value
                taken += 1
                index += step
            if high - low > widest:
                widest = high - low
                self.axes[node] = axis
                self.splits[node] = total / taken if low < total / taken <= high else high
        return widest > 0

    @cython.cfunc
    def _visit(self, node: cython.Py_ssize_t, search: cython.Py_ssize_t) -> cython.void:
        axis: cython.Py_ssize_t = self.axes[node]
        first: cython.Py_ssize_t = self.firsts[node]
        if axis >= 0:
            beyond: cython.double = self.centres[search, axis] - self.splits[node]
            side: cython.Py_ssize_t = 1 if beyond >= 0 else 0
            self._visit(first + side, search)
            if beyond * beyond <= self.bound and self.visits < MOST_VISITS:
                self._visit(first + 1 - side, search)
            return
        stop: cython.Py_ssize_t = min(self.stops[node], first + MOST_VISITS)
        self.visits += stop - first
        x: cython.double = self.centres[search, 0]
        y: cython.double = self.centres[search, 1]
        z: cython.double = self.centres[search, 2]
        index: cython.Py_ssize_t
        for index in range(first, stop):
            dx: cython.double = self.leaves[index, 0] - x
            dy: cython.double = self.leaves[index, 1] - y
            dz: cython.double = self.leaves[index, 2] - z
            distance: cython.double = dx * dx + dy * dy + dz * dz
            if distance <= self.bound:
                self._keep(search, self.rows[index], distance)

    @cython.cfunc
    def _keep(
        self, search: cython.Py_ssize_t, row: cython.Py_ssize_t, distance: cython.double
    ) -> cython.void:
        rank: cython.Py_ssize_t = min(self.found[search], WIDTH - 1)
        self.found[search] = rank + 1
        while rank > 0 and self.distances[search, rank - 1] > distance:
            self.distances[search, rank] = self.distances[search, rank - 1]
            self.candidates[search, rank] = self.candidates[search, rank - 1]
            rank -= 1
        self.distances[search, rank], self.candidates[search, rank] = distance, row
        if self.found[search] == WIDTH:
            self.bound = self.distances[search, WIDTH - 1]
