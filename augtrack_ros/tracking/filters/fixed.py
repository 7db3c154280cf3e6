"""A design that the user gives. A settled track is the paper's fixed gain, and has no covariance.

A track that is new, missed or unevenly stamped runs the Kalman filter of `recovery` until it has
settled again.
"""

from math import cos, exp, floor, sin

import cython
import numpy as np

from augtrack_ros.tracking.filters import verdicts
from augtrack_ros.tracking.filters.handover import Handover
from augtrack_ros.tracking.filters.history import History
from augtrack_ros.tracking.filters.recovery import Recovery
from augtrack_ros.tracking.filters.table import Table
from augtrack_ros.tracking.timing.period import ROUNDING

HOLD = cython.declare(cython.int, verdicts.HOLD)
JUMP = cython.declare(cython.int, verdicts.JUMP)
FIRST = cython.declare(cython.int, verdicts.FIRST)
STAMP_ROUNDING = cython.declare(cython.double, ROUNDING)
LEAST_CURVE = cython.declare(cython.double, 3.5)  # frames for which any curve is followed unseen
# In one frame, the tracks' steps differ only by how many frames each has missed.
KEPT_MOVES = cython.declare(cython.Py_ssize_t, 16)


@cython.final
@cython.cclass
class Moves:
    """The matrices of the last few steps of time: `Model.transition`, and the process noise."""

    period: cython.double
    turn_rate: cython.double
    tone: cython.double  # rad/s
    pole: cython.double
    tolerance: cython.double
    order: cython.Py_ssize_t
    motion: cython.Py_ssize_t
    jitter: cython.Py_ssize_t
    turn: cython.Py_ssize_t  # the first of the two states that rotate
    noise_terms: cython.double[:, :, ::1]
    steady_noise: cython.double[:, ::1]
    newest: cython.Py_ssize_t
    seconds: cython.double[::1]
    transitions: cython.double[:, :, ::1]
    noises: cython.double[:, :, ::1]
    damped: cython.double[:, :, ::1]  # the transitions, for a track that is disturbed
    is_regular: cython.uchar[::1]
    steady_gains: cython.double[:, ::1]  # a settled track's variances, when read over this step

    def __init__(self, recovery: Recovery) -> None:
        self.newest = 0
        model = recovery.model
        self.period, self.turn_rate = recovery.design.period, model.turn_rate
        self.tone = 2 * np.pi * sum(model.notch_frequencies)
        self.pole, self.tolerance = recovery.pole, recovery.tolerance
        self.order, self.motion, self.jitter = model.order, model.motion_order, model.jitter_order
        self.turn = min(model.target_order, 1)
        self.noise_terms = np.array(recovery.process_noise_terms, order="C")
        self.steady_noise = np.array(recovery.steady_noise, order="C")
        self.seconds = np.full(KEPT_MOVES, np.nan)
        self.transitions = np.zeros((KEPT_MOVES, self.order, self.order))
        self.noises = np.zeros((KEPT_MOVES, self.order, self.order))
        self.damped = np.zeros((KEPT_MOVES, self.order, self.order))
        self.is_regular = np.zeros(KEPT_MOVES, np.uint8)
        self.steady_gains = np.zeros((KEPT_MOVES, 2))

    @cython.cfunc
    @cython.inline
    def find(self, seconds: cython.double) -> cython.Py_ssize_t:
        """The index of the move over `seconds`."""
        back: cython.Py_ssize_t
        for back in range(KEPT_MOVES):
            if self.seconds[(self.newest - back) & (KEPT_MOVES - 1)] == seconds:
                return (self.newest - back) & (KEPT_MOVES - 1)
        self.newest = (self.newest + 1) & (KEPT_MOVES - 1)
        self._make(self.newest, seconds)
        return self.newest

    @cython.cfunc
    @cython.inline
    def transition(self, move: cython.Py_ssize_t) -> cython.p_double:
        return (
            cython.address(self.transitions[move, 0, 0])
            if cython.compiled
            else self.transitions[move].ravel()
        )

    @cython.cfunc
    @cython.inline
    def damped_transition(self, move: cython.Py_ssize_t) -> cython.p_double:
        return (
            cython.address(self.damped[move, 0, 0])
            if cython.compiled
            else self.damped[move].ravel()
        )

    @cython.cfunc
    @cython.inline
    def noise(self, move: cython.Py_ssize_t) -> cython.p_double:
        return (
            cython.address(self.noises[move, 0, 0])
            if cython.compiled
            else self.noises[move].ravel()
        )

    @cython.cfunc
    def _make(self, move: cython.Py_ssize_t, seconds: cython.double) -> cython.void:
        row: cython.Py_ssize_t
        column: cython.Py_ssize_t
        power: cython.Py_ssize_t
        self.seconds[move] = seconds
        periods: cython.double = seconds / self.period
        frames: cython.double = floor(periods + 0.5)
        if abs(periods - frames) <= STAMP_ROUNDING:
            periods, seconds = frames, frames * self.period
        self.is_regular[move] = abs(periods - 1) <= self.tolerance
        damping: cython.double = exp(-abs(periods) * (1 - self.pole) / 20)
        self._set_motion(move, seconds)
        term: cython.double = 1.0 if floor(frames / 2) * 2 == frames else -1.0
        for power in range(self.jitter):
            for row in range(self.motion, self.motion + self.jitter - power):
                self.transitions[move, row, row + power] = term
            term *= frames / (power + 1)
        if self.tone:
            row = self.order - 2
            self.transitions[move, row, row] = cos(self.tone * seconds)
            self.transitions[move, row, row + 1] = sin(self.tone * seconds)
            self.transitions[move, row + 1, row] = -self.transitions[move, row, row + 1]
            self.transitions[move, row + 1, row + 1] = self.transitions[move, row, row]
        self.steady_gains[move, 0] = self.steady_gains[move, 1] = 0.0
        for row in range(self.order):
            for column in range(self.order):
                term = damping if row >= self.motion else 1.0
                self.damped[move, row, column] = term * self.transitions[move, row, column]
                term = 0.0
                for power in range(2 * self.motion - 1, -1, -1):
                    term = term * periods + self.noise_terms[row, column, power]
                self.noises[move, row, column] = term
                for power in range(min(self.motion, 2)):
                    term = (
                        self.transitions[move, power, row] * self.transitions[move, power, column]
                    )
                    self.steady_gains[move, power] += term * self.steady_noise[row, column]

    @cython.cfunc
    def _set_motion(self, move: cython.Py_ssize_t, seconds: cython.double) -> cython.void:
        row: cython.Py_ssize_t
        power: cython.Py_ssize_t
        angle: cython.double = self.turn_rate * seconds
        straight: cython.double = 1.0
        for power in range(self.motion):
            turning: cython.double = straight * _turned(power, angle) if power else 1.0
            for row in range(self.motion - power):
                self.transitions[move, row, row + power] = turning if row < 3 else straight
            straight *= seconds / (power + 1)
        if self.turn_rate:
            row = self.turn
            self.transitions[move, row, row] = self.transitions[move, row + 1, row + 1] = cos(angle)
            self.transitions[move, row + 1, row] = -self.turn_rate * sin(angle)


@cython.cfunc
def _turned(power: cython.Py_ssize_t, angle: cython.double) -> cython.double:
    """What a turn leaves of the term tᵏ / k! of a motion: k! times Stumpff's function."""
    index: cython.Py_ssize_t
    if abs(angle) < 3:
        total: cython.double = 1.0
        for index in range(power + (30 if abs(angle) > 0.5 else 14), power, -2):
            total = 1 - total * angle * angle / (index * (index - 1))
        return total
    if power < 2:
        return sin(angle) / angle if power else cos(angle)
    return (1 - _turned(power - 2, angle)) * power * (power - 1) / (angle * angle)


@cython.final
@cython.cclass
class Fixed:
    """Filters the given `axes` of the tracks in one `group`.

    A filter that `only_cleans` is there to find the jitter and tones, for the ladder to leave out.
    """

    table = cython.declare(object, visibility="readonly")
    axes = cython.declare(object, visibility="readonly")
    group = cython.declare(cython.Py_ssize_t, visibility="readonly")
    cleans = cython.declare(cython.bint, visibility="readonly")  # of jitter or tones
    recovery: Recovery
    at_rest: cython.bint
    only_cleans: cython.bint
    moves: Moves
    width: cython.Py_ssize_t
    order: cython.Py_ssize_t
    motion: cython.Py_ssize_t
    settling_hits: cython.Py_ssize_t
    steady_spread: cython.double
    columns: cython.longlong[::1]
    measured: cython.longlong[::1]  # the states that add up to a detection
    gain: cython.double[::1]
    kept: cython.double[::1]
    unknown: cython.double[::1]  # each state's variance when nothing is known
    first: cython.double[::1]
    entering: cython.double[::1]  # the covariances with which a track leaves the fixed gain
    groups: cython.longlong[::1]
    work: cython.longlong[:, ::1]
    places: cython.longlong[:, ::1]
    offsets: cython.double[:, ::1]
    innovations: cython.double[:, ::1]
    spreads: cython.double[:, ::1]
    slacks: cython.double[::1]
    estimates: cython.double[:, :, ::1]
    values: cython.double[:, ::1]
    interference: cython.double[:, ::1]
    steps: cython.double[::1]
    variances: cython.double[::1]
    verdicts: cython.uchar[::1]
    noise: cython.double[:, ::1]
    hits: cython.longlong[::1]
    samples: cython.longlong[::1]
    states: cython.double[:, ::1]  # by axis, then by state
    covariances: cython.double[:, ::1]  # of disturbed entries alone
    unsettled: cython.longlong[::1]  # hits to go until the fixed gain
    scratch: cython.double[:, ::1]

    def __init__(
        self,
        history: History,
        group: int,
        axes: list[int],
        recovery: Recovery,
        at_rest: bool,
        only_cleans: bool,
    ) -> None:
        self.table = Table(history.table.capacity, history.table.depth)
        self.group, self.axes, self.recovery = group, axes, recovery
        self.at_rest, self.only_cleans, self.moves = at_rest, only_cleans, Moves(recovery)
        self.width, self.columns = len(axes), np.array(axes, np.longlong)
        self.order, self.motion = recovery.model.order, recovery.model.motion_order
        self.cleans = self.order > self.motion
        self.settling_hits, self.steady_spread = recovery.settling_hits, recovery.steady_spread
        self.measured = np.flatnonzero(recovery.model.measurement).astype(np.longlong)
        self.gain, self.kept = np.array(recovery.design.state_gain), np.array(recovery.kept)
        self.unknown = np.diag(recovery.prior).copy()
        self.first, self.entering = recovery.first.flatten(), recovery.entry.flatten()
        self.scratch = np.zeros((3, 2 * self.order**2 + 3 * self.order))

    def attach(self, history: History) -> None:
        shared = history.table
        self.groups = shared.per_track("groups")
        self.work = shared.per_track("work")
        self.places = shared.per_track("places")
        self.offsets = shared.per_track("offsets")
        self.innovations = shared.per_track("innovations")
        self.spreads = shared.per_track("spreads")
        self.slacks = shared.per_track("slacks")
        self.estimates = shared.per_track("estimates")
        self.values = shared.per_entry("values")
        self.interference = shared.per_entry("interference")
        self.steps = shared.per_entry("steps")
        self.variances = shared.per_entry("variances")
        self.verdicts = shared.per_entry("verdicts")
        self.noise = shared.per_entry("noise")
        self.hits = shared.per_entry("hits")
        self.samples = shared.per_entry("samples")
        self.states = self.table.per_entry("states", self.width * self.order)
        self.covariances = self.table.per_entry("covariances", 2 * self.order**2)
        self.unsettled = self.table.per_entry("unsettled", dtype=np.longlong)

    def predict(self, count: cython.Py_ssize_t) -> None:
        row: cython.Py_ssize_t
        for row in range(count):
            if self.groups[self.work[row, 0]] == self.group and self.work[row, 2] >= 0:
                self._predict(row, self.work[row, 1], self.work[row, 2])

    def correct(self, count: cython.Py_ssize_t) -> None:
        row: cython.Py_ssize_t
        for row in range(count):
            if self.groups[self.work[row, 0]] == self.group:
                self._correct(self.work[row, 1], self.work[row, 2])

    def read(self, count: cython.Py_ssize_t, ahead: cython.double) -> None:
        """Estimate the tracks of `places`, `ahead` seconds after their instant.

        As in the paper, the model is read backwards from the newest state.
        """
        row: cython.Py_ssize_t
        for row in range(0 if self.only_cleans else count):
            if self.groups[self.places[row, 0]] == self.group and self.places[row, 2] >= 0:
                self._read(row, self.places[row, 2], self.offsets[row, 1] + ahead)

    def hand_over(self, entries: np.ndarray) -> Handover:
        recovery, shape = self.recovery, (len(entries), self.order, self.order, 2)
        own = [np.asarray(self.states)[entries], np.asarray(self.covariances)[entries]]
        own.append(np.asarray(self.unsettled)[entries])
        states = own[0].reshape(len(entries), self.width, self.order).transpose(0, 2, 1).copy()
        covariances, settled = own[1].reshape(shape).copy(), own[2] == 0
        states[settled] *= recovery.kept[:, None]
        covariances[settled] = recovery.entry
        return Handover(recovery.model, states, covariances, recovery.design.poles, own)

    def restate(self, handover: Handover) -> Handover:
        return handover.restated(self.recovery.model, self.recovery.entry)

    def take_over(self, entries: np.ndarray, handover: Handover) -> None:
        recovery, own = self.recovery, handover.own
        if not own or (handover.model, handover.poles) != (recovery.model, recovery.design.poles):
            # The old gain's errors are not the new one's, so every track settles afresh.
            new = self.restate(handover)
            states = new.states.transpose(0, 2, 1).reshape(len(entries), -1)
            own = states, new.covariances.reshape(len(entries), -1), self.settling_hits
        np.asarray(self.states)[entries], np.asarray(self.covariances)[entries] = own[:2]
        np.asarray(self.unsettled)[entries] = own[2]

    @cython.cfunc
    @cython.inline
    def _states(self, entry: cython.Py_ssize_t) -> cython.p_double:
        return cython.address(self.states[entry, 0]) if cython.compiled else self.states[entry]

    @cython.cfunc
    @cython.inline
    def _covariances(self, entry: cython.Py_ssize_t) -> cython.p_double:
        return (
            cython.address(self.covariances[entry, 0])
            if cython.compiled
            else self.covariances[entry]
        )

    @cython.cfunc
    @cython.inline
    def _scratch(self, row: cython.Py_ssize_t) -> cython.p_double:
        return cython.address(self.scratch[row, 0]) if cython.compiled else self.scratch[row]

    @cython.cfunc
    @cython.inline
    def _move(
        self,
        transition: cython.p_double,
        rows: cython.Py_ssize_t,
        old: cython.p_double,
        new: cython.p_double,
    ) -> cython.void:
        # Given a size that it knows, the C compiler unrolls the loops: some three times as quick.
        if self.order == 3:
            _multiply(3, self.width, transition, rows, old, new)
        elif self.order == 5:
            _multiply(5, self.width, transition, rows, old, new)
        else:
            _multiply(self.order, self.width, transition, rows, old, new)

    @cython.cfunc
    @cython.inline
    def _predict(
        self, row: cython.Py_ssize_t, entry: cython.Py_ssize_t, before: cython.Py_ssize_t
    ) -> cython.void:
        axis: cython.Py_ssize_t
        if self.verdicts[before] == FIRST:  # it may have come before the period was known
            self._begin(before, self.at_rest)
        move: cython.Py_ssize_t = self.moves.find(self.steps[entry])
        old: cython.p_double = self._states(before)
        new: cython.p_double = self._states(entry)
        modelled: cython.double = self.steady_spread
        from_noise: cython.double = self.steady_spread
        self.unsettled[entry] = self.unsettled[before]
        if not self.moves.is_regular[move] or self.variances[entry] != 1:
            self.unsettled[entry] = self.settling_hits
        if self.unsettled[entry]:
            self._predict_disturbed(entry, before, move)
            modelled = self._spread(entry, 0)
            from_noise = self._spread(entry, 1)
            self.slacks[row] = max(self.slacks[row], modelled / from_noise)
        else:
            self._move(self.moves.transition(move), self.order, old, new)
        for axis in range(self.width):
            self.innovations[row, self.columns[axis]] = self._innovation(entry, axis)
            self.spreads[row, self.columns[axis]] = from_noise

    @cython.cfunc
    @cython.inline
    def _innovation(self, entry: cython.Py_ssize_t, axis: cython.Py_ssize_t) -> cython.double:
        """What the states leave of the detection. Their jitter and tones are noted on the way."""
        block: cython.Py_ssize_t
        column: cython.Py_ssize_t = self.columns[axis]
        states: cython.p_double = self._states(entry)
        interference: cython.double = 0.0
        for block in range(1, self.measured.shape[0]):
            interference += states[axis * self.order + self.measured[block]]
        self.interference[entry, column] = interference
        return self.values[entry, column] - states[axis * self.order] - interference

    @cython.cfunc
    @cython.inline
    def _spread(self, entry: cython.Py_ssize_t, which: cython.Py_ssize_t) -> cython.double:
        one: cython.Py_ssize_t
        other: cython.Py_ssize_t
        covariances: cython.p_double = self._covariances(entry)
        total: cython.double = 0.0
        for one in range(self.measured.shape[0]):
            for other in range(self.measured.shape[0]):
                total += covariances[
                    2 * (self.measured[one] * self.order + self.measured[other]) + which
                ]
        return abs(total) + self.variances[entry]

    @cython.cfunc
    def _predict_disturbed(
        self, entry: cython.Py_ssize_t, before: cython.Py_ssize_t, move: cython.Py_ssize_t
    ) -> cython.void:
        states: cython.p_double = self._states(before)
        old: cython.p_double = self._covariances(before)
        is_calmed: cython.bint = self._is_doubtful(before, self.steps[entry])
        if is_calmed or not self.unsettled[before]:
            states, old = self._scratch(1), self._scratch(2)
            self._leave_fixed_gain(before, states, old, is_calmed)
        transition: cython.p_double = self.moves.damped_transition(move)
        noise: cython.p_double = self.moves.noise(move)
        self._move(transition, self.order, states, self._states(entry))
        new: cython.p_double = self._covariances(entry)
        if self.order == 3:
            _carry(3, transition, noise, old, self._scratch(0), new)
        elif self.order == 5:
            _carry(5, transition, noise, old, self._scratch(0), new)
        else:
            _carry(self.order, transition, noise, old, self._scratch(0), new)

    @cython.cfunc
    def _leave_fixed_gain(
        self,
        entry: cython.Py_ssize_t,
        states: cython.p_double,
        covariances: cython.p_double,
        is_calmed: cython.bint,
    ) -> cython.void:
        """Copy an entry for the Kalman filter; without its curve, if that `is_calmed`."""
        axis: cython.Py_ssize_t
        state: cython.Py_ssize_t
        is_settled: cython.bint = not self.unsettled[entry]
        for state in range(2 * self.order * self.order):
            covariances[state] = (
                self.entering[state] if is_settled else self.covariances[entry, state]
            )
        for state in range(self.order):
            squared: cython.double = 0.0
            for axis in range(self.width):
                value: cython.double = self.states[entry, axis * self.order + state]
                squared += value * value
                if (is_settled and not self.kept[state]) or (
                    is_calmed and 2 <= state < self.motion
                ):
                    value = 0.0
                states[axis * self.order + state] = value
            # The gain must allow for what was thrown away, as it may have been real.
            if is_calmed and 2 <= state < self.motion:
                discarded: cython.double = self.unknown[state]
                if self.samples[entry]:
                    discarded = min(4 * squared / (self._noise(entry) + 1e-200), discarded)
                covariances[2 * state * (self.order + 1)] += discarded

    @cython.cfunc
    def _noise(self, entry: cython.Py_ssize_t) -> cython.double:
        axis: cython.Py_ssize_t
        total: cython.double = 0.0
        for axis in range(self.width):
            total += self.noise[entry, self.columns[axis]]
        return total

    @cython.cfunc
    @cython.inline
    def _curved_for(self, entry: cython.Py_ssize_t) -> cython.double:
        """The seconds for which any curve is followed unseen: about as long as it was watched."""
        watched: cython.double = min(0.5 * self.hits[entry], 2 / (1 - self.moves.pole))
        return self.moves.period * max(watched, LEAST_CURVE)

    @cython.cfunc
    @cython.inline
    def _is_doubtful(self, entry: cython.Py_ssize_t, seconds: cython.double) -> cython.bint:
        """Whether a track has coasted long on a curve that does not stand clear of the noise."""
        axis: cython.Py_ssize_t
        if self.motion < 3 or seconds <= LEAST_CURVE * self.moves.period:
            return False
        if seconds <= self._curved_for(entry):
            return False
        squared: cython.double = 0.0
        for axis in range(self.width):
            squared += self.states[entry, axis * self.order + 2] ** 2
        at: cython.Py_ssize_t = 4 * (self.order + 1) + 1
        variance = self.covariances[entry, at] if self.unsettled[entry] else self.entering[at]
        return not self.samples[entry] or squared < 9 * variance * self._noise(entry)

    @cython.cfunc
    def _begin(self, entry: cython.Py_ssize_t, at_rest: cython.bint) -> cython.void:
        index: cython.Py_ssize_t
        for index in range(self.width * self.order):
            self.states[entry, index] = 0.0
        for index in range(self.width):
            self.states[entry, index * self.order] = self.values[entry, self.columns[index]]
            self.interference[entry, self.columns[index]] = 0.0
        for index in range(2 * self.order * self.order):
            self.covariances[entry, index] = self.first[index] * self.variances[entry]
        self.unsettled[entry] = 0 if at_rest else self.settling_hits

    @cython.cfunc
    @cython.inline
    def _correct(self, entry: cython.Py_ssize_t, before: cython.Py_ssize_t) -> cython.void:
        axis: cython.Py_ssize_t
        state: cython.Py_ssize_t
        verdict: cython.int = self.verdicts[entry]
        if verdict > JUMP:
            self._begin(entry, self.at_rest and verdict == FIRST)
            return
        if verdict >= HOLD:
            if not self.unsettled[entry]:
                self._predict_disturbed(entry, before, self.moves.find(self.steps[entry]))
            self.unsettled[entry] = self.settling_hits
            if verdict == JUMP:
                self._shift(entry)
            return
        gain: cython.p_double = cython.address(self.gain[0]) if cython.compiled else self.gain
        if self.unsettled[entry]:
            gain = self._scratch(0)
            self._update_covariances(entry, gain)
            self.unsettled[entry] -= 1
        states: cython.p_double = self._states(entry)
        for axis in range(self.width):
            column: cython.Py_ssize_t = self.columns[axis]
            innovation: cython.double = self.values[entry, column] - states[axis * self.order]
            innovation -= self.interference[entry, column]
            for state in range(self.order):
                states[axis * self.order + state] += gain[state] * innovation
            self._innovation(entry, axis)

    @cython.cfunc
    def _shift(self, entry: cython.Py_ssize_t) -> cython.void:
        """Put the position at the detection, and keep the motion."""
        index: cython.Py_ssize_t
        covariances: cython.p_double = self._covariances(entry)
        for index in range(self.width):
            self.states[entry, index * self.order] += self._innovation(entry, index)
        for index in range(2 * self.order):
            covariances[index] = covariances[(index >> 1) * 2 * self.order + (index & 1)] = 0.0
        covariances[0] = covariances[1] = self.first[0] * self.variances[entry]

    @cython.cfunc
    def _update_covariances(self, entry: cython.Py_ssize_t, gain: cython.p_double) -> cython.void:
        row: cython.Py_ssize_t
        column: cython.Py_ssize_t
        order: cython.Py_ssize_t = self.order
        covariances: cython.p_double = self._covariances(entry)
        cross: cython.p_double = self._scratch(1)
        for column in range(2 * order):
            total: cython.double = covariances[column]
            for row in range(1, self.measured.shape[0]):
                total += covariances[2 * self.measured[row] * order + column]
            cross[column] = total
        modelled: cython.double = cross[0]
        from_noise: cython.double = cross[1]
        for row in range(1, self.measured.shape[0]):
            modelled += cross[2 * self.measured[row]]
            from_noise += cross[2 * self.measured[row] + 1]
        modelled = abs(modelled) + self.variances[entry]
        from_noise = abs(from_noise) + self.variances[entry]
        if order == 3:
            _update(3, modelled, from_noise, cross, gain, covariances)
        elif order == 5:
            _update(5, modelled, from_noise, cross, gain, covariances)
        else:
            _update(order, modelled, from_noise, cross, gain, covariances)

    @cython.cfunc
    @cython.inline
    def _read(
        self, row: cython.Py_ssize_t, entry: cython.Py_ssize_t, seconds: cython.double
    ) -> cython.void:
        axis: cython.Py_ssize_t
        column: cython.Py_ssize_t
        at: cython.Py_ssize_t
        states: cython.p_double = self._states(entry)
        move: cython.Py_ssize_t = self.moves.find(seconds)
        position: cython.double = self.moves.steady_gains[move, 0]
        velocity: cython.double = self.moves.steady_gains[move, 1]
        if self.unsettled[entry]:
            transition: cython.p_double = self.moves.transition(move)
            position = self._variance(entry, transition, 0)
            velocity = self._variance(entry, transition, 1) if self.motion > 1 else 0.0
        straight: cython.double = 0.0
        if self._is_doubtful(entry, seconds):
            straight = seconds - self._curved_for(entry)
            move = self.moves.find(self._curved_for(entry))
        moved: cython.p_double = self._scratch(0)
        self._move(self.moves.transition(move), min(self.motion, 3), states, moved)
        for axis in range(self.width):
            column, at = self.columns[axis], axis * self.order
            rate: cython.double = moved[at + 1] if self.motion > 1 else 0.0
            self.estimates[row, 0, column] = moved[at] + straight * rate
            self.estimates[row, 1, column] = rate
            is_curved: cython.bint = self.motion > 2 and not straight
            self.estimates[row, 2, column] = moved[at + 2] if is_curved else 0.0
            self.estimates[row, 3, column], self.estimates[row, 4, column] = position, velocity

    @cython.cfunc
    @cython.inline
    def _variance(
        self, entry: cython.Py_ssize_t, transition: cython.p_double, state: cython.Py_ssize_t
    ) -> cython.double:
        """That of a state after a transition, from noise alone."""
        one: cython.Py_ssize_t
        other: cython.Py_ssize_t
        order: cython.Py_ssize_t = self.order
        covariances: cython.p_double = self._covariances(entry)
        total: cython.double = 0.0
        for one in range(self.motion):
            own: cython.double = transition[state * order + one]
            part: cython.double = own * covariances[2 * one * (order + 1) + 1]
            for other in range(one):
                twice: cython.double = 2 * transition[state * order + other]
                part += twice * covariances[2 * (one * order + other) + 1]
            total += own * part
        return abs(total)


@cython.cfunc
@cython.inline
def _multiply(
    order: cython.Py_ssize_t,
    axes: cython.Py_ssize_t,
    transition: cython.p_double,
    rows: cython.Py_ssize_t,
    old: cython.p_double,
    new: cython.p_double,
) -> cython.void:
    """The first `rows` of a transition, times the states of each axis."""
    axis: cython.Py_ssize_t
    row: cython.Py_ssize_t
    column: cython.Py_ssize_t
    for axis in range(axes):
        for row in range(rows):
            total: cython.double = transition[row * order] * old[axis * order]
            for column in range(1, order):
                total += transition[row * order + column] * old[axis * order + column]
            new[axis * order + row] = total


@cython.cfunc
@cython.inline
def _carry(
    order: cython.Py_ssize_t,
    transition: cython.p_double,
    noise: cython.p_double,
    old: cython.p_double,
    half: cython.p_double,
    new: cython.p_double,
) -> cython.void:
    """F P Fᵀ + Q, for the two covariances side by side. `half` is room for a row of F P."""
    row: cython.Py_ssize_t
    column: cython.Py_ssize_t
    inner: cython.Py_ssize_t
    for row in range(order):
        for column in range(order):
            modelled = from_noise = 0.0
            for inner in range(order):
                modelled += transition[row * order + inner] * old[2 * (inner * order + column)]
                from_noise += (
                    transition[row * order + inner] * old[2 * (inner * order + column) + 1]
                )
            half[2 * column], half[2 * column + 1] = modelled, from_noise
        for column in range(row + 1):
            modelled, from_noise = noise[row * order + column], 0.0
            for inner in range(order):
                modelled += half[2 * inner] * transition[column * order + inner]
                from_noise += half[2 * inner + 1] * transition[column * order + inner]
            new[2 * (row * order + column)] = modelled
            new[2 * (row * order + column) + 1] = from_noise
            new[2 * (column * order + row)] = modelled
            new[2 * (column * order + row) + 1] = from_noise


@cython.cfunc
@cython.inline
def _update(
    order: cython.Py_ssize_t,
    modelled: cython.double,
    from_noise: cython.double,
    cross: cython.p_double,
    gain: cython.p_double,
    covariances: cython.p_double,
) -> cython.void:
    """Joseph's form, written as P − L uᵀ − u Lᵀ. It holds for any gain L, so for both P.

    It is given the innovation's two variances, and its covariances with the states in `cross`.
    """
    row: cython.Py_ssize_t
    column: cython.Py_ssize_t
    inverse: cython.double = 1 / modelled
    for row in range(order):
        own: cython.double = cross[2 * row] * inverse
        gain[row] = own
        cross[2 * row] -= 0.5 * own * modelled
        cross[2 * row + 1] -= 0.5 * own * from_noise
    for row in range(order):
        own, modelled, from_noise = gain[row], cross[2 * row], cross[2 * row + 1]
        for column in range(order):
            at: cython.Py_ssize_t = 2 * (row * order + column)
            first: cython.double = own * cross[2 * column] + modelled * gain[column]
            second: cython.double = own * cross[2 * column + 1] + from_noise * gain[column]
            covariances[at] -= first
            covariances[at + 1] -= second
