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
_BENEFIT = 1.0
_OVERDUE = 1.5  # times its horizon, after which a prediction says nothing of it
_PRIOR = 1.0  # predictions that the shorter horizon's trust counts as
_DECLINE = 2.0  # the power of that trust which is expected at twice the horizon


class Trust:
    """Fields are by horizon. Products of moves have each axis in units of its noise."""

    def __init__(self) -> None:
        self._now = self._next = 0.0  # seconds on the track's clock, and when one is next due
        self._due, self._span = _zeros(), _zeros()  # a span of 0 is no prediction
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
                for axis in range(rungs.axes):
                    self._origins[horizon][axis] = ladder.place(axis)
                    self._moves[horizon][axis] = room.value[axis]
            self._next = min(self._next, self._due[horizon] - ladder.unit / 2)
            span *= 2

    def share(self, seconds: float, ladder: Ladder, noise: list[float], move: list[float]) -> float:
        """The share to believe of a `move` that is predicted for `seconds` ahead."""
        trust = best_case = 1.0
        span, before = _SHORTEST * ladder.unit, 0.0
        for horizon in range(_HORIZONS):
            product = square = expected = 0.0
            for axis in range(3):
                precision = 1 / (noise[axis] + 1e-100)
                product += precision * self._products[horizon][axis]
                square += precision * self._squares[horizon][axis]
                expected += precision * move[axis] * move[axis]
            prior = _PRIOR * expected * (span / seconds) * (span / seconds) + 1e-200
            shorter, trust = trust, max(math.pow(best_case, _DECLINE), trust / 2)
            trust = min(max((product + prior * trust) / (square + prior), 0.0), 1.0)
            # A shortfall that the noise can explain says nothing of longer horizons.
            best_case = min(trust * (1 + _BENEFIT / math.sqrt(square + prior)), 1.0)
            if seconds <= span:
                return shorter + (trust - shorter) * (seconds - before) / (span - before)
            before, span = span, 2 * span
        return trust * math.pow(before / seconds, 1 - trust)

    def _settle(self, horizon: int, value: list[float], axes: int) -> None:
        span = self._span[horizon]
        stretch = 1 + (self._now - self._due[horizon]) / span if span else 0.0
        if not 1 / _OVERDUE < stretch < _OVERDUE:
            return
        for axis in range(axes):
            move = stretch * self._moves[horizon][axis]
            made = value[axis] - self._origins[horizon][axis]
            self._products[horizon][axis] = _FADING * self._products[horizon][axis] + move * made
            self._squares[horizon][axis] = _FADING * self._squares[horizon][axis] + move * move


def _zeros() -> list[float]:
    return [0.0] * _HORIZONS
