"""Smooths a ladder with the sightings that came after it, and mixes its rungs.

This is the Bryson-Frazier smoother. It carries back what the later innovations ask of each state,
and how much they say, so it needs no inverse.
"""

import math

from augtrack_ros.tracking.filters import rungs as table
from augtrack_ros.tracking.filters.estimate import Estimate
from augtrack_ros.tracking.filters.ladder import Ladder
from augtrack_ros.tracking.filters.rungs import Rungs

# From the first weight of rest on, the velocity fades; from the second, it is zero.
_STIRRING, _STILL = 0.1, 0.25


class Hindsight:
    """Call `begin`, then `take` and `step_back` for each sighting from the newest, then `mix`."""

    def __init__(self, rungs: Rungs) -> None:
        self._rungs = rungs
        self._chosen, self._count = [0 for _ in range(table.RUNGS)], 0  # the rungs that have weight
        # By chosen rung: for each axis what is asked of the three states, and the information.
        self._asked = [[[0.0, 0.0, 0.0] for _ in range(3)] for _ in range(table.RUNGS)]
        self._xx, self._xv, self._xa = _zeros(), _zeros(), _zeros()
        self._vv, self._va, self._aa = _zeros(), _zeros(), _zeros()

    def begin(self, newest: Ladder | None) -> None:
        """Choose the rungs that have weight in a ladder, or else all."""
        at = 0
        for rung in range(table.RUNGS):
            if (
                newest is None
                or newest.weight[0][rung] + newest.weight[1][rung] + newest.weight[2][rung]
            ):
                self._chosen[at] = rung
                self._xx[at] = self._xv[at] = self._xa[at] = 0.0
                self._vv[at] = self._va[at] = self._aa[at] = 0.0
                for axis in range(3):
                    self._asked[at][axis][0] = self._asked[at][axis][1] = 0.0
                    self._asked[at][axis][2] = 0.0
                at += 1
        self._count = at

    def take(self, ladder: Ladder, value: list[float], level: float) -> None:
        """Add a detection, with the ladder that it has corrected."""
        inverse = 1 / level
        for at in range(self._count):
            rung = self._chosen[at]
            x, v = ladder.xx[rung] * inverse, ladder.xv[rung] * inverse  # the gains
            a = ladder.xa[rung] * inverse if rung <= table.WANDERING else 0.0
            for axis in range(self._rungs.axes):
                asked = self._asked[at][axis]
                residual = (value[axis] - ladder.position[axis][rung]) * inverse
                asked[0] += residual - x * asked[0] - v * asked[1] - a * asked[2]
            on_x = self._xx[at] * x + self._xv[at] * v + self._xa[at] * a
            on_v = self._xv[at] * x + self._vv[at] * v + self._va[at] * a
            on_a = self._xa[at] * x + self._va[at] * v + self._aa[at] * a
            self._xx[at] += on_x * (x - 2) + on_v * v + on_a * a + (1 - x) * inverse
            self._xv[at] -= on_v
            self._xa[at] -= on_a

    def step_back(self, before: Ladder, seconds: float) -> None:
        move = self._rungs.move
        for at in range(self._count):
            if self._chosen[at] > table.WANDERING:
                self._step_straight_back(at, seconds)
                continue
            move.set_for(self._chosen[at], seconds, before.turn, before.unit)
            ahead, bend, keep = move.ahead, move.bend, move.keep
            push, pull, stay = move.push, move.pull, move.stay
            for axis in range(self._rungs.axes):
                asked = self._asked[at][axis]
                x, v, a = asked[0], asked[1], asked[2]
                asked[1], asked[2] = ahead * x + keep * v + pull * a, bend * x + push * v + stay * a
            xx, xv, xa = self._xx[at], self._xv[at], self._xa[at]
            vv, va, aa = self._vv[at], self._va[at], self._aa[at]
            self._xv[at] = on_x = ahead * xx + keep * xv + pull * xa
            on_v, on_a = ahead * xv + keep * vv + pull * va, ahead * xa + keep * va + pull * aa
            self._vv[at] = ahead * on_x + keep * on_v + pull * on_a
            self._xa[at] = on_x = bend * xx + push * xv + stay * xa
            on_v, on_a = bend * xv + push * vv + stay * va, bend * xa + push * va + stay * aa
            self._va[at] = ahead * on_x + keep * on_v + pull * on_a
            self._aa[at] = bend * on_x + push * on_v + stay * on_a

    def mix(self, then: Ladder, newest: Ladder, floors: list[float], estimate: Estimate) -> None:
        """Correct the rungs of `then`, and mix them by the newest weights.

        A rung that hardly smooths puts nearly all down to motion, and passes noise on. So the
        noise is taken to be at least `floors`, as far as it passes.
        """
        estimate.clear(0.0)
        share = 1 / newest.scored if newest.scored else 0.0
        for at in range(self._count):
            rung = self._chosen[at]
            xx, xv, vv, xa, va, aa = then.xx[rung], then.xv[rung], then.vv[rung], 0.0, 0.0, 0.0
            if rung <= table.WANDERING:
                xa, va, aa = then.xa[rung], then.va[rung], then.aa[rung]
            # The covariances of the target's own position, which leaves out an error that wanders.
            px, pv, pa, variance = xx, xv, xa, xx
            if rung == table.WANDERING:
                px, pv, pa, variance = xx - xa, xv - va, xa - aa, xx - 2 * xa + aa
            variance = math.fabs(variance - self._information(at, px, pv, pa))
            rate_variance = math.fabs(vv - self._information(at, xv, vv, va))
            for axis in range(self._rungs.axes):
                weight, asked = newest.weight[axis][rung], self._asked[at][axis]
                if not weight:
                    continue
                x, v, a = asked[0], asked[1], asked[2]
                offset = then.position[axis][rung] - then.position[axis][0]
                if rung == table.WANDERING:
                    offset -= then.third[axis][rung]
                elif rung < table.WANDERING:
                    bend = then.third[axis][rung] + xa * x + va * v + aa * a
                    estimate.acceleration[axis] += weight * bend
                estimate.value[axis] += weight * (offset + px * x + pv * v + pa * a)
                estimate.rate[axis] += weight * (
                    then.velocity[axis][rung] + xv * x + vv * v + va * a
                )
                noise = newest.misfit[axis][rung] * share if share else floors[axis]
                passed = min(variance, 1.0) * floors[axis]
                estimate.variance[axis] += weight * max(variance * noise, passed)
                estimate.rate_variance[axis] += weight * rate_variance * noise
        for axis in range(self._rungs.axes):
            estimate.value[axis] += then.position[axis][0]
            # Where rest is likely, what the other rungs make of the noise is no motion.
            moving = (_STILL - newest.weight[axis][table.REST]) / (_STILL - _STIRRING)
            moving = min(max(moving, 0.0), 1.0)
            estimate.rate[axis] *= moving
            estimate.acceleration[axis] *= moving

    def _step_straight_back(self, at: int, seconds: float) -> None:
        for axis in range(3):
            asked = self._asked[at][axis]
            asked[1] += seconds * asked[0]
        self._vv[at] += seconds * self._xv[at]
        self._xv[at] += seconds * self._xx[at]
        self._vv[at] += seconds * self._xv[at]

    def _information(self, at: int, x: float, v: float, a: float) -> float:
        """What the later sightings take off the variance of a state with these covariances."""
        return (
            x * (x * self._xx[at] + 2 * (v * self._xv[at] + a * self._xa[at]))
            + v * (v * self._vv[at] + 2 * a * self._va[at])
            + a * a * self._aa[at]
        )


def _zeros() -> list[float]:
    return [0.0] * table.RUNGS
