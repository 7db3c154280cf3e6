"""`auto_tune`: a ladder of observers in each track, mixed by how well each has been predicting.

Each rung is the Kalman filter of one bandwidth, which on a regular stream is a fixed gain.
Variances are over that of the white noise, so one covariance serves all axes. Each axis has a
record and weights of its own, so that none is harmed by another's noise or unit.
"""

import math

from augtrack_ros.tracking.filters import rungs as table
from augtrack_ros.tracking.filters.estimate import Estimate
from augtrack_ros.tracking.filters.noise import NoiseBound
from augtrack_ros.tracking.filters.rungs import Move, Rungs

_WANDER = table.WANDER

_FADING = 0.97  # of the record, at each detection
# Innovations are not independent, as the likelihood takes them to be, so it is too sure.
_TEMPER = 0.4
_NEGLIGIBLE = 3.0  # minus the log of a weight
_BOUND_SLACK = 3.3  # the bound on the noise is itself a noisy figure
# A curve or a wander must earn its place: where it is not real, it does the most harm.
_THIRD_STATE_COST = 0.6
_INERTIA_COST = 10.0  # an innovation; no better fit makes up for it
_TAILS = 10.0  # of an error that wanders: the variance that the gate adds
_FAR = 16.0  # a squared innovation, over its usual variance
_LEAST_STRIDE = 0.035  # squared, over the noise: a target that moves less in a step stands
# What a new track might be doing, in deviations of the noise and in steps: motion capture's worst.
_UNKNOWN_VELOCITY = 2e4
_UNKNOWN_ACCELERATION = 1e3
_TURN_FADING = 0.99
_TURN_PRIOR = 20.0  # keeps the first steps of the fit short
_FASTEST_TURN = 0.4  # radians a step; the overtones of a faster turn could not be told from noise
_LEAST_SPREAD = 0.1  # so that a young record cannot shut the gate
_LEAST_CURVE = 3.5  # steps for which any curve is followed unseen
_ROUNDING = 1e-14  # of a coordinate: the least noise assumed
_NEW_RATE = 3  # steps in a row, each this many times too long or too short, are a new rate
_OUTDATED = 0.1  # what a new rate leaves of the record
_SHORTEST_STEP = 1e-3  # seconds; frames that are closer were held up, and show no rate


class Ladder:
    """The rungs after one sighting. Fields are by rung, or by axis and then by rung."""

    def __init__(self) -> None:
        self.position, self.velocity = _by_axis(), _by_axis()
        self.third = _by_axis()  # the acceleration, or the error that wanders
        self.xx, self.xv, self.vv = _zeros(table.RUNGS), _zeros(table.RUNGS), _zeros(table.RUNGS)
        self.xa, self.va, self.aa = _zeros(3), _zeros(3), _zeros(3)
        # The record: fading sums of e² / S and of log S, for innovations e of variance S.
        self.misfit, self.spread, self.scored = _by_axis(), _zeros(table.RUNGS), 0.0
        self.bound, self.tailed, self.inertia = _zeros(3), _zeros(3), _zeros(3)  # see NoiseBound
        self.weight, self.best = _by_axis(), [0, 0, 0]
        self.unit = 1.0  # the track's usual step, in seconds
        self.odd_steps = 0  # in a row; below 0 if they were short
        self.age = 0  # detections in this course
        self.turn = 0.0  # the square of its rate
        # The derivatives of the first rung's states by the turn, and what they have shown of it.
        self._x_by_turn, self._v_by_turn, self._a_by_turn = _zeros(3), _zeros(3), _zeros(3)
        self._certainty = _zeros(3)

    def forget(self, rungs: Rungs) -> None:
        """Clear the record, for a new track."""
        self.scored, self.turn, self.odd_steps = 0.0, rungs.turn, 0
        for rung in range(table.RUNGS):
            self.spread[rung] = 0.0
            for axis in range(rungs.axes):
                self.misfit[axis][rung] = self._certainty[axis] = 0.0

    def begin(self, value: list[float], level: float, unit: float, rungs: Rungs) -> None:
        """Start every rung at a detection, with no idea of the motion."""
        self.unit, self.age = unit, 1
        speed, acceleration = _UNKNOWN_VELOCITY / unit, _UNKNOWN_ACCELERATION / unit / unit
        for rung in range(table.RUNGS):
            self.vv[rung] = speed * speed if rung < table.REST else 0.0
            for axis in range(rungs.axes):
                self.velocity[axis][rung] = 0.0
        for rung in range(3):
            self.va[rung] = 0.0
            self.aa[rung] = acceleration * acceleration if rung < table.WANDERING else _WANDER
            for axis in range(rungs.axes):
                self.third[axis][rung] = 0.0
        for axis in range(3):
            self._x_by_turn[axis] = self._v_by_turn[axis] = self._a_by_turn[axis] = 0.0
        self.shift(value, level, rungs)

    def shift(self, value: list[float], level: float, rungs: Rungs) -> None:
        """Put the position at a detection, and keep the motion."""
        for rung in range(table.RUNGS):
            self.xx[rung], self.xv[rung] = level, 0.0
            for axis in range(rungs.axes):
                self.position[axis][rung] = value[axis]
        self.xa[0] = self.xa[1] = self.xa[2] = 0.0

    def predict(self, before: "Ladder", seconds: float, rungs: Rungs) -> None:
        """Become the states of `before` so much later, with their covariances F P Fᵀ + Q."""
        rate = 1 / before.unit
        steps = math.fabs(seconds) * rate
        for rung in range(table.WANDERING + 1, table.RUNGS):
            drive = rungs.drives[rung] * steps * rate * rate if rung < table.REST else 0.0
            cross = before.xv[rung] + seconds * before.vv[rung]
            growth = before.xv[rung] + cross + drive * seconds * (1.0 / 3)
            self.xx[rung] = before.xx[rung] + seconds * growth
            self.xv[rung], self.vv[rung] = cross + drive * seconds / 2, before.vv[rung] + drive
        self.xx[table.REST] += rungs.drives[table.REST] * steps
        for axis in range(rungs.axes):
            for rung in range(table.WANDERING + 1, table.RUNGS):
                velocity = before.velocity[axis][rung]
                self.position[axis][rung] = before.position[axis][rung] + seconds * velocity
                self.velocity[axis][rung] = velocity
        move = rungs.move
        move.set_for(table.WANDERING, seconds, 0.0, before.unit)
        self._carry(before, table.WANDERING, move, rungs.axes)
        self._add_wander(rungs.drives[table.WANDERING] * steps * rate * rate, seconds, move.stay)
        move.set_for(0, seconds, before.turn, before.unit)
        for rung in range(table.WANDERING):
            self._carry(before, rung, move, rungs.axes)
            self._add_jerk(
                rung, rungs.drives[rung] * steps * (rate * rate) * (rate * rate), seconds
            )

    def innovation(self, before: "Ladder", axis: int, detected: float, noise: float) -> float:
        """After `predict`: that of the best rung, unless a spike has thrown that rung off.

        Then the detection is far from it, and near the steady rung that allows for such errors.
        """
        best = detected - self.position[axis][before.best[axis]]
        steady = detected - self.position[axis][table.WANDERING]
        is_thrown = steady * steady < _FAR * noise < best * best and not before.inertia[axis]
        return steady if is_thrown else best

    def widening(self, before: "Ladder", axis: int, level: float) -> float:
        """After `predict`: how many times its usual variance the best rung's innovation has."""
        if not before.scored:
            return 1.0
        best = before.best[axis]
        usual = math.exp(before.spread[best] / before.scored)
        return max((math.fabs(self.xx[best]) + level) / usual, _LEAST_SPREAD)

    def tails(self, axis: int) -> float:
        """The factor by which errors that wander call for a wider gate, in variance."""
        stride = self.velocity[axis][table.REST - 1] * self.unit
        is_moving = (
            stride * stride > _LEAST_STRIDE * self.bound[axis]
        )  # else, holding back costs nothing
        return 1 + _TAILS * self.weight[axis][table.WANDERING] * is_moving

    def correct(
        self, before: "Ladder", value: list[float], level: float, step: float, rungs: Rungs
    ) -> None:
        """After `predict`: take a detection."""
        is_scored = before.age >= 3
        self.inherit(before, step, _FADING if is_scored else 1.0, rungs)
        self.age += 1
        self.scored += is_scored
        if not rungs.turn:
            self._fit_turn(before, value, level, step, rungs)
        for rung in range(table.WANDERING + 1):
            self._correct_third(rung, value, level, rungs.axes)
        # One simple loop after another, so that the compiler can take two rungs at a time.
        inverse, counted = rungs.inverse, 1.0 if is_scored else 0.0
        for rung in range(table.RUNGS):
            inverse[rung] = 1 / (math.fabs(self.xx[rung]) + level)
        for axis in range(rungs.axes):
            detected = value[axis]
            if self.scored and not is_scored:  # rest needs no velocity, so it can fail at once
                innovation = detected - self.position[axis][table.REST]
                self.misfit[axis][table.REST] += innovation * innovation * inverse[table.REST]
            for rung in range(table.RUNGS):
                innovation = detected - self.position[axis][rung]
                surprise = innovation * inverse[rung]
                self.position[axis][rung] += self.xx[rung] * surprise
                self.velocity[axis][rung] += self.xv[rung] * surprise
                self.misfit[axis][rung] += counted * innovation * surprise
        for rung in range(table.RUNGS):
            gain = self.xv[rung] * inverse[rung]
            self.vv[rung] = math.fabs(self.vv[rung] - gain * self.xv[rung])
            self.xx[rung], self.xv[rung] = self.xx[rung] * inverse[rung] * level, gain * level
        for rung in range(table.RUNGS if is_scored else 0):
            self.spread[rung] -= math.log(inverse[rung])

    def inherit(self, before: "Ladder", step: float, fading: float, rungs: Rungs) -> None:
        """Take over all that `predict` leaves out."""
        if self._follow_rate(before, step, rungs.period):
            fading *= _OUTDATED
        self.age, self.scored = before.age, fading * before.scored
        self.turn = rungs.turn or before.turn
        for rung in range(table.RUNGS):
            self.spread[rung] = fading * before.spread[rung]
        for axis in range(rungs.axes):
            self._certainty[axis] = before._certainty[axis]
            self._x_by_turn[axis] = before._x_by_turn[axis]
            self._v_by_turn[axis] = before._v_by_turn[axis]
            self._a_by_turn[axis] = before._a_by_turn[axis]
            for rung in range(table.RUNGS):
                self.misfit[axis][rung] = fading * before.misfit[axis][rung]

    def heed(self, noise: NoiseBound) -> None:
        for axis in range(3):
            self.bound[axis], self.tailed[axis] = noise.bound[axis], noise.tailed[axis]
            self.inertia[axis] = noise.inertia[axis]

    def weigh(self, rungs: Rungs) -> None:
        """Weigh the rungs by their likelihood, each at the noise that suits it best.

        That noise may not pass the bound on it. Else a rung would win by taking for noise the
        motion that it cannot follow.
        """
        for axis in range(rungs.axes):
            if self.scored:
                self._price(axis, rungs.wander_cost)
            else:  # until there is a record, the straight rungs that do smooth predict best
                for rung in range(table.RUNGS):
                    is_likely = table.WANDERING <= rung < table.REST and rungs.drives[rung] < 10
                    self.weight[axis][rung] = 0.0 if is_likely else _NEGLIGIBLE
        for axis in range(rungs.axes):
            best = 0
            for rung in range(1, table.RUNGS):
                if self.weight[axis][rung] < self.weight[axis][best]:
                    best = rung
            lowest, total = self.weight[axis][best], 0.0
            for rung in range(table.RUNGS):
                excess = self.weight[axis][rung] - lowest
                self.weight[axis][rung] = math.exp(-excess) if excess < _NEGLIGIBLE else 0.0
                total += self.weight[axis][rung]
            share = 1 / total if total else 0.0
            for rung in range(table.RUNGS):
                self.weight[axis][rung] *= share
            self.best[axis] = best

    def forecast(self, seconds: float, rungs: Rungs, estimate: Estimate) -> None:
        """Leave in `estimate` how far the mix moves in `seconds`, and its rates by then.

        A curve that does not stand clear of the noise is followed for a few steps only.
        """
        move = rungs.move
        estimate.clear(0.0)
        for rung in range(table.RUNGS):
            for axis in range(rungs.axes):
                weight, velocity = self.weight[axis][rung], self.velocity[axis][rung]
                curved = 0.0
                if weight and rung < table.WANDERING:
                    acceleration = self.third[axis][rung]
                    curved = seconds
                    if not self._is_curved(axis, rung):
                        curved = min(seconds, _LEAST_CURVE * self.unit)
                    move.set_for(rung, curved, self.turn, self.unit)
                    estimate.value[axis] += weight * (
                        move.ahead * velocity + move.bend * acceleration
                    )
                    if curved == seconds:
                        bend = move.pull * velocity + move.stay * acceleration
                        estimate.acceleration[axis] += weight * bend
                    velocity = move.keep * velocity + move.push * acceleration
                estimate.value[axis] += weight * velocity * (seconds - curved)
                estimate.rate[axis] += weight * velocity

    def place(self, axis: int) -> float:
        """The mix of the rungs' positions."""
        first = self.position[axis][table.WANDERING + 1]
        offset = -self.weight[axis][table.WANDERING] * self.third[axis][table.WANDERING]
        for rung in range(table.RUNGS):
            offset += self.weight[axis][rung] * (self.position[axis][rung] - first)
        return first + offset

    def _correct_third(self, rung: int, value: list[float], level: float, axes: int) -> None:
        gain = self.xa[rung] / (math.fabs(self.xx[rung]) + level)
        for axis in range(axes):
            self.third[axis][rung] += gain * (value[axis] - self.position[axis][rung])
        self.va[rung] -= gain * self.xv[rung]
        self.aa[rung] = math.fabs(self.aa[rung] - gain * self.xa[rung])
        self.xa[rung] = gain * level

    def _price(self, axis: int, wander_cost: float) -> None:
        """Leave each rung's cost, minus the log of its likelihood, in place of its weight."""
        least = _ROUNDING * self.position[axis][table.WANDERING + 1]
        least = least * least + 1e-200
        share, bound = 1 / self.scored, self.bound[axis]
        for rung in range(table.RUNGS):
            variance = self.misfit[axis][rung] * share + least
            most = _BOUND_SLACK * (self.tailed[axis] if rung == table.WANDERING else bound) + least
            excess = variance / most if variance > most and bound >= 0 else 1.0
            cost = _TEMPER * (self.spread[rung] + self.scored * math.log(variance))
            if excess > 1:
                cost += self.scored * (excess - 1 - math.log(excess))
            self.weight[axis][rung] = cost + (_THIRD_STATE_COST if rung <= table.WANDERING else 0.0)
        wander_cost += _INERTIA_COST * self.inertia[axis]
        self.weight[axis][table.WANDERING] += self.scored * wander_cost

    def _is_curved(self, axis: int, rung: int) -> bool:
        acceleration, velocity = self.third[axis][rung], self.velocity[axis][rung]
        squared = acceleration * acceleration + self.turn * velocity * velocity
        # The first few innovations say little of the noise.
        return squared * (self.scored - _LEAST_CURVE) > 9 * self.aa[rung] * self.misfit[axis][rung]

    def _follow_rate(self, before: "Ladder", step: float, period: float) -> bool:
        """Says whether the rate is a new one."""
        unit, self.odd_steps = before.unit, 0
        if step > _NEW_RATE * unit:
            self.odd_steps = max(before.odd_steps, 0) + 1
        elif _SHORTEST_STEP < step < unit / _NEW_RATE:
            self.odd_steps = min(before.odd_steps, 0) - 1
        if self.odd_steps * self.odd_steps >= _NEW_RATE * _NEW_RATE:
            self.unit, self.odd_steps = step, 0
            return True
        # One pause must not pass for the track's pace, nor several sensors for a fast one.
        followed = unit + (min(step, 2 * unit) - unit) / (min(before.age, 15) + 1)
        self.unit = max(followed, min(period, unit))
        return False

    def _carry(self, before: "Ladder", rung: int, move: Move, axes: int) -> None:
        """F P Fᵀ and the states, for a rung with three."""
        ahead, bend, keep = move.ahead, move.bend, move.keep
        push, pull, stay = move.push, move.pull, move.stay
        xv, xa = before.xv[rung], before.xa[rung]
        vv, va, aa = before.vv[rung], before.va[rung], before.aa[rung]
        with_v, with_a = xv + ahead * vv + bend * va, xa + ahead * va + bend * aa
        self.xx[rung] = before.xx[rung] + ahead * (xv + with_v) + bend * (xa + with_a)
        self.xv[rung], self.xa[rung] = keep * with_v + push * with_a, pull * with_v + stay * with_a
        with_v, with_a = keep * vv + push * va, keep * va + push * aa
        self.vv[rung], self.va[rung] = keep * with_v + push * with_a, pull * with_v + stay * with_a
        self.aa[rung] = pull * (pull * vv + stay * va) + stay * (pull * va + stay * aa)
        for axis in range(axes):
            v, a = before.velocity[axis][rung], before.third[axis][rung]
            self.position[axis][rung] = before.position[axis][rung] + ahead * v + bend * a
            self.velocity[axis][rung], self.third[axis][rung] = (
                keep * v + push * a,
                pull * v + stay * a,
            )

    def _add_wander(self, drive: float, seconds: float, stay: float) -> None:
        wander = _WANDER * (1 - stay * stay)
        self.xx[table.WANDERING] += drive * seconds * seconds * (1.0 / 3) + wander
        self.xv[table.WANDERING] += drive * seconds / 2
        self.vv[table.WANDERING] += drive
        self.xa[table.WANDERING] += wander
        self.aa[table.WANDERING] += wander

    def _add_jerk(self, rung: int, drive: float, seconds: float) -> None:
        square = seconds * seconds
        self.xx[rung] += drive * square * square * (1.0 / 20)
        self.xv[rung] += drive * square * seconds / 8
        self.xa[rung] += drive * square * (1.0 / 6)
        self.vv[rung] += drive * square * (1.0 / 3)
        self.va[rung] += drive * seconds / 2
        self.aa[rung] += drive

    def _fit_turn(
        self, before: "Ladder", value: list[float], level: float, step: float, rungs: Rungs
    ) -> None:
        """A Gauss-Newton step of the turn, towards the least innovations of the first rung."""
        move = rungs.move  # as `predict` left it
        inverse = 1 / (math.fabs(self.xx[0]) + level)
        square = self.unit * self.unit
        slope, certainty = 0.0, _TURN_PRIOR * square * square
        for axis in range(rungs.axes):
            x, v, a = self._x_by_turn[axis], self._v_by_turn[axis], self._a_by_turn[axis]
            push = step * (3 * before.velocity[axis][0] + self.velocity[axis][0]) / 4
            x += move.ahead * v + move.bend * (a - push / 3)
            v, a = move.keep * v + move.ahead * (a - push / 2), move.pull * v + move.keep * a - push
            self._x_by_turn[axis] = x - x * inverse * self.xx[0]
            self._v_by_turn[axis] = v - x * inverse * self.xv[0]
            self._a_by_turn[axis] = a - x * inverse * self.xa[0]
            if self.age > 4:
                self._certainty[axis] = _TURN_FADING * self._certainty[axis] + x * x * inverse
                precision = self.scored / (self.misfit[axis][0] + 1e-100)
                slope += precision * x * inverse * (value[axis] - self.position[axis][0])
                certainty += precision * self._certainty[axis]
        fastest = _FASTEST_TURN * _FASTEST_TURN / square
        self.turn = min(max(self.turn + slope / certainty, 0.0), fastest)


def _zeros(count: int) -> list[float]:
    return [0.0] * count


def _by_axis() -> list[list[float]]:
    return [_zeros(table.RUNGS), _zeros(table.RUNGS), _zeros(table.RUNGS)]
