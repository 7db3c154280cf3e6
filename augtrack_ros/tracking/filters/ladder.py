"""`auto_tune`: a ladder of observers in each track, mixed by how well each has been predicting.

Each rung is the Kalman filter of one bandwidth, which on a regular stream is a fixed gain. The
straight rungs follow a constant velocity. The curved ones follow an acceleration or a turn, at a
rate that the first of them fits to the data. The last rung is for a detector whose error wanders:
its third state is that error, and its first includes it. Variances are over the white noise's.
"""

from math import cos, exp, log, sin, sqrt

import cython
import numpy as np

from augtrack_ros.design.model import Model
from augtrack_ros.tracking.filters import verdicts
from augtrack_ros.tracking.filters.handover import Handover
from augtrack_ros.tracking.filters.history import History
from augtrack_ros.tracking.filters.noise import MOST_INERTIA
from augtrack_ros.tracking.filters.table import Table

# A rung's bandwidth is that of the paper's filter with this pole: κ² = (1 − p)² / p.
POLES = (0.001, 0.3, 0.55, 0.75, 0.89, 0.96, 0.55, 0.82, 0.88)
STRAIGHT = cython.declare(cython.Py_ssize_t, 6)  # rungs; the curved ones follow
WANDERING = cython.declare(cython.Py_ssize_t, 8)
RUNGS = cython.declare(cython.Py_ssize_t, 9)
DESIGNS = [(3 if STRAIGHT <= rung < WANDERING else 2, POLES[rung]) for rung in range(RUNGS)]

HOLD = cython.declare(cython.int, verdicts.HOLD)
JUMP = cython.declare(cython.int, verdicts.JUMP)
FIRST = cython.declare(cython.int, verdicts.FIRST)
FADING = cython.declare(cython.double, 0.97)  # of the record, at each detection
# Innovations are not independent, as the likelihood takes them to be, so it is too sure.
TEMPER = cython.declare(cython.double, 0.5)
NEGLIGIBLE = cython.declare(cython.double, 3.0)  # minus the log of a weight
BOUND_SLACK = cython.declare(cython.double, 2.5)  # the bound on the noise is itself a noisy figure
# A curve or a wander must earn its place: where it is not real, it does the most harm.
THIRD_STATE_COST = cython.declare(cython.double, 1.0)
WANDER = cython.declare(cython.double, 4.0)  # the variance of the error that wanders
WANDER_DECAY = cython.declare(cython.double, 0.7)  # minus the log of what a step leaves: half
INERT = cython.declare(cython.double, MOST_INERTIA)
INERTIA_COST = cython.declare(cython.double, 10.0)  # an innovation; no better fit makes up for it
TAILS = cython.declare(cython.double, 10.0)  # of such an error: the variance that the gate adds
# What a new track might be doing, in deviations of the noise and in steps: motion capture's worst.
UNKNOWN_VELOCITY = cython.declare(cython.double, 2e4)
UNKNOWN_ACCELERATION = cython.declare(cython.double, 1e3)
TURN_FADING = cython.declare(cython.double, 0.99)
TURN_PRIOR = cython.declare(cython.double, 10.0)  # keeps the first steps of the fit short
# Radians a step. The overtones of a faster turn could not be told from noise.
FASTEST_TURN = cython.declare(cython.double, 0.4)
LEAST_SPREAD = cython.declare(cython.double, 0.1)  # so that a young record cannot shut the gate
LEAST_CURVE = cython.declare(cython.double, 3.5)  # steps for which any curve is followed unseen
ROUNDING = cython.declare(cython.double, 1e-14)  # of a coordinate: the least noise assumed

# A rung's row: its covariance, its record, then position, velocity and acceleration on each axis.
MISFIT = cython.declare(cython.int, 6)  # the fading sum of e² / S
SPREAD = cython.declare(cython.int, 7)  # and of log S
WEIGHT = cython.declare(cython.int, 8)
STATES = cython.declare(cython.int, 9)
# What the rungs of an entry share. The turn's sensitivities follow, three for each axis.
UNIT = cython.declare(cython.int, 0)  # the track's usual step, in seconds
SCORED = cython.declare(cython.int, 1)  # the fading count of innovations
AGE = cython.declare(cython.int, 2)  # detections in this course
BEST = cython.declare(cython.int, 3)
TURN = cython.declare(cython.int, 4)  # the square of its rate
CERTAINTY = cython.declare(cython.int, 5)
SENSITIVITIES = cython.declare(cython.int, 6)


@cython.final
@cython.cclass
class Move:
    """One step of time: the transition [[1, ahead, bend], [0, keep, push], [0, pull, stay]]."""

    seconds: cython.double
    ahead: cython.double
    bend: cython.double
    keep: cython.double
    push: cython.double
    pull: cython.double
    stay: cython.double

    @cython.cfunc
    @cython.inline
    def set(self, seconds: cython.double, turn: cython.double) -> cython.void:
        angle: cython.double = turn * seconds * seconds  # squared
        self.seconds = seconds
        self.ahead, self.bend = seconds, seconds * seconds / 2
        if 0 < angle < 1e-2:
            self.ahead *= 1 - angle * (1.0 / 6 - angle * (1.0 / 120 - angle * (1.0 / 5040)))
            self.bend *= 1 - angle * (1.0 / 12 - angle * (1.0 / 360 - angle * (1.0 / 20160)))
        elif angle:
            self.ahead = sin(sqrt(angle)) / sqrt(angle) * seconds
            self.bend = (1 - cos(sqrt(angle))) / turn
        self.keep = self.stay = 1 - turn * self.bend
        self.push, self.pull = self.ahead, -turn * self.ahead

    @cython.cfunc
    @cython.inline
    def set_for(
        self, rung: cython.Py_ssize_t, seconds: cython.double, shared: cython.p_double
    ) -> cython.void:
        if rung < WANDERING:
            self.set(seconds, shared[TURN] if rung >= STRAIGHT else 0.0)
            return
        self.stay = exp(-WANDER_DECAY * abs(seconds) / shared[UNIT])
        self.seconds, self.ahead, self.bend = seconds, seconds, self.stay - 1
        self.keep, self.push, self.pull = 1.0, 0.0, 0.0


@cython.final
@cython.cclass
class Ladder:
    """Filters the given `axes` of the tracks in one `group`. A `turn_rate` of 0 is fitted."""

    table = cython.declare(object, visibility="readonly")
    axes = cython.declare(object, visibility="readonly")
    group = cython.declare(cython.Py_ssize_t, visibility="readonly")
    period = cython.declare(cython.double, visibility="public")
    cleans = cython.declare(cython.bint, visibility="readonly")
    turn_rate: cython.double
    width: cython.Py_ssize_t
    depth: cython.Py_ssize_t
    columns: cython.longlong[::1]
    drives: cython.double[::1]
    move: Move
    groups: cython.longlong[::1]
    work: cython.longlong[:, ::1]
    places: cython.longlong[:, ::1]
    offsets: cython.double[:, ::1]
    innovations: cython.double[:, ::1]
    spreads: cython.double[:, ::1]
    slacks: cython.double[::1]
    estimates: cython.double[:, :, ::1]
    bounds: cython.double[::1]
    tailed_bounds: cython.double[::1]
    inertias: cython.double[::1]
    wanders: cython.double[::1]
    values: cython.double[:, ::1]
    interference: cython.double[:, ::1]
    steps: cython.double[::1]
    variances: cython.double[::1]
    verdicts: cython.uchar[::1]
    noise: cython.double[:, ::1]
    rungs: cython.double[:, :, ::1]
    shared: cython.double[:, ::1]
    scratch: cython.double[:, ::1]

    def __init__(
        self, history: History, group: int, axes: list[int], turn_rate: float, period: float
    ) -> None:
        self.table = Table(history.table.capacity, history.table.depth)
        self.group, self.axes, self.turn_rate, self.period = group, axes, turn_rate, period
        self.width, self.columns = len(axes), np.array(axes, np.longlong)
        self.drives = np.array([((1 - pole) ** 2 / pole) ** order for order, pole in DESIGNS])
        # Slow motion meets all of the wander as noise.
        self.drives[WANDERING] *= 1 + WANDER / np.tanh(WANDER_DECAY / 2)
        self.move, self.cleans = Move(), False
        self.scratch = np.zeros((4, STATES + 9))

    def attach(self, history: History) -> None:
        shared = history.table
        self.depth = shared.depth
        self.groups = shared.per_track("groups")
        self.work = shared.per_track("work")
        self.places = shared.per_track("places")
        self.offsets = shared.per_track("offsets")
        self.innovations = shared.per_track("innovations")
        self.spreads = shared.per_track("spreads")
        self.slacks = shared.per_track("slacks")
        self.estimates = shared.per_track("estimates")
        self.bounds = shared.per_track("bounds")
        self.tailed_bounds = shared.per_track("tailed_bounds")
        self.inertias = shared.per_track("inertias")
        self.wanders = shared.per_track("wanders")
        self.values = shared.per_entry("values")
        self.interference = shared.per_entry("interference")
        self.steps = shared.per_entry("steps")
        self.variances = shared.per_entry("variances")
        self.verdicts = shared.per_entry("verdicts")
        self.noise = shared.per_entry("noise")
        self.rungs = self.table.per_entry("rungs", RUNGS, STATES + 3 * self.width)
        self.shared = self.table.per_entry("shared", SENSITIVITIES + 3 * self.width)

    def predict(self, count: cython.Py_ssize_t) -> None:
        """Tell the gate how far each sighting lies from the prediction of its best rung."""
        row: cython.Py_ssize_t
        for row in range(count):
            if self.groups[self.work[row, 0]] == self.group and self.work[row, 2] >= 0:
                self._compare(row, self.work[row, 1], self.work[row, 2])

    def correct(self, count: cython.Py_ssize_t) -> None:
        row: cython.Py_ssize_t
        for row in range(count):
            if self.groups[self.work[row, 0]] == self.group:
                self._step(self.work[row, 0], self.work[row, 1], self.work[row, 2])

    def read(self, count: cython.Py_ssize_t, ahead: cython.double) -> None:
        """Estimate the tracks of `places`, `ahead` seconds after their instant."""
        row: cython.Py_ssize_t
        for row in range(count):
            if self.groups[self.places[row, 0]] == self.group and self.places[row, 1] >= 0:
                self._mix(row, self.offsets[row, 0] + ahead)

    def nearest_designs(self, entries: np.ndarray) -> list[tuple[int, float]]:
        """For each entry, the order and pole of its best rung that needs no fitted turn."""
        rungs, shared = np.asarray(self.rungs)[entries], np.asarray(self.shared)[entries]
        scored = shared[:, SCORED, None]
        costs = scored * np.log(rungs[:, :, MISFIT] + 1e-300) + rungs[:, :, SPREAD]
        if not self.turn_rate:
            bandwidths = np.asarray(self.drives)[STRAIGHT:WANDERING] ** (1 / 3)
            turning = (shared[:, TURN] * shared[:, UNIT] ** 2)[:, None] > bandwidths / 4
            costs[:, STRAIGHT:WANDERING][turning] = np.inf
        return [DESIGNS[rung] for rung in costs[scored[:, 0] > 0].argmin(axis=1).tolist()]

    def hand_over(self, entries: np.ndarray) -> Handover:
        own = np.asarray(self.rungs)[entries], np.asarray(self.shared)[entries]
        rungs = own[0].copy()
        wandering = rungs[:, WANDERING]
        wandering[:, STATES::3] -= wandering[:, STATES + 2 :: 3]
        wandering[:, STATES + 2 :: 3] = wandering[:, [2, 4, 5]] = 0
        states = np.einsum("er,erk->ek", rungs[:, :, WEIGHT], rungs[:, :, STATES:])
        best = rungs[np.arange(len(entries)), rungs[:, :, WEIGHT].argmax(axis=1)]
        covariances = best[:, [[0, 1, 2], [1, 3, 4], [2, 4, 5]]]
        # A straight rung knows nothing of the acceleration: it is as doubtful as one step's change.
        units = np.maximum(np.asarray(self.shared)[entries, UNIT], self.period)
        covariances[:, 2, 2] += (covariances[:, 2, 2] == 0) * covariances[:, 1, 1] / units**2
        states = states.reshape(len(entries), self.width, 3).transpose(0, 2, 1)
        both = np.stack([covariances, covariances], axis=-1)
        return Handover(Model(3), states, both, own=own)

    def restate(self, handover: Handover) -> Handover:
        return handover.restated(Model(3), self.period**-4)

    def take_over(self, entries: np.ndarray, handover: Handover) -> None:
        all_rungs, all_shared = np.asarray(self.rungs), np.asarray(self.shared)
        if handover.own and handover.poles is None:
            all_rungs[entries], all_shared[entries] = handover.own
            if self.turn_rate:
                all_shared[entries, TURN] = self.turn_rate**2
            return
        motion = self.restate(handover)
        rungs = np.zeros((len(entries), *all_rungs.shape[1:]))
        rungs[:, :, :MISFIT] = motion.covariances[
            :, None, [0, 0, 0, 1, 1, 2], [0, 1, 2, 1, 2, 2], 0
        ]
        rungs[:, :, STATES:] = motion.states.transpose(0, 2, 1).reshape(len(entries), 1, -1)
        for rung in [*range(STRAIGHT), WANDERING]:
            rungs[:, rung, [2, 4, 5]] = rungs[:, rung, STATES + 2 :: 3] = 0
        rungs[:, STRAIGHT, WEIGHT] = 1
        all_rungs[entries], all_shared[entries] = rungs, 0
        all_shared[entries, UNIT], all_shared[entries, BEST] = self.period, STRAIGHT
        all_shared[entries, TURN] = self.turn_rate**2

    @cython.cfunc
    @cython.inline
    def _rung(self, entry: cython.Py_ssize_t, rung: cython.Py_ssize_t) -> cython.p_double:
        return (
            cython.address(self.rungs[entry, rung, 0])
            if cython.compiled
            else self.rungs[entry, rung]
        )

    @cython.cfunc
    @cython.inline
    def _shared(self, entry: cython.Py_ssize_t) -> cython.p_double:
        return cython.address(self.shared[entry, 0]) if cython.compiled else self.shared[entry]

    @cython.cfunc
    @cython.inline
    def _scratch(self, row: cython.Py_ssize_t) -> cython.p_double:
        return cython.address(self.scratch[row, 0]) if cython.compiled else self.scratch[row]

    @cython.cfunc
    @cython.inline
    def _detected(self, entry: cython.Py_ssize_t, axis: cython.Py_ssize_t) -> cython.double:
        column: cython.Py_ssize_t = self.columns[axis]
        return self.values[entry, column] - self.interference[entry, column]

    @cython.cfunc
    @cython.inline
    def _advance(
        self,
        old: cython.p_double,
        new: cython.p_double,
        rung: cython.Py_ssize_t,
        move: Move,
        unit: cython.double,
    ) -> cython.void:
        """Predict a rung: its covariance F P Fᵀ + Q, and its states."""
        at: cython.Py_ssize_t
        seconds: cython.double = move.seconds
        rate: cython.double = 1 / unit
        steps: cython.double = abs(seconds) * rate
        drive: cython.double = self.drives[rung] * steps * rate * rate
        if rung < STRAIGHT:
            cross: cython.double = old[1] + seconds * old[3]
            new[0] = old[0] + seconds * (old[1] + cross + drive * seconds * (1.0 / 3))
            new[1], new[3] = cross + drive * seconds / 2, old[3] + drive
            for at in range(STATES, STATES + 3 * self.width, 3):
                new[at], new[at + 1] = old[at] + seconds * old[at + 1], old[at + 1]
            return
        ahead, bend, keep = move.ahead, move.bend, move.keep
        push, pull, stay = move.push, move.pull, move.stay
        xx = old[0] + ahead * old[1] + bend * old[2]
        xv = old[1] + ahead * old[3] + bend * old[4]
        xa = old[2] + ahead * old[4] + bend * old[5]
        vv, va = keep * old[3] + push * old[4], keep * old[4] + push * old[5]
        av, aa = pull * old[3] + stay * old[4], pull * old[4] + stay * old[5]
        new[0], new[1], new[2] = xx + ahead * xv + bend * xa, keep * xv + push * xa, pull * xv
        new[2] += stay * xa
        new[3], new[4], new[5] = keep * vv + push * va, pull * vv + stay * va, pull * av + stay * aa
        for at in range(STATES, STATES + 3 * self.width, 3):
            new[at] = old[at] + ahead * old[at + 1] + bend * old[at + 2]
            new[at + 1] = keep * old[at + 1] + push * old[at + 2]
            new[at + 2] = pull * old[at + 1] + stay * old[at + 2]
        square: cython.double = seconds * seconds
        if rung == WANDERING:
            wander: cython.double = WANDER * (1 - stay * stay)
            new[0] += drive * square * (1.0 / 3) + wander
            new[1] += drive * seconds / 2
            new[2] += wander
            new[3] += drive
            new[5] += wander
            return
        drive *= rate * rate
        new[0] += drive * square * square * (1.0 / 20)
        new[1] += drive * square * seconds / 8
        new[2] += drive * square * (1.0 / 6)
        new[3] += drive * square * (1.0 / 3)
        new[4] += drive * seconds / 2
        new[5] += drive

    @cython.cfunc
    @cython.inline
    def _compare(
        self, row: cython.Py_ssize_t, entry: cython.Py_ssize_t, before: cython.Py_ssize_t
    ) -> cython.void:
        axis: cython.Py_ssize_t
        shared: cython.p_double = self._shared(before)
        if self.verdicts[before] == FIRST:
            self._begin(before, max(self.steps[entry], self.period))
        best: cython.Py_ssize_t = cython.cast(cython.Py_ssize_t, shared[BEST])
        old: cython.p_double = self._rung(before, best)
        new: cython.p_double = self._scratch(0)
        self.move.set_for(best, self.steps[entry], shared)
        self._advance(old, new, best, self.move, shared[UNIT])
        # The best rung changes, so the gate is told only how much wider this step is than usual.
        spread: cython.double = 1.0
        if shared[SCORED] > 0:
            spread = (abs(new[0]) + self.variances[entry]) * exp(-old[SPREAD] / shared[SCORED])
        self.slacks[row] = max(self.slacks[row], 1 + TAILS * self._rung(before, WANDERING)[WEIGHT])
        for axis in range(self.width):
            innovation: cython.double = self._detected(entry, axis) - new[STATES + 3 * axis]
            self.innovations[row, self.columns[axis]] = innovation
            self.spreads[row, self.columns[axis]] = max(spread, LEAST_SPREAD)

    @cython.cfunc
    def _begin(self, entry: cython.Py_ssize_t, unit: cython.double) -> cython.void:
        """Start every rung at a detection, with no idea of the motion."""
        rung: cython.Py_ssize_t
        axis: cython.Py_ssize_t
        shared: cython.p_double = self._shared(entry)
        shared[UNIT], shared[AGE] = unit, 1
        for axis in range(3 * self.width):
            shared[SENSITIVITIES + axis] = 0.0
        for rung in range(RUNGS):
            new: cython.p_double = self._rung(entry, rung)
            new[0], new[3] = self.variances[entry], (UNKNOWN_VELOCITY / unit) ** 2
            new[1] = new[2] = new[4] = new[5] = 0.0
            if rung == WANDERING:
                new[5] = WANDER
            elif rung >= STRAIGHT:
                new[5] = (UNKNOWN_ACCELERATION / unit / unit) ** 2
            for axis in range(self.width):
                new[STATES + 3 * axis] = self._detected(entry, axis)
                new[STATES + 3 * axis + 1] = new[STATES + 3 * axis + 2] = 0.0

    @cython.cfunc
    @cython.inline
    def _step(
        self, slot: cython.Py_ssize_t, entry: cython.Py_ssize_t, before: cython.Py_ssize_t
    ) -> cython.void:
        """Make an entry's rungs from those of the entry before, as its verdict says."""
        rung: cython.Py_ssize_t
        axis: cython.Py_ssize_t
        old: cython.p_double
        new: cython.p_double
        shared: cython.p_double = self._shared(entry)
        verdict: cython.int = self.verdicts[entry]
        if verdict == FIRST:
            shared[SCORED] = shared[BEST] = shared[CERTAINTY] = 0.0
            shared[TURN] = self.turn_rate**2
            for rung in range(RUNGS):
                new = self._rung(entry, rung)
                new[MISFIT] = new[SPREAD] = 0.0
            self._begin(entry, self.period)
            self._weigh(slot, entry)
            return
        earlier: cython.p_double = self._shared(before)
        for axis in range(SENSITIVITIES + 3 * self.width):
            shared[axis] = earlier[axis]
        unit: cython.double = earlier[UNIT]
        # One pause must not pass for the track's pace.
        shared[UNIT] += (min(self.steps[entry], 2 * unit) - unit) / (min(earlier[AGE], 15.0) + 1)
        shared[UNIT] = max(shared[UNIT], self.period)
        is_scored: cython.bint = verdict < HOLD and shared[AGE] >= 3
        fading: cython.double = FADING if is_scored else 1.0
        shared[SCORED] = fading * shared[SCORED] + is_scored
        shared[AGE] += verdict != HOLD
        detected: cython.p_double = self._scratch(1)
        for axis in range(self.width):
            detected[axis] = self._detected(entry, axis)
        for rung in range(RUNGS):
            old, new = self._rung(before, rung), self._rung(entry, rung)
            new[MISFIT], new[SPREAD] = fading * old[MISFIT], fading * old[SPREAD]
            if rung in (0, STRAIGHT, WANDERING):
                self.move.set_for(rung, self.steps[entry], earlier)
            self._advance(old, new, rung, self.move, unit)
            if rung == STRAIGHT and not self.turn_rate:
                self._fit_turn(entry, old, new, detected, verdict < HOLD)
            if verdict < HOLD:
                self._update(new, rung, detected, self.variances[entry], is_scored)
            elif verdict == JUMP:
                new[0], new[1], new[2] = self.variances[entry], 0.0, 0.0
                for axis in range(self.width):
                    new[STATES + 3 * axis] = detected[axis]
        if verdict > JUMP:
            self._begin(entry, shared[UNIT])
        self._weigh(slot, entry)

    @cython.cfunc
    @cython.inline
    def _update(
        self,
        new: cython.p_double,
        rung: cython.Py_ssize_t,
        detected: cython.p_double,
        variance: cython.double,
        is_scored: cython.bint,
    ) -> cython.void:
        axis: cython.Py_ssize_t
        at: cython.Py_ssize_t
        spread: cython.double = abs(new[0]) + variance
        inverse: cython.double = 1 / spread
        position, velocity, acceleration = new[0] * inverse, new[1] * inverse, new[2] * inverse
        squared: cython.double = 0.0
        for axis in range(self.width):
            at = STATES + 3 * axis
            innovation: cython.double = detected[axis] - new[at]
            squared += innovation * innovation
            new[at] += position * innovation
            new[at + 1] += velocity * innovation
            if rung >= STRAIGHT:
                new[at + 2] += acceleration * innovation
        new[3] = abs(new[3] - velocity * new[1])
        if rung >= STRAIGHT:
            new[4], new[5] = new[4] - velocity * new[2], abs(new[5] - acceleration * new[2])
            new[2] = acceleration * variance
        new[0], new[1] = position * variance, velocity * variance
        if is_scored:
            new[MISFIT] += squared * inverse
            new[SPREAD] += log(spread)

    @cython.cfunc
    @cython.inline
    def _fit_turn(
        self,
        entry: cython.Py_ssize_t,
        old: cython.p_double,
        new: cython.p_double,
        detected: cython.p_double,
        is_taken: cython.bint,
    ) -> cython.void:
        """A Gauss-Newton step of the turn towards the least innovations of one rung.

        The sensitivities are the derivatives of that rung's states by the turn.
        """
        axis: cython.Py_ssize_t
        at: cython.Py_ssize_t
        shared: cython.p_double = self._shared(entry)
        move: Move = self.move
        inverse: cython.double = is_taken / (abs(new[0]) + self.variances[entry])
        slope: cython.double = 0.0
        certainty: cython.double = 0.0
        for axis in range(self.width):
            at = SENSITIVITIES + 3 * axis
            push = move.seconds * (3 * old[STATES + 3 * axis + 1] + new[STATES + 3 * axis + 1]) / 4
            position = shared[at] + move.ahead * shared[at + 1] + move.bend * shared[at + 2]
            position -= push * move.bend / 3
            velocity = (
                move.keep * shared[at + 1] + move.ahead * shared[at + 2] - push * move.ahead / 2
            )
            acceleration = move.pull * shared[at + 1] + move.keep * shared[at + 2] - push
            slope += position * inverse * (detected[axis] - new[STATES + 3 * axis])
            certainty += position * inverse * position
            shared[at] = position - position * inverse * new[0]
            shared[at + 1] = velocity - position * inverse * new[1]
            shared[at + 2] = acceleration - position * inverse * new[2]
        if not is_taken or shared[AGE] < 4:
            return
        shared[CERTAINTY] = TURN_FADING * shared[CERTAINTY] + certainty
        square: cython.double = shared[UNIT] * shared[UNIT]
        noise: cython.double = new[MISFIT] / shared[SCORED]
        total: cython.double = shared[CERTAINTY] + TURN_PRIOR * noise * square * square
        if not total > 0:
            return
        shared[TURN] = min(max(shared[TURN] + slope / total, 0.0), FASTEST_TURN**2 / square)

    @cython.cfunc
    @cython.inline
    def _weigh(self, slot: cython.Py_ssize_t, entry: cython.Py_ssize_t) -> cython.void:
        """Weigh the rungs by their likelihood, each at the noise that suits it best.

        That noise may not pass the bound on it. Else a rung would win by taking for noise the
        motion that it cannot follow.
        """
        rung: cython.Py_ssize_t
        new: cython.p_double
        shared: cython.p_double = self._shared(entry)
        scored: cython.double = shared[SCORED]
        least: cython.double = 1e-200
        for rung in range(self.width):
            least += (ROUNDING * self.values[entry, self.columns[rung]]) ** 2
        most: cython.double = BOUND_SLACK * self.bounds[slot] + least
        lowest: cython.double = 1e300
        share: cython.double = 1 / scored if scored > 0 else 0.0
        for rung in range(RUNGS):
            new = self._rung(entry, rung)
            # Until there is a record: curved rungs, and those that hardly smooth, predict worst.
            is_curved: cython.bint = STRAIGHT <= rung < WANDERING
            cost: cython.double = NEGLIGIBLE if is_curved or self.drives[rung] > 10 else 0.0
            if scored > 0:
                noise: cython.double = new[MISFIT] * share + least
                cost = TEMPER * (new[SPREAD] + scored * log(noise))
                cost += THIRD_STATE_COST * (rung >= STRAIGHT)
                if rung == WANDERING:
                    cost += INERTIA_COST * scored * max(self.inertias[slot] - INERT, 0.0)
                    most = BOUND_SLACK * self.tailed_bounds[slot] + least if most > 0 else most
                if noise > most > 0:
                    cost += scored * (noise / most - 1 - log(noise / most))
            new[WEIGHT] = cost
            if cost < lowest:
                lowest, shared[BEST] = cost, rung
        total: cython.double = 0.0
        for rung in range(RUNGS):
            new = self._rung(entry, rung)
            excess: cython.double = new[WEIGHT] - lowest
            new[WEIGHT] = exp(-excess) if excess < NEGLIGIBLE else 0.0
            total += new[WEIGHT]
        share = 1 / total
        for rung in range(RUNGS):
            self._rung(entry, rung)[WEIGHT] *= share

    @cython.cfunc
    @cython.inline
    def _mix(self, row: cython.Py_ssize_t, offset: cython.double) -> cython.void:
        """Smooth each rung that has weight, and mix them by the newest weights."""
        rung: cython.Py_ssize_t
        axis: cython.Py_ssize_t
        at: cython.Py_ssize_t
        slot: cython.Py_ssize_t = self.places[row, 0]
        anchor: cython.Py_ssize_t = self.places[row, 1]
        last: cython.Py_ssize_t = self.places[row, 2]
        shared: cython.p_double = self._shared(last)
        state: cython.p_double = self._scratch(0)
        mixed: cython.p_double = self._scratch(1)
        for at in range(3 * self.width):
            mixed[at] = 0.0
        position: cython.double = 0.0
        velocity: cython.double = 0.0
        self.wanders[row] = WANDER * self._rung(last, WANDERING)[WEIGHT]
        for rung in range(RUNGS):
            weight: cython.double = self._rung(last, rung)[WEIGHT]
            if not weight:
                continue
            self._smooth(slot, anchor, last, rung, offset, rung == shared[BEST])
            for axis in range(self.width):
                at = 3 * axis
                mixed[at] += weight * (state[STATES + at] - self._rung(anchor, 0)[STATES + at])
                mixed[at + 1] += weight * state[STATES + at + 1]
                if STRAIGHT <= rung < WANDERING:
                    mixed[at + 2] += weight * state[STATES + at + 2]
            if rung == shared[BEST]:
                position, velocity = abs(state[0]), abs(state[3])
                if shared[SCORED] > 0:
                    scale: cython.double = self._rung(last, rung)[MISFIT] / shared[SCORED]
                    innovations: cython.double = 1e-300
                    for axis in range(self.width):
                        innovations += self.noise[last, self.columns[axis]]
                    # A rung that hardly smooths puts nearly all down to motion, and passes noise.
                    passed: cython.double = min(position, 1.0) * self.bounds[slot]
                    position = min(max(position * scale, passed) / innovations, 1e6 * position)
                    velocity *= min(scale / innovations, 1e6)
        for axis in range(self.width):
            at = self.columns[axis]
            self.estimates[row, 0, at] = mixed[3 * axis] + self._rung(anchor, 0)[STATES + 3 * axis]
            self.estimates[row, 1, at] = mixed[3 * axis + 1]
            self.estimates[row, 2, at] = mixed[3 * axis + 2]
            self.estimates[row, 3, at], self.estimates[row, 4, at] = position, velocity

    @cython.cfunc
    @cython.inline
    def _smooth(
        self,
        slot: cython.Py_ssize_t,
        anchor: cython.Py_ssize_t,
        last: cython.Py_ssize_t,
        rung: cython.Py_ssize_t,
        offset: cython.double,
        with_variances: cython.bint,
    ) -> cython.void:
        """Leave in scratch a rung's state `offset` seconds after `anchor`, given all up to `last`.

        This is the Bryson-Frazier smoother: it carries back what the later innovations ask of the
        state, `ask`, and how much they say, `say`. It needs no inverse.
        """
        at: cython.Py_ssize_t
        axis: cython.Py_ssize_t
        state: cython.p_double = self._scratch(0)
        ask: cython.p_double = self._scratch(2)
        say: cython.p_double = self._scratch(3)
        move: Move = self.move
        shared: cython.p_double = self._shared(anchor)
        old: cython.p_double = self._rung(anchor, rung)
        if offset:
            move.set_for(rung, offset, shared)
            self._advance(old, state, rung, move, shared[UNIT])
            is_curved: cython.bint = STRAIGHT <= rung < WANDERING
            if anchor == last and is_curved and offset > LEAST_CURVE * shared[UNIT]:
                self._straighten(old, state, shared, offset)
        else:
            for at in range(STATES + 3 * self.width):
                state[at] = old[at]
        if rung < STRAIGHT:
            state[2] = state[4] = state[5] = 0.0
        # The position's covariances with the three states.
        px, pv, pa = state[0], state[1], state[2]
        if rung == WANDERING:
            px, pv, pa = px - state[2], pv - state[4], pa - state[5]
            state[0] = px - pa
            for at in range(STATES, STATES + 3 * self.width, 3):
                state[at] -= state[at + 2]
        if anchor == last:
            return
        for at in range(3 * self.width):
            ask[at] = 0.0
        for at in range(6):
            say[at] = 0.0
        entry: cython.Py_ssize_t = last
        while entry != anchor:
            before: cython.Py_ssize_t = (
                entry - 1 if entry > slot * self.depth else entry + self.depth - 1
            )
            if self.verdicts[entry] != HOLD:
                new: cython.p_double = self._rung(entry, rung)
                inverse: cython.double = 1 / self.variances[entry]
                gx, gv, ga = new[0] * inverse, new[1] * inverse, new[2] * inverse
                for axis in range(self.width):
                    at = 3 * axis
                    residual = (self._detected(entry, axis) - new[STATES + at]) * inverse
                    ask[at] += residual - gx * ask[at] - gv * ask[at + 1] - ga * ask[at + 2]
                if with_variances:
                    x = say[0] * gx + say[1] * gv + say[2] * ga
                    v = say[1] * gx + say[3] * gv + say[4] * ga
                    a = say[2] * gx + say[4] * gv + say[5] * ga
                    say[0] += x * gx + v * gv + a * ga - 2 * x + (1 - gx) * inverse
                    say[1], say[2] = say[1] - v, say[2] - a
            seconds: cython.double = self.steps[entry] - (offset if before == anchor else 0.0)
            move.set_for(rung, seconds, self._shared(before))
            ahead, bend, keep = move.ahead, move.bend, move.keep
            push, pull, stay = move.push, move.pull, move.stay
            for at in range(0, 3 * self.width, 3):
                x, v, a = ask[at], ask[at + 1], ask[at + 2]
                ask[at + 1] = ahead * x + keep * v + pull * a
                ask[at + 2] = bend * x + push * v + stay * a
            if with_variances:
                xv = ahead * say[0] + keep * say[1] + pull * say[2]
                xa = bend * say[0] + push * say[1] + stay * say[2]
                vv = ahead * say[1] + keep * say[3] + pull * say[4]
                va = bend * say[1] + push * say[3] + stay * say[4]
                av = ahead * say[2] + keep * say[4] + pull * say[5]
                aa = bend * say[2] + push * say[4] + stay * say[5]
                say[1], say[2], say[3] = xv, xa, ahead * xv + keep * vv + pull * av
                say[4] = ahead * xa + keep * va + pull * aa
                say[5] = bend * xa + push * va + stay * aa
            entry = before
        for at in range(0, 3 * self.width, 3):
            x, v, a = ask[at], ask[at + 1], ask[at + 2]
            state[STATES + at] += px * x + pv * v + pa * a
            state[STATES + at + 1] += state[1] * x + state[3] * v + state[4] * a
            state[STATES + at + 2] += state[2] * x + state[4] * v + state[5] * a
        if with_variances:
            state[0] -= _quadratic(say, px, pv, pa)
            state[3] -= _quadratic(say, state[1], state[3], state[4])

    @cython.cfunc
    def _straighten(
        self,
        old: cython.p_double,
        state: cython.p_double,
        shared: cython.p_double,
        offset: cython.double,
    ) -> cython.void:
        """Let a coasting rung run straight in time, unless its curve stands clear of noise."""
        at: cython.Py_ssize_t
        squared: cython.double = 0.0
        for at in range(STATES, STATES + 3 * self.width, 3):
            squared += old[at + 2] ** 2 + shared[TURN] * old[at + 1] ** 2
        # The first few innovations say little of the noise.
        if squared * (shared[SCORED] - LEAST_CURVE) > 9 * old[5] * old[MISFIT]:
            return
        move: Move = self.move
        move.set(LEAST_CURVE * shared[UNIT], shared[TURN])
        for at in range(STATES, STATES + 3 * self.width, 3):
            state[at + 1], state[at + 2] = move.keep * old[at + 1] + move.ahead * old[at + 2], 0.0
            state[at] = old[at] + move.ahead * old[at + 1] + move.bend * old[at + 2]
            state[at] += (offset - move.seconds) * state[at + 1]


@cython.cfunc
@cython.inline
def _quadratic(
    matrix: cython.p_double, x: cython.double, v: cython.double, a: cython.double
) -> cython.double:
    return (
        x * (x * matrix[0] + 2 * (v * matrix[1] + a * matrix[2]))
        + v * (v * matrix[3] + 2 * a * matrix[4])
        + a * a * matrix[5]
    )
