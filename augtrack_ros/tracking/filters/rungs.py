"""The models of motion that a ladder chooses among, and how each moves through time.

The first two rungs are curved: their third state is an acceleration, which may turn. The next is
for a detector whose error wanders: its third state is that error, and its first includes it. The
straight rungs follow a constant velocity, and the last is at rest.
"""

import math

# A rung's order and pole: its bandwidth is that of the paper's filter, κ² = (1 − p)² / p.
DESIGNS = [
    (3, 0.55), (3, 0.82), (2, 0.88),
    (2, 0.001), (2, 0.3), (2, 0.55), (2, 0.75), (2, 0.89), (2, 0.96),
    (1, 0.98),
]  # fmt: skip
RUNGS, WANDERING, REST = len(DESIGNS), 2, len(DESIGNS) - 1
WANDER = 4.0  # the variance of the error that wanders, over that of the white noise

_WANDERING = WANDERING
_WANDER_DECAY = 0.7  # minus the log of what a step leaves of that error: half
_TREMOR = 0.2  # its cost for each innovation of an orientation, which more often really trembles
_LONGEST_SERIES = 0.2  # squared radians, up to which a few terms are within 1e-8 of a sine


class Move:
    """One step of time: the transition [[1, ahead, bend], [0, keep, push], [0, pull, stay]]."""

    def __init__(self) -> None:
        self.ahead = self.bend = self.keep = self.push = self.pull = self.stay = 0.0

    def set_for(self, rung: int, seconds: float, turn: float, unit: float) -> None:
        """`turn` is the square of a curve's rate, and `unit` the track's usual step."""
        self.ahead, self.bend = seconds, 0.0
        self.keep, self.push, self.pull, self.stay = 1.0, 0.0, 0.0, 0.0
        if rung == _WANDERING:
            self.stay = math.exp(-_WANDER_DECAY * math.fabs(seconds) / unit)
            self.bend = self.stay - 1
        elif rung < _WANDERING:
            self._set_curve(seconds, turn)

    def _set_curve(self, seconds: float, turn: float) -> None:
        square = turn * seconds * seconds  # of the angle
        self.bend = seconds * seconds / 2
        if square > _LONGEST_SERIES:
            angle = math.sqrt(square)
            self.ahead, self.bend = math.sin(angle) / angle * seconds, (1 - math.cos(angle)) / turn
        elif square:
            self.ahead *= 1 - square * (1.0 / 6 - square * (1.0 / 120 - square * (1.0 / 5040)))
            self.bend *= 1 - square * (1.0 / 12 - square * (1.0 / 360 - square * (1.0 / 20160)))
        self.keep = self.stay = 1 - turn * self.bend
        self.push, self.pull = self.ahead, -turn * self.ahead


class Rungs:
    """What all the ladders of one scheme share. A `turn_rate` of 0 is fitted to each track."""

    def __init__(self, axes: int, period: float, turn_rate: float, is_turn: bool) -> None:
        self.wander_cost = _TREMOR if is_turn else 0.0
        self.axes, self.period, self.turn = axes, period, turn_rate * turn_rate
        self.move, self.inverse = Move(), [0.0 for _ in DESIGNS]  # room to work in
        # The process noise that a usual step adds to each rung's highest state.
        drives = [_drive(order, pole) for order, pole in DESIGNS]
        # Slow motion meets all of the wander as noise.
        drives[_WANDERING] *= 1 + WANDER / math.tanh(_WANDER_DECAY / 2)
        self.drives = drives

    def pin(self, axis: int, order: int, pole: float) -> int:
        """Give a rung the bandwidth of a design, for one axis, and return which that is."""
        order = min(order, 3)
        rung = (REST, _WANDERING + 1 + axis, axis // 2)[order - 1]
        self.drives[rung] = _drive(order, max(pole, DESIGNS[_WANDERING + 1][1]))
        return rung


def _drive(order: int, pole: float) -> float:
    return math.pow((1 - pole) * (1 - pole) / pole, order)
