"""Motion that all targets share: the camera pans, the vehicle turns, or a group moves as one.

Some tracks that were just seen are witnesses. If one shift, turn and zoom brings them much nearer
to the detections than chance could, all tracks take it.
"""

import math

from augtrack_ros.tracking.association.sensor import Sensor
from augtrack_ros.tracking.association.tree import Search, Tree

_WITNESSES = 12
_PROPOSERS = 4  # witnesses whose candidates suggest motions
# A witness's vote is the log of the odds that a detection is its own, and not there by chance.
_FULL_VOTE = 6.0
_QUORUM = 0.55  # of the most votes that there could be
_PROOF = 4.0  # the votes that a motion must add
_FREE = 5.0  # the votes that a freely chosen shift gets by chance, and a turn again
_UNEVEN = 0.005  # squared, the share by which targets' shifts differ
_MOST_TURN = 0.1  # squared; radians, or change of scale, in a frame
_SHAPE_QUORUM = 0.75  # for newcomers, who may all be false alarms
_SHAPE = 0.002  # the variance of a newcomer's place in its group, over its room
_INFINITY = float("inf")


class Move:
    """A shift of the point (x, y), and a zoom and a turn about it."""

    def __init__(self) -> None:
        self.x = self.y = self.shift_x = self.shift_y = self.zoom = self.turn = 0.0

    def along_x(self, search: Search) -> float:
        x, y = search.place[0] - self.x, search.place[1] - self.y
        return self.shift_x + self.zoom * x - self.turn * y

    def along_y(self, search: Search) -> float:
        x, y = search.place[0] - self.x, search.place[1] - self.y
        return self.shift_y + self.turn * x + self.zoom * y


class Drift:
    """Confirmed tracks bear witness. Until there are any, newcomers do, by their shape."""

    def __init__(self) -> None:
        self._witnesses: list[Search] = []
        self._trial, self._best = Move(), Move()
        self._room = self._quorum = self._most = 0.0
        self._by_newcomers = False

    def follow(
        self, searches: list[Search], tree: Tree, stamp: int, sensor: Sensor, reach: float
    ) -> bool:
        """Move the tracks by what they share. Returns whether they must search again."""
        self._room = sensor.scene.room.value
        if sensor.period <= 0 or self._room <= 0 or not self._call_witnesses(searches):
            return False
        if self._by_newcomers:
            for witness in self._witnesses:
                tree.find(witness, reach)
        trial = self._trial
        trial.shift_x = trial.shift_y = trial.zoom = trial.turn = 0.0
        self._most = _INFINITY
        as_it_is = self._judge(tree, 0.0)
        self._most = enough = as_it_is + (0.0 if self._by_newcomers else _PROOF)
        if not self._by_newcomers:
            self._judge(tree, 0.0)
        if as_it_is < self._quorum:
            for witness in self._witnesses:
                tree.find(witness, reach)
            for witness in self._witnesses[:_PROPOSERS]:
                self._try_moves(witness, tree)
        if self._most > enough:
            for search in searches:
                if search.misses >= 0 and (search.motion.fixes == 1 or not self._by_newcomers):
                    self._carry(search, stamp, sensor.period)
        return self._most > enough or as_it_is < self._quorum or self._by_newcomers

    def _call_witnesses(self, searches: list[Search]) -> bool:
        self._by_newcomers = False
        if not self._gather(searches):
            self._by_newcomers = True
            self._gather(searches)
        return len(self._witnesses) >= (2 if self._by_newcomers else 3)

    def _gather(self, searches: list[Search]) -> bool:
        """Returns whether there are any tracks of the kind that is to bear witness."""
        self._witnesses, self._quorum, some = [], 0.0, False
        for search in searches:
            is_kind = search.motion.fixes == 1 if self._by_newcomers else search.track.is_confirmed
            if is_kind and 0 <= search.misses < 0.5:
                vote, some = self._ballot(self._variance(search)), True
                if vote > 1:
                    self._witnesses.append(search)
                    self._quorum += vote * (_SHAPE_QUORUM if self._by_newcomers else _QUORUM)
                    if len(self._witnesses) == _WITNESSES:
                        break
        return some

    def _variance(self, witness: Search) -> float:
        return _SHAPE * self._room if self._by_newcomers else witness.variance

    def _ballot(self, variance: float) -> float:
        """The vote for a perfect fit."""
        return min(math.log(self._room / (6.3 * variance)), _FULL_VOTE)

    def _try_moves(self, witness: Search, tree: Tree) -> None:
        """Those that put a witness on a candidate, and then the witness furthest from it too."""
        trial, furthest, span = self._trial, witness, 0.0
        trial.x, trial.y = witness.place[0], witness.place[1]
        for other in self._witnesses:
            dx, dy = other.place[0] - trial.x, other.place[1] - trial.y
            if dx * dx + dy * dy > span:
                furthest, span = other, dx * dx + dy * dy
        dx, dy = furthest.place[0] - trial.x, furthest.place[1] - trial.y
        for rank in range(witness.found):
            detection = tree.detections[witness.indices[rank]]
            trial.shift_x = detection.position[0] - trial.x
            trial.shift_y = detection.position[1] - trial.y
            trial.zoom = trial.turn = 0.0
            self._judge(tree, _FREE + rank / 2.0)  # in a regular pattern, the shortest that fits
            for second in range(furthest.found if len(self._witnesses) > 3 else 0):
                detection = tree.detections[furthest.indices[second]]
                x = detection.position[0] - furthest.place[0] - trial.shift_x
                y = detection.position[1] - furthest.place[1] - trial.shift_y
                if x * x + y * y < _MOST_TURN * span:
                    trial.zoom, trial.turn = (x * dx + y * dy) / span, (y * dx - x * dy) / span
                    self._judge(tree, 2 * _FREE + (rank + second) / 2.0)

    def _judge(self, tree: Tree, handicap: float) -> float:
        """Return the votes for the trial. Centre it on its voters, and keep it if it then leads."""
        trial, best = self._trial, self._best
        votes = weight = sum_x = sum_y = 0.0
        for witness in self._witnesses:
            dx, dy = trial.along_x(witness), trial.along_y(witness)
            variance = self._variance(witness)
            if not self._by_newcomers:
                variance += _UNEVEN * (dx * dx + dy * dy)
            ballot = self._ballot(variance)
            for rank in range(witness.found):
                detection = tree.detections[witness.indices[rank]]
                x = detection.position[0] - witness.place[0] - dx
                y = detection.position[1] - witness.place[1] - dy
                vote = ballot - (x * x + y * y) / (2 * variance)
                if vote > 0:
                    votes, weight = votes + vote, weight + 1 / variance
                    sum_x, sum_y = sum_x + x / variance, sum_y + y / variance
                    break
        if weight > 0:
            x, y = sum_x / weight, sum_y / weight
            centred = votes + (sum_x * x + sum_y * y) / 2
            if centred - handicap > self._most and centred > self._quorum:
                self._most = centred - handicap
                best.x, best.y, best.zoom, best.turn = trial.x, trial.y, trial.zoom, trial.turn
                best.shift_x, best.shift_y = trial.shift_x + x, trial.shift_y + y
        return votes

    def _carry(self, search: Search, stamp: int, period: float) -> None:
        """For newcomers it is their velocity. Else it is a jolt, or the start of a pan."""
        x, y, motion = self._best.along_x(search), self._best.along_y(search), search.motion
        lasting = (1.0 if self._by_newcomers else 0.5) / period
        search.variance += _UNEVEN * (x * x + y * y)
        for axis in range(2):
            moved = y if axis else x
            search.place[axis] += moved
            motion.velocity[axis] += lasting * moved
            motion.position[axis] += moved - lasting * moved * (stamp - motion.stamp) * 1e-9
