"""How far a track's predictions have come true.

For each of several horizons the track keeps one prediction open. When its time comes, the move
that was made is regressed on the move that was predicted. The slope scales later predictions.
"""

import math

from augtrack_ros.tracking.filters.estimate import Estimate
from augtrack_ros.tracking.filters.ladder import Ladder
from augtrack_ros.tracking.filters.rungs import Rungs

_HORIZONS = 8
_SHORTEST = 3.0  # steps; each further horizon is twice the last
_FADING = 0.95  # at each prediction that is settled
_CAUTION = 3.0  # with no record, trust halves where the variance is the squared move over this
_NOISE_SHORTFALL = 0.08  # of a move: so much says nothing of longer horizons
_RIPE = 16.0  # detections of a course, and a quarter of the horizon, until its predictions count
_OVERDUE = 1.5  # times its horizon, after which a prediction says nothing of it


class Trust:
    """Fields are by horizon. Products of moves have each axis in units of its noise."""

    def __init__(self) -> None:
        self._now = self._next = 0.0  # seconds on the track's clock, and when one is next due
        self._due, self._span = _zeros(), _zeros()  # a span of 0 is no prediction
        self._weights = _zeros()
        self._origins = [[0.0, 0.0, 0.0] for _ in range(8)]
        self._moves = [[0.0, 0.0, 0.0] for _ in range(8)]
        # Fading sums by axis: of the predicted move times the one that was made, and of its square.
        self._products = [[0.0, 0.0, 0.0] for _ in range(8)]
        self._squares = [[0.0, 0.0, 0.0] for _ in range(8)]

    def note(
        self, now: float, value: list[float], ladder: Ladder, rungs: Rungs, room: Estimate
    ) -> None:
        """Take a detection, with the ladder after it. `now` is the track's age in seconds."""
        self._now = now
        is_due = self._now >= self._next or self._span[0] > 2 * _SHORTEST * ladder.unit
        if not (is_due and ladder.scored):
            return
        self._next, span = 1e300, _SHORTEST * ladder.unit
        for horizon in range(_HORIZONS):
            # A new rate must not wait for the predictions of the old.
            if self._now >= self._due[horizon] - ladder.unit / 2 or self._span[horizon] > 2 * span:
                self._settle(horizon, value, rungs.axes)
                ladder.forecast(span, rungs, room)
                self._due[horizon], self._span[horizon] = self._now + span, span
                # What a course predicts in its first few detections says little of the later ones.
                ripeness = min(ladder.age / (_RIPE + span / ladder.unit / 4), 1.0)
                self._weights[horizon] = ripeness * ripeness * ripeness
                for axis in range(rungs.axes):
                    self._origins[horizon][axis] = ladder.place(axis)
                    self._moves[horizon][axis] = room.value[axis]
            self._next = min(self._next, self._due[horizon] - ladder.unit / 2)
            span *= 2

    def share(
        self,
        seconds: float,
        unit: float,
        noise: list[float],
        move: list[float],
        variance: list[float],
    ) -> float:
        """The share to believe of a `move` that is predicted for `seconds` ahead.

        Where the record is thin, that goes by the shorter horizons, and by the ladder's own doubt.
        """
        expected = doubt = 1e-200
        for axis in range(3):
            expected += move[axis] * move[axis] / (noise[axis] + 1e-100)
            doubt += variance[axis] / (noise[axis] + 1e-100)
        trust, span, before = 1.0, _SHORTEST * unit, 0.0
        for horizon in range(_HORIZONS):
            product = square = 0.0
            for axis in range(3):
                product += self._products[horizon][axis] / (noise[axis] + 1e-100)
                square += self._squares[horizon][axis] / (noise[axis] + 1e-100)
            longer, shorter = span / seconds, trust
            carried = min(trust * (1 + _NOISE_SHORTFALL), 1.0)
            guess = min(
                max(carried * carried, trust / 2), 1 / (1 + _CAUTION * longer * doubt / expected)
            )
            weight = expected * longer * longer  # as of one prediction
            trust = min(max((product + weight * guess) / (square + weight), 0.0), 1.0)
            if seconds <= span:
                return shorter + (trust - shorter) * (seconds - before) / (span - before)
            before, span = span, 2 * span
        return trust * math.pow(before / seconds, 1 - trust)

    def _settle(self, horizon: int, value: list[float], axes: int) -> None:
        span = self._span[horizon]
        stretch = 1 + (self._now - self._due[horizon]) / span if span else 0.0
        if not 1 / _OVERDUE < stretch < _OVERDUE:
            return
        products, squares = self._products[horizon], self._squares[horizon]
        for axis in range(axes):
            move = stretch * self._moves[horizon][axis]
            made = value[axis] - self._origins[horizon][axis]
            products[axis] = _FADING * products[axis] + self._weights[horizon] * move * made
            squares[axis] = _FADING * squares[axis] + self._weights[horizon] * move * move


def _zeros() -> list[float]:
    return [0.0] * _HORIZONS
