"""Motion that all targets share, as when the camera pans or the vehicle turns.

Some tracks that were just seen are witnesses. If one shift, turn and zoom brings them much nearer
to the detections than chance could, all tracks take it.
"""

from math import log

import cython
import numpy as np

from augtrack_ros.tracking.association.tables import (
    DetectionTable,
    SearchTable,
    SensorTable,
    TrackTable,
)
from augtrack_ros.tracking.association.tree import Tree

WITNESSES = cython.declare(cython.Py_ssize_t, 12)
LEAST_WITNESSES = cython.declare(cython.Py_ssize_t, 3)
PROPOSERS = cython.declare(cython.Py_ssize_t, 4)  # witnesses whose candidates suggest motions
# A witness's vote is the log of the odds that a detection is its own, and not there by chance.
FULL_VOTE = cython.declare(cython.double, 6.0)
QUORUM = cython.declare(cython.double, 0.55)  # of the most votes that there could be
PROOF = cython.declare(cython.double, 4.0)  # the votes that a motion must add, and a turn again
FREE = cython.declare(cython.double, 5.0)  # the votes that a freely chosen shift gets by chance
UNEVEN = cython.declare(cython.double, 0.005)  # squared, the share by which targets' shifts differ
MOST_TURN = cython.declare(cython.double, 0.1)  # squared; radians, or change of scale, in a frame
SAME_SHAPE = cython.declare(cython.double, 0.15)  # squared: nearest over second nearest detection
LASTING = cython.declare(cython.double, 0.5)  # halfway between a jolt and the start of a pan


@cython.final
@cython.cclass
class Panning:
    tree: Tree
    count: cython.Py_ssize_t
    witnesses: cython.longlong[::1]  # their searches
    ballots: cython.double[::1]  # the vote of each for a perfect fit
    # A motion: its centre in x and y, its shift in x and y, and its zoom and turn.
    trial: cython.double[::1]
    best: cython.double[::1]
    most: cython.double  # the votes for `best`
    quorum: cython.double
    x: cython.double  # what `_move` found
    y: cython.double
    room: cython.double[::1]
    periods: cython.double[::1]
    confirmed: cython.uchar[::1]
    fixes: cython.longlong[::1]
    filtered: cython.longlong[::1]
    positions: cython.double[:, ::1]
    velocities: cython.double[:, ::1]
    slots: cython.longlong[::1]
    nameless: cython.uchar[::1]
    points: cython.double[:, ::1]
    searchers: cython.longlong[::1]
    expected: cython.double[:, ::1]
    variances: cython.double[::1]
    misses: cython.double[::1]
    reaches: cython.double[::1]
    distances: cython.double[:, ::1]
    found: cython.longlong[::1]
    candidates: cython.longlong[:, ::1]

    def __init__(self, tree: Tree, sensors: SensorTable) -> None:
        self.tree, self.room, self.periods = tree, sensors.room, sensors.periods
        self.witnesses, self.ballots = np.zeros(WITNESSES, np.int64), np.zeros(WITNESSES)
        self.trial, self.best = np.zeros(6), np.zeros(6)

    def bind(self, tracks: TrackTable, detections: DetectionTable, searches: SearchTable) -> None:
        self.confirmed, self.filtered = tracks.confirmed, tracks.filtered
        self.positions, self.velocities = tracks.positions, tracks.velocities
        self.points, self.searchers = detections.points, searches.slots
        self.expected, self.variances = searches.points, searches.variances
        self.misses, self.found = searches.misses, searches.found
        self.candidates, self.distances = searches.candidates, searches.distances
        self.fixes, self.reaches = tracks.fixes, searches.reaches
        self.slots, self.nameless = detections.slots, detections.nameless

    def follow(
        self,
        searches: cython.Py_ssize_t,
        stamp: cython.longlong,
        sensor: cython.Py_ssize_t,
        radius: cython.double,
    ) -> bool:
        """Move the tracks by what they share. Returns whether they must search again."""
        if searches < LEAST_WITNESSES or self.periods[sensor] <= 0 or self.room[sensor] <= 0:
            return False
        self.quorum = QUORUM * self._call_witnesses(searches, self.room[sensor])
        if self.count < LEAST_WITNESSES:
            return False
        self._propose(0, -1)
        self.most = FULL_VOTE * WITNESSES
        as_it_is: cython.double = self._judge(0)
        enough: cython.double = as_it_is + PROOF
        self.most = enough
        self._judge(0)
        index: cython.Py_ssize_t
        if as_it_is < self.quorum:
            for index in range(self.count):
                self.tree.search_within(self.witnesses[index], radius)
            for index in range(min(self.count, PROPOSERS)):
                self._try_motions(index)
        if self.most > enough:
            self.trial[:] = self.best
            for index in range(searches):
                if self.misses[index] >= 0:
                    self._carry(index, stamp, self.periods[sensor])
        return self.most > enough or as_it_is < self.quorum

    def follow_newcomers(
        self,
        searches: cython.Py_ssize_t,
        count: cython.Py_ssize_t,
        stamp: cython.longlong,
        radius: cython.double,
    ) -> None:
        """If the detections that are left are the last frame's newcomers, shifted, move those.

        Otherwise a group that goes further in a frame than it is wide would pass for clutter.
        """
        index: cython.Py_ssize_t
        axis: cython.Py_ssize_t
        left: cython.Py_ssize_t = 0
        newcomers: cython.Py_ssize_t = 0
        shift: cython.double[::1] = self.trial
        shift[0] = shift[1] = shift[2] = 0
        for index in range(searches):
            if self._is_newcomer(index, stamp):
                newcomers += 1
                for axis in range(3):
                    shift[axis] -= self.expected[index, axis]
        for index in range(count if newcomers > 1 else 0):
            if self.nameless[index] and self.slots[index] < 0:
                left += 1
                for axis in range(3):
                    shift[axis] += self.points[index, axis]
        length: cython.double = shift[0] * shift[0] + shift[1] * shift[1] + shift[2] * shift[2]
        if not left or left != newcomers or 0 < radius * radius * left * left < length:
            return
        self._shift_newcomers(searches, stamp, 1.0 / left)
        for index in range(searches):
            if self._is_newcomer(index, stamp):
                self.tree.search_within(index, 0)
                if (
                    self.found[index] < 2
                    or self.distances[index, 0] > SAME_SHAPE * self.distances[index, 1]
                ):
                    self._shift_newcomers(searches, stamp, -1.0 / left)
                    return

    @cython.cfunc
    @cython.inline
    def _is_newcomer(self, search: cython.Py_ssize_t, stamp: cython.longlong) -> cython.bint:
        slot: cython.Py_ssize_t = self.searchers[search]
        waits: cython.bint = self.reaches[search] >= 0 and self.misses[search] < 0.5
        return waits and self.fixes[slot] == 1 and self.filtered[slot] < stamp

    @cython.cfunc
    def _shift_newcomers(
        self, searches: cython.Py_ssize_t, stamp: cython.longlong, share: cython.double
    ) -> cython.void:
        search: cython.Py_ssize_t
        axis: cython.Py_ssize_t
        for search in range(searches):
            if self._is_newcomer(search, stamp):
                slot: cython.Py_ssize_t = self.searchers[search]
                seconds: cython.double = (stamp - self.filtered[slot]) * 1e-9
                for axis in range(3):
                    self.expected[search, axis] += share * self.trial[axis]
                    self.velocities[slot, axis] += share * self.trial[axis] / seconds

    @cython.cfunc
    def _call_witnesses(self, searches: cython.Py_ssize_t, room: cython.double) -> cython.double:
        """Returns the most votes that they have to give."""
        self.count = 0
        votes: cython.double = 0
        search: cython.Py_ssize_t
        for search in range(searches):
            if 0 <= self.misses[search] < 0.5 and self.confirmed[self.searchers[search]]:
                vote: cython.double = log(room / (6.3 * self.variances[search]))
                if vote > 1:
                    self.witnesses[self.count], self.ballots[self.count] = search, vote
                    votes += min(vote, FULL_VOTE)
                    self.count += 1
                    if self.count == WITNESSES:
                        break
        return votes

    @cython.cfunc
    def _try_motions(self, witness: cython.Py_ssize_t) -> cython.void:
        """Those that put a witness on a candidate, and then the witness furthest from it too."""
        search: cython.Py_ssize_t = self.witnesses[witness]
        other: cython.Py_ssize_t = search
        span: cython.double = 0
        index: cython.Py_ssize_t
        for index in range(self.count):
            dx: cython.double = self.expected[self.witnesses[index], 0] - self.expected[search, 0]
            dy: cython.double = self.expected[self.witnesses[index], 1] - self.expected[search, 1]
            if dx * dx + dy * dy > span:
                other, span = self.witnesses[index], dx * dx + dy * dy
        dx = self.expected[other, 0] - self.expected[search, 0]
        dy = self.expected[other, 1] - self.expected[search, 1]
        rank: cython.Py_ssize_t
        for rank in range(self.found[search]):
            self._propose(witness, rank)
            self._judge(FREE + rank / 2)  # in a regular pattern, the shortest shift that fits
            for index in range(self.found[other] if self.count > LEAST_WITNESSES else 0):
                row: cython.Py_ssize_t = self.candidates[other, index]
                x: cython.double = self.points[row, 0] - self.expected[other, 0] - self.trial[2]
                y: cython.double = self.points[row, 1] - self.expected[other, 1] - self.trial[3]
                if x * x + y * y < MOST_TURN * span:
                    self.trial[4], self.trial[5] = (
                        (x * dx + y * dy) / span,
                        (y * dx - x * dy) / span,
                    )
                    self._judge(2 * FREE + (rank + index) / 2)

    @cython.cfunc
    def _propose(self, witness: cython.Py_ssize_t, rank: cython.Py_ssize_t) -> cython.void:
        """The shift that carries a witness onto a candidate, or for the rank -1, no motion."""
        search: cython.Py_ssize_t = self.witnesses[witness]
        axis: cython.Py_ssize_t
        for axis in range(2):
            self.trial[axis] = self.expected[search, axis]
            self.trial[2 + axis] = self.trial[4 + axis] = 0
            if rank >= 0:
                row: cython.Py_ssize_t = self.candidates[search, rank]
                self.trial[2 + axis] = self.points[row, axis] - self.expected[search, axis]

    @cython.cfunc
    def _judge(self, handicap: cython.double) -> cython.double:
        """Return the votes for the trial. Centre it on its voters, and keep it if it then leads."""
        votes: cython.double = 0
        weight: cython.double = 1e-300
        sum_x: cython.double = 0
        sum_y: cython.double = 0
        witness: cython.Py_ssize_t
        index: cython.Py_ssize_t
        for witness in range(self.count):
            search: cython.Py_ssize_t = self.witnesses[witness]
            variance: cython.double = self.variances[search] + UNEVEN * self._move(search)
            ballot: cython.double = self.ballots[witness]
            if handicap:
                ballot -= log(variance / self.variances[search])
            for index in range(self.found[search]):
                row: cython.Py_ssize_t = self.candidates[search, index]
                x: cython.double = self.points[row, 0] - self.expected[search, 0] - self.x
                y: cython.double = self.points[row, 1] - self.expected[search, 1] - self.y
                vote: cython.double = min(ballot, FULL_VOTE) - (x * x + y * y) / (2 * variance)
                if vote > 0:
                    votes, weight = votes + vote, weight + 1 / variance
                    sum_x, sum_y = sum_x + x / variance, sum_y + y / variance
                    break
        centred: cython.double = votes + (sum_x * (sum_x / weight) + sum_y * (sum_y / weight)) / 2
        if centred - handicap > self.most and centred > self.quorum:
            self.most = centred - handicap
            self.best[:] = self.trial
            self.best[2] += sum_x / weight
            self.best[3] += sum_y / weight
        return votes

    @cython.cfunc
    @cython.inline
    def _move(self, search: cython.Py_ssize_t) -> cython.double:
        """Find what the trial does to a prediction, and return its squared length."""
        dx: cython.double = self.expected[search, 0] - self.trial[0]
        dy: cython.double = self.expected[search, 1] - self.trial[1]
        self.x = self.trial[2] + self.trial[4] * dx - self.trial[5] * dy
        self.y = self.trial[3] + self.trial[5] * dx + self.trial[4] * dy
        return self.x * self.x + self.y * self.y

    @cython.cfunc
    def _carry(
        self, search: cython.Py_ssize_t, stamp: cython.longlong, period: cython.double
    ) -> cython.void:
        self.variances[search] += UNEVEN * self._move(search)
        slot: cython.Py_ssize_t = self.searchers[search]
        seconds: cython.double = (stamp - self.filtered[slot]) * 1e-9
        axis: cython.Py_ssize_t
        for axis in range(2):
            moved: cython.double = self.y if axis else self.x
            self.expected[search, axis] += moved
            self.velocities[slot, axis] += LASTING * moved / period
            self.positions[slot, axis] += moved - LASTING * moved / period * seconds
