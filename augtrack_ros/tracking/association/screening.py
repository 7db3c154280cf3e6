"""Reads a frame into the table of detections, and says which of them are usable."""

from math import exp, fabs
from typing import Any

import cython

from augtrack_ros.tracking.association.rules import InputRules, Rules
from augtrack_ros.tracking.association.tables import DetectionTable, SensorTable, TrackTable
from augtrack_ros.tracking.faults import Faults
from augtrack_ros.tracking.frame import MAX_COORDINATE, Frame

LIMIT = cython.declare(cython.double, MAX_COORDINATE)
NO_SCORE = cython.declare(cython.double, float("nan"))
LARGEST_LOGIT = cython.declare(cython.double, 25.0)  # higher scores are percentages, or the like
WEAK_SHARE = cython.declare(cython.double, 0.42)  # of the sensor's best recent probability
WEAK_ANYWHERE = cython.declare(cython.double, 0.2)  # a probability
VOUCHED = cython.declare(cython.double, 2.0)  # times min_score; such a score is never weak
BEST_FADES = cython.declare(cython.double, 0.998)  # a frame


@cython.final
@cython.cclass
class Screening:
    faults: Faults
    rules: Rules
    codes: Any
    designs: cython.longlong[::1]
    ignored: cython.uchar[::1]
    min_scores: cython.double[::1]
    slots: cython.longlong[::1]
    usable: cython.uchar[::1]
    nameless: cython.uchar[::1]
    points: cython.double[:, ::1]
    kinds: cython.longlong[::1]
    scores: cython.double[::1]
    oriented: cython.uchar[::1]
    sizes: cython.double[:, ::1]
    weak: cython.uchar[::1]
    limits: cython.double[::1]
    track_oriented: cython.uchar[::1]
    sensor_oriented: cython.uchar[::1]
    score_range: cython.double[:, ::1]

    def __init__(self, rules: Rules, sensors: SensorTable, faults: Faults) -> None:
        self.rules, self.faults, self.codes = rules, faults, rules.kinds
        self.designs, self.ignored = rules.designs, rules.ignored
        self.min_scores = rules.min_scores
        self.sensor_oriented, self.score_range = sensors.oriented, sensors.score_range

    def bind(self, tracks: TrackTable, detections: DetectionTable) -> None:
        self.slots, self.usable = detections.slots, detections.usable
        self.nameless, self.points = detections.nameless, detections.points
        self.kinds, self.scores = detections.kinds, detections.scores
        self.oriented, self.sizes = detections.oriented, detections.sizes
        self.limits = detections.min_scores
        self.weak, self.track_oriented = detections.weak, tracks.oriented

    def read(self, frame: Frame, rules: InputRules) -> None:
        positions: cython.double[:, ::1] = frame.positions
        count: cython.Py_ssize_t = positions.shape[0]
        if count > self.slots.shape[0] or not 2 <= positions.shape[1] <= 3:
            raise ValueError("positions must have the shape (n, 2) or (n, 3)")
        solid: cython.bint = positions.shape[1] == 3
        good: cython.Py_ssize_t = 0
        row: cython.Py_ssize_t
        for row in range(count):
            x: cython.double = positions[row, 0]
            y: cython.double = positions[row, 1]
            z: cython.double = positions[row, 2] if solid else 0.0
            self.points[row, 0], self.points[row, 1], self.points[row, 2] = x, y, z
            usable: cython.bint = fabs(x) <= LIMIT and fabs(y) <= LIMIT and fabs(z) <= LIMIT
            self.usable[row] = usable
            good += usable
        for row in range(count):
            self.slots[row] = -1
            self.kinds[row] = 0
        if good < count:
            self.faults.add("bad_position", count - good)
        if frame.classes is not None:
            self.read_classes(frame.classes, count)
        if frame.scores is not None:
            self._read_scores(frame.scores, count, rules.min_score, rules.own_min_score)

    def read_classes(self, classes: Any, count: cython.Py_ssize_t) -> None:
        names = classes.tolist()
        row: cython.Py_ssize_t
        for row, name in enumerate(names[:count]):
            code = self.codes.get(name)
            kind: cython.Py_ssize_t = self.rules.kind_of(name) if code is None else code
            self.kinds[row] = kind
            if self.ignored[kind] and self.slots[row] < 0:
                self.usable[row] = self.nameless[row] = False

    @cython.cfunc
    def _read_scores(
        self, given: Any, count: cython.Py_ssize_t, shared: cython.double, least: cython.double
    ) -> Any:
        scores: cython.double[::1] = given
        if scores.shape[0] != count:
            raise ValueError("there must be a score for each position")
        low: cython.Py_ssize_t = 0
        row: cython.Py_ssize_t
        for row in range(count):
            self.scores[row] = scores[row]
            own: cython.double = self.min_scores[self.designs[self.kinds[row]]]
            limit: cython.double = shared if own < 0 else max(own, least)
            self.limits[row] = limit
            if limit > 0 and scores[row] < limit and self.usable[row]:
                self.usable[row] = False
                low += 1
        if low:
            self.faults.add("low_score", low)

    def drop_placeholders(
        self, orientations: Any, count: cython.Py_ssize_t, sensor: cython.Py_ssize_t
    ) -> None:
        """Motion capture sends a hidden body as all zeros, with a quaternion that is no rotation.

        A body that never has a quaternion may really be at the origin.
        """
        turns: cython.double[:, ::1] = orientations
        if turns.shape[0] != count or turns.shape[1] != 4:
            raise ValueError("there must be a quaternion for each position")
        dropped: cython.Py_ssize_t = 0
        row: cython.Py_ssize_t
        for row in range(count):
            if not self.usable[row]:
                continue
            slot: cython.Py_ssize_t = self.slots[row]
            size: cython.double = max(
                fabs(turns[row, 0]), fabs(turns[row, 1]), fabs(turns[row, 2]), fabs(turns[row, 3])
            )
            self.oriented[row] = size > 0
            if size > 0:
                self.sensor_oriented[sensor] = True
            elif (
                size == 0
                and self.points[row, 0] == self.points[row, 1] == self.points[row, 2] == 0
                and (self.track_oriented[slot] if slot >= 0 else self.sensor_oriented[sensor])
            ):
                self.usable[row] = self.nameless[row] = False
                self.slots[row] = -1
                dropped += 1
        if dropped:
            self.faults.add("bad_position", dropped)

    def read_cues(self, frame: Frame, sensor: cython.Py_ssize_t) -> bool:
        """Read what helps to match by position: the sizes, and which scores are weak.

        Returns whether even the best recent score is weak.
        """
        count: cython.Py_ssize_t = len(frame.positions)
        row: cython.Py_ssize_t
        for row in range(count):
            self.sizes[row, 0] = self.sizes[row, 1] = self.sizes[row, 2] = 0
            self.weak[row] = False
        if frame.sizes is not None:
            self._read_sizes(frame.sizes, count)
        if frame.scores is not None:
            return self._find_weak(count, sensor) and self.score_range[sensor, 2] < WEAK_ANYWHERE
        for row in range(count):
            self.scores[row] = NO_SCORE
        return False

    @cython.cfunc
    def _read_sizes(self, given: Any, count: cython.Py_ssize_t) -> Any:
        sizes: cython.double[:, ::1] = given
        if sizes.shape[0] != count or sizes.shape[1] > 3:
            raise ValueError("there must be a size for each position")
        row: cython.Py_ssize_t
        side: cython.Py_ssize_t
        for row in range(count):
            for side in range(sizes.shape[1]):
                if 1 / LIMIT < sizes[row, side] < LIMIT:
                    self.sizes[row, side] = sizes[row, side]

    @cython.cfunc
    def _find_weak(self, count: cython.Py_ssize_t, sensor: cython.Py_ssize_t) -> cython.bint:
        """A score is weak if it is far below the sensor's best. Zero is often a blank field."""
        row: cython.Py_ssize_t
        for row in range(count):
            if self.usable[row] and fabs(self.scores[row]) < LIMIT:
                self.score_range[sensor, 0] = min(self.score_range[sensor, 0], self.scores[row])
                self.score_range[sensor, 1] = max(self.score_range[sensor, 1], self.scores[row])
        best: cython.double = BEST_FADES * self.score_range[sensor, 2]
        for row in range(count):
            if self.usable[row] and fabs(self.scores[row]) < LIMIT:
                best = max(best, self._probability(self.scores[row], sensor))
        self.score_range[sensor, 2] = best
        limit: cython.double = max(WEAK_SHARE * best, WEAK_ANYWHERE)
        some: cython.bint = False
        for row in range(count):
            score: cython.double = self.scores[row]
            vouched: cython.bint = 0 < VOUCHED * self.limits[row] <= score
            if self.usable[row] and fabs(score) < LIMIT and best > 0 and not vouched:
                self.weak[row] = self._probability(score, sensor) < limit
                some = some or self.weak[row]
        return some

    @cython.cfunc
    def _probability(self, score: cython.double, sensor: cython.Py_ssize_t) -> cython.double:
        """The range of a sensor's scores tells percentages, logits and probabilities apart."""
        if self.score_range[sensor, 1] > LARGEST_LOGIT:
            return min(score / 100, 1.0)
        if self.score_range[sensor, 0] < 0 or self.score_range[sensor, 1] > 1:
            return 1 / (1 + exp(min(-score, LARGEST_LOGIT)))
        return score
