"""A design that the user gives. A settled track is the paper's fixed gain, and has no covariance.

A track that is new, missed or unevenly stamped runs the Kalman filter of `recovery` until it has
settled again.
"""

import math

from augtrack_ros.tracking.filters import verdicts
from augtrack_ros.tracking.filters.estimate import Estimate
from augtrack_ros.tracking.filters.recovery import Recovery, packed, padded
from augtrack_ros.tracking.filters.sighting import Covariances, FixedState, Sighting
from augtrack_ros.tracking.filters.steps import Step, Steps

_HOLD, _JUMP = verdicts.HOLD, verdicts.JUMP
_LEAST_CURVE = 3.5  # frames for which any curve is followed unseen


class FixedFilter:
    """Filters some `axes` of a channel. Each call is given the sighting's state for this filter.

    Where axes have designs of their own, each call goes on to the `other` filter and its state.
    """

    def __init__(self, axes: list[int], recovery: Recovery, at_rest: bool, is_read: bool) -> None:
        self.axes, self.recovery = axes, recovery
        self.other: FixedFilter | None = None
        self._is_read = is_read  # or else it only finds jitter and tones, for a ladder to leave out
        self._at_rest, self._steps = at_rest, Steps(recovery)
        self._step = self._steps.over(recovery.design.period)
        self._width, self._axes = len(axes), padded(axes, 3)
        self._order, self._motion = recovery.model.order, recovery.model.motion_order
        self._period, self._pole = recovery.design.period, recovery.pole
        self._settling_hits, self._steady_spread = recovery.settling_hits, recovery.steady_spread
        # A detection is the sum of the first states of the model's blocks.
        starts = [block.start for block in recovery.model.blocks]
        self._blocks, self._starts = len(starts), padded(starts, 3)
        self._fixed_gain = padded(recovery.design.state_gain.tolist(), 12)
        self._kept = padded(recovery.kept.tolist(), 12)
        self._unknown = padded(recovery.prior.diagonal().tolist(), 12)
        self._first = padded(packed(recovery.first), 156)
        self._entering = padded(packed(recovery.entry), 156)
        self._gain, self._row = padded([], 12), padded([], 24)  # room to work in
        self._moved = FixedState(None)
        self._moved.covariances = Covariances()

    def begin(self, sighting: Sighting, state: FixedState, is_first: bool) -> None:
        """Start at a detection, with no idea of the motion."""
        for at in range(self._width * self._order):
            state.states[at] = 0.0
        for place in range(self._width):
            axis = self._axes[place]
            state.states[place * self._order] = sighting.clean[axis] = sighting.value[axis]
        pairs = _covariances(state).pairs
        for at in range(_at(self._order, 0)):
            pairs[at] = self._first[at] * sighting.level
        state.unsettled = 0 if self._at_rest and is_first else self._settling_hits
        if self.other is not None:
            self.other.begin(sighting, state.other, is_first)

    def predict(
        self,
        sighting: Sighting,
        state: FixedState,
        before: Sighting,
        old: FixedState,
        spreads: list[float],
    ) -> float:
        """Leave in `spreads` the variance of each innovation, over that of the noise.

        Returns the factor that the motion's own uncertainty adds to it.
        """
        step = self._over(sighting.step)
        is_even = step.is_regular and sighting.level == 1
        state.unsettled = old.unsettled if is_even else self._settling_hits
        if state.unsettled:
            self._predict_disturbed(state, before, old, step)
            spread = self._spread(state, 1) + sighting.level
            slack = (self._spread(state, 0) + sighting.level) / spread
        else:
            self._move(step.transition, old, state)
            spread, slack = self._steady_spread, 1.0
            if state.covariances is not None:
                state.covariances = None
        self._clean(sighting, state)
        for place in range(self._width):
            axis = self._axes[place]
            sighting.innovation[axis] = sighting.clean[axis] - state.states[place * self._order]
            spreads[axis] = spread
        if self.other is None:
            return slack
        return max(slack, self.other.predict(sighting, state.other, before, old.other, spreads))

    def correct(
        self, sighting: Sighting, state: FixedState, before: Sighting, old: FixedState
    ) -> None:
        """After `predict`: do as the verdict says, if that is not to start again."""
        if sighting.verdict >= _HOLD:
            if not state.unsettled:
                self._predict_disturbed(state, before, old, self._over(sighting.step))
            state.unsettled = self._settling_hits
            if sighting.verdict == _JUMP:
                self._shift(sighting, state)
        elif state.unsettled:
            self._update(_covariances(state).pairs, sighting.level)
            self._apply(self._gain, sighting, state)
            state.unsettled -= 1
        else:
            self._apply(self._fixed_gain, sighting, state)
        if self.other is not None:
            self.other.correct(sighting, state.other, before, old.other)

    def read(
        self, sighting: Sighting, state: FixedState, seconds: float, estimate: Estimate
    ) -> None:
        """As in the paper, run the model on from the newest state, or back.

        The variances are over that of the noise.
        """
        step = self._over(seconds)
        variance, rate_variance = step.variance, step.rate_variance
        if state.unsettled:
            variance = self._variance(state, step, 0)
            rate_variance = self._variance(state, step, 1) if self._motion > 1 else 0.0
        straight = 0.0
        if self._is_doubtful(sighting, state, seconds):
            straight = seconds - self._curved_for(sighting)
            step = self._over(self._curved_for(sighting))
        order = self._order
        for place in range(self._width):
            value = rate = acceleration = 0.0
            for at in range(self._motion):
                own = state.states[place * order + at]
                value += step.transition[at] * own
                rate += step.transition[order + at] * own
                acceleration += step.transition[2 * order + at] * own
            axis = self._axes[place]
            estimate.value[axis], estimate.rate[axis] = value + straight * rate, rate
            estimate.acceleration[axis] = 0.0 if straight else acceleration
            estimate.variance[axis], estimate.rate_variance[axis] = variance, rate_variance
        if self.other is not None and self.other._is_read:
            self.other.read(sighting, state.other, seconds, estimate)

    def _over(self, seconds: float) -> Step:
        if self._step.seconds != seconds:
            self._step = self._steps.over(seconds)
        return self._step

    def _move(self, matrix: list[float], old: FixedState, new: FixedState) -> None:
        # Given a size that it knows, the C compiler unrolls the loops: some three times as quick.
        if self._order == 3:
            _multiply(3, self._width, matrix, old.states, new.states)
        elif self._order == 5:
            _multiply(5, self._width, matrix, old.states, new.states)
        else:
            _multiply(self._order, self._width, matrix, old.states, new.states)

    def _apply(self, gain: list[float], sighting: Sighting, state: FixedState) -> None:
        for place in range(self._width):
            innovation = sighting.clean[self._axes[place]] - state.states[place * self._order]
            for at in range(self._order):
                state.states[place * self._order + at] += gain[at] * innovation
        self._clean(sighting, state)

    def _clean(self, sighting: Sighting, state: FixedState) -> None:
        for place in range(self._width if self._blocks > 1 else 0):
            interference = state.states[place * self._order + self._starts[1]]
            if self._blocks > 2:
                interference += state.states[place * self._order + self._starts[2]]
            sighting.clean[self._axes[place]] = sighting.value[self._axes[place]] - interference

    def _spread(self, state: FixedState, which: int) -> float:
        """The variance of the predicted detection: 0 under the model, 1 from noise alone."""
        pairs, total = _covariances(state).pairs, 0.0
        for one in range(self._blocks):
            for other in range(self._blocks):
                total += pairs[_at(self._starts[one], self._starts[other]) + which]
        return math.fabs(total)

    def _predict_disturbed(
        self, state: FixedState, before: Sighting, old: FixedState, step: Step
    ) -> None:
        is_calmed = self._is_doubtful(before, old, step.seconds)
        if is_calmed or not old.unsettled:
            self._leave_fixed_gain(before, old, is_calmed)
            old = self._moved
        self._move(step.damped, old, state)
        pairs, new = _covariances(old).pairs, _covariances(state).pairs
        if self._order == 3:
            _carry(3, step, pairs, self._row, new)
        elif self._order == 5:
            _carry(5, step, pairs, self._row, new)
        else:
            _carry(self._order, step, pairs, self._row, new)

    def _leave_fixed_gain(self, sighting: Sighting, state: FixedState, is_calmed: bool) -> None:
        """Copy a state for the Kalman filter; without its curve, if that `is_calmed`."""
        order, pairs = self._order, _covariances(self._moved).pairs
        given = self._pairs(state)
        for at in range(_at(order, 0)):
            pairs[at] = given[at]
        for at in range(order):
            is_curve = is_calmed and 2 <= at < self._motion
            is_kept = not is_curve and (state.unsettled > 0 or self._kept[at] > 0)
            for place in range(self._width):
                value = state.states[place * order + at]
                self._moved.states[place * order + at] = value if is_kept else 0.0
            if is_curve:  # the gain must allow for what was thrown away, as it may have been real
                discarded = 4 * self._squared(state, at) / (self._noise(sighting) + 1e-200)
                most = self._unknown[at]
                pairs[_at(at, at)] += min(discarded, most) if sighting.samples else most

    def _pairs(self, state: FixedState) -> list[float]:
        if state.unsettled:
            return _covariances(state).pairs
        return self._entering

    def _squared(self, state: FixedState, at: int) -> float:
        total = 0.0
        for place in range(self._width):
            total += state.states[place * self._order + at] * state.states[place * self._order + at]
        return total

    def _noise(self, sighting: Sighting) -> float:
        total = 0.0
        for place in range(self._width):
            total += sighting.noise[self._axes[place]]
        return total

    def _curved_for(self, sighting: Sighting) -> float:
        """The seconds for which any curve is followed unseen: about as long as it was watched."""
        return self._period * max(min(0.5 * sighting.hits, 2 / (1 - self._pole)), _LEAST_CURVE)

    def _is_doubtful(self, sighting: Sighting, state: FixedState, seconds: float) -> bool:
        """Whether a track has coasted long on a curve that does not stand clear of the noise."""
        if self._motion < 3 or seconds <= _LEAST_CURVE * self._period:
            return False
        if seconds <= self._curved_for(sighting):
            return False
        variance = self._pairs(state)[_at(2, 2) + 1] * self._noise(sighting)
        return not sighting.samples or self._squared(state, 2) < 9 * variance

    def _shift(self, sighting: Sighting, state: FixedState) -> None:
        """Put the position at the detection, and keep the motion."""
        self._clean(sighting, state)
        for place in range(self._width):
            state.states[place * self._order] = sighting.clean[self._axes[place]]
        pairs = _covariances(state).pairs
        for at in range(self._order):
            pairs[_at(at, 0)] = pairs[_at(at, 0) + 1] = 0.0
        pairs[0] = pairs[1] = self._first[0] * sighting.level

    def _update(self, pairs: list[float], level: float) -> None:
        """Leave the Kalman gain in `_gain`, and correct the covariances with it."""
        order, cross = self._order, self._row  # of the innovation with each state
        for row in range(order):
            modelled, from_noise = pairs[_at(row, 0)], pairs[_at(row, 0) + 1]
            for block in range(1, self._blocks):
                at = _at(self._starts[block], row)
                modelled, from_noise = modelled + pairs[at], from_noise + pairs[at + 1]
            cross[2 * row], cross[2 * row + 1] = modelled, from_noise
        modelled = from_noise = 0.0
        for block in range(self._blocks):
            modelled += cross[2 * self._starts[block]]
            from_noise += cross[2 * self._starts[block] + 1]
        modelled, from_noise = math.fabs(modelled) + level, math.fabs(from_noise) + level
        if order == 3:
            _joseph(3, modelled, from_noise, cross, self._gain, pairs)
        elif order == 5:
            _joseph(5, modelled, from_noise, cross, self._gain, pairs)
        else:
            _joseph(order, modelled, from_noise, cross, self._gain, pairs)

    def _variance(self, state: FixedState, step: Step, row: int) -> float:
        """That of a state after a step, from noise alone."""
        order, pairs, total = self._order, _covariances(state).pairs, 0.0
        for one in range(self._motion):
            own = step.transition[row * order + one]
            part = own * pairs[_at(one, one) + 1]
            for other in range(one):
                part += 2 * step.transition[row * order + other] * pairs[_at(one, other) + 1]
            total += own * part
        return math.fabs(total)


def _at(row: int, column: int) -> int:
    """Where the pair of two states is among `Covariances.pairs`."""
    return row * (row + 1) + 2 * column if row >= column else column * (column + 1) + 2 * row


def _covariances(state: FixedState) -> Covariances:
    if state.covariances is None:
        state.covariances = Covariances()
    return state.covariances


# The loops below have fixed ends, and skip with an `if`: only so does the compiler unroll them.


def _multiply(
    order: int, axes: int, matrix: list[float], old: list[float], new: list[float]
) -> None:
    """A transition times the states of each axis. It is zero below its first subdiagonal."""
    for axis in range(axes):
        for row in range(order):
            total = matrix[row * order + order - 1] * old[axis * order + order - 1]
            for column in range(order - 1):
                if column >= row - 1:
                    total += matrix[row * order + column] * old[axis * order + column]
            new[axis * order + row] = total


def _carry(order: int, step: Step, old: list[float], half: list[float], new: list[float]) -> None:
    """F P Fᵀ + Q, for both covariances. `half` is room for a row of F P."""
    for row in range(order):
        for column in range(order):
            modelled = from_noise = 0.0
            for inner in range(order):
                if inner >= row - 1:
                    modelled += step.damped[row * order + inner] * old[_at(inner, column)]
                    from_noise += step.damped[row * order + inner] * old[_at(inner, column) + 1]
            half[2 * column], half[2 * column + 1] = modelled, from_noise
        for column in range(order):
            if column >= row:
                modelled, from_noise = step.process_noise[row * order + column], 0.0
                for inner in range(order):
                    if inner >= column - 1:
                        modelled += half[2 * inner] * step.damped[column * order + inner]
                        from_noise += half[2 * inner + 1] * step.damped[column * order + inner]
                new[_at(row, column)], new[_at(row, column) + 1] = modelled, from_noise


def _joseph(
    order: int,
    modelled: float,
    from_noise: float,
    cross: list[float],
    gain: list[float],
    pairs: list[float],
) -> None:
    """Joseph's form, written as P − L uᵀ − u Lᵀ. It holds for any gain L, so for both P.

    It is given the innovation's two variances, and its covariances with the states in `cross`.
    """
    inverse = 1 / modelled
    for row in range(order):
        gain[row] = cross[2 * row] * inverse
        cross[2 * row] -= 0.5 * gain[row] * modelled
        cross[2 * row + 1] -= 0.5 * gain[row] * from_noise
    for row in range(order):
        own, modelled, from_noise = gain[row], cross[2 * row], cross[2 * row + 1]
        for column in range(order):
            if column >= row:
                at = _at(row, column)
                pairs[at] -= own * cross[2 * column] + modelled * gain[column]
                pairs[at + 1] -= own * cross[2 * column + 1] + from_noise * gain[column]
