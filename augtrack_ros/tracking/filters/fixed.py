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
    spans: cython.longlong[:, ::1]  # the columns of each row that are not always zero
    noises: cython.double[:, :, ::1]
    dampings: cython.double[::1]  # of the interference, while a track is disturbed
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
        self.dampings, self.is_regular = np.zeros(KEPT_MOVES), np.zeros(KEPT_MOVES, np.uint8)
        self.steady_gains = np.zeros((KEPT_MOVES, 2))
        used = model.transition(0.37 * self.period) != 0
        ends = self.order - used[:, ::-1].argmax(axis=1)
        self.spans = np.column_stack([used.argmax(axis=1), ends]).astype(np.longlong)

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
        self.dampings[move] = exp(-abs(periods) * (1 - self.pole) / 20)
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
        move: cython.Py_ssize_t,
        rows: cython.Py_ssize_t,
        old: cython.p_double,
        new: cython.p_double,
    ) -> cython.void:
        """The first `rows` of the transition, times the states of each axis."""
        row: cython.Py_ssize_t
        column: cython.Py_ssize_t
        # Three axes at once are as quick as one. Where there are fewer, the last is repeated.
        second: cython.Py_ssize_t = self.order * min(1, self.width - 1)
        third: cython.Py_ssize_t = self.order * (self.width - 1)
        for row in range(rows):
            x = y = z = 0.0
            for column in range(self.moves.spans[row, 0], self.moves.spans[row, 1]):
                factor: cython.double = self.moves.transitions[move, row, column]
                x += factor * old[column]
                y += factor * old[second + column]
                z += factor * old[third + column]
            new[row], new[second + row], new[third + row] = x, y, z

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
            self._move(move, self.order, old, new)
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
        axis: cython.Py_ssize_t
        row: cython.Py_ssize_t
        column: cython.Py_ssize_t
        inner: cython.Py_ssize_t
        order: cython.Py_ssize_t = self.order
        moves: Moves = self.moves
        states: cython.p_double = self._states(before)
        old: cython.p_double = self._covariances(before)
        is_calmed: cython.bint = self._is_doubtful(before, self.steps[entry])
        if is_calmed or not self.unsettled[before]:
            states, old = self._scratch(1), self._scratch(2)
            self._leave_fixed_gain(before, states, old, is_calmed)
        new: cython.p_double = self._states(entry)
        self._move(move, order, states, new)
        for row in range(self.motion, order):
            for axis in range(self.width):
                new[axis * order + row] *= moves.dampings[move]
        # F P Fᵀ + Q, for the two covariances side by side.
        half: cython.p_double = self._scratch(0)
        new = self._covariances(entry)
        for row in range(order):
            damping: cython.double = moves.dampings[move] if row >= self.motion else 1.0
            for column in range(2 * order):
                half[column] = 0.0
            for inner in range(moves.spans[row, 0], moves.spans[row, 1]):
                factor: cython.double = damping * moves.transitions[move, row, inner]
                for column in range(2 * order):
                    half[column] += factor * old[2 * inner * order + column]
            for column in range(row, order):
                modelled: cython.double = 0.0
                from_noise: cython.double = 0.0
                for inner in range(moves.spans[column, 0], moves.spans[column, 1]):
                    modelled += half[2 * inner] * moves.transitions[move, column, inner]
                    from_noise += half[2 * inner + 1] * moves.transitions[move, column, inner]
                if column >= self.motion:
                    modelled *= moves.dampings[move]
                    from_noise *= moves.dampings[move]
                modelled += moves.noises[move, row, column]
                new[2 * (row * order + column)] = new[2 * (column * order + row)] = modelled
                new[2 * (row * order + column) + 1] = new[2 * (column * order + row) + 1] = (
                    from_noise
                )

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
        """Joseph's form, written as P − L uᵀ − u Lᵀ. It holds for any gain L, so for both P."""
        row: cython.Py_ssize_t
        column: cython.Py_ssize_t
        order: cython.Py_ssize_t = self.order
        covariances: cython.p_double = self._covariances(entry)
        cross: cython.p_double = self._scratch(1)
        modelled: cython.double = self._spread(entry, 0)
        from_noise: cython.double = self._spread(entry, 1)
        for column in range(2 * order):
            cross[column] = covariances[column]
        for row in range(1, self.measured.shape[0]):
            for column in range(2 * order):
                cross[column] += covariances[2 * self.measured[row] * order + column]
        inverse: cython.double = 1 / modelled
        for row in range(order):
            gain[row] = cross[2 * row] * inverse
            cross[2 * row] -= 0.5 * gain[row] * modelled
            cross[2 * row + 1] -= 0.5 * gain[row] * from_noise
        for row in range(order):
            own, modelled, from_noise = gain[row], cross[2 * row], cross[2 * row + 1]
            for column in range(order):
                at: cython.Py_ssize_t = 2 * (row * order + column)
                covariances[at] -= own * cross[2 * column] + modelled * gain[column]
                covariances[at + 1] -= own * cross[2 * column + 1] + from_noise * gain[column]

    @cython.cfunc
    @cython.inline
    def _read(
        self, row: cython.Py_ssize_t, entry: cython.Py_ssize_t, seconds: cython.double
    ) -> cython.void:
        axis: cython.Py_ssize_t
        column: cython.Py_ssize_t
        states: cython.p_double = self._states(entry)
        move: cython.Py_ssize_t = self.moves.find(seconds)
        position: cython.double = self.moves.steady_gains[move, 0]
        velocity: cython.double = self.moves.steady_gains[move, 1]
        if self.unsettled[entry]:
            position = self._variance(entry, move, 0)
            velocity = self._variance(entry, move, 1) if self.motion > 1 else 0.0
        straight: cython.double = 0.0
        if self._is_doubtful(entry, seconds):
            straight = seconds - self._curved_for(entry)
            move = self.moves.find(self._curved_for(entry))
        moved: cython.p_double = self._scratch(0)
        self._move(move, min(self.motion, 3), states, moved)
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
        self, entry: cython.Py_ssize_t, move: cython.Py_ssize_t, state: cython.Py_ssize_t
    ) -> cython.double:
        one: cython.Py_ssize_t
        other: cython.Py_ssize_t
        covariances: cython.p_double = self._covariances(entry)
        total: cython.double = 0.0
        for one in range(self.moves.spans[state, 0], self.motion):
            part: cython.double = 0.0
            for other in range(self.moves.spans[state, 0], self.motion):
                part += (
                    covariances[2 * (one * self.order + other) + 1]
                    * self.moves.transitions[move, state, other]
                )
            total += part * self.moves.transitions[move, state, one]
        return abs(total)
