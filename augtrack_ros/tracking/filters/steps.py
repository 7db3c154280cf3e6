"""The matrices that move a fixed design through one step of time."""

import math

from augtrack_ros.tracking.filters.recovery import Recovery, padded
from augtrack_ros.tracking.timing.period import ROUNDING

_STAMP_ROUNDING = ROUNDING
_KEPT = 16  # steps; in one frame, those of the tracks differ only by how many frames each missed
_DAMPING = 0.05  # of jitter and tones while a track is disturbed, as a share of the bandwidth


class Step:
    """Matrices are by rows, of as many numbers as the design has states."""

    def __init__(self) -> None:
        self.seconds = 0.0
        self.is_regular = False  # so near to the period that the fixed gain holds
        self.transition, self.process_noise = padded([], 144), padded([], 144)
        self.damped = padded([], 144)  # the transition for a track that is disturbed
        self.variance = self.rate_variance = 0.0  # of a settled track that is read over this step


class Steps:
    """`Model.transition` and `Recovery.process_noise`, for the last few lengths of step."""

    def __init__(self, recovery: Recovery) -> None:
        model = recovery.model
        self._period, self._turn_rate = recovery.design.period, model.turn_rate
        self._tone = 2 * math.pi * sum(model.notch_frequencies)
        self._pole, self._tolerance = recovery.pole, recovery.tolerance
        self._order, self._motion, self._jitter = (
            model.order,
            model.motion_order,
            model.jitter_order,
        )
        self._turn = min(model.target_order, 1)  # the first of the two states that rotate
        self._noise_terms = padded(recovery.process_noise_terms.ravel().tolist(), 2016)
        self._steady_noise = padded(recovery.steady_noise.ravel().tolist(), 144)
        self._kept: list[Step] = []
        self._oldest = 0

    def over(self, seconds: float) -> Step:
        """It holds until some other steps have been asked for."""
        for back in range(1, len(self._kept) + 1):
            step = self._kept[self._oldest - back]
            if step.seconds == seconds:
                return step
        if len(self._kept) < _KEPT:
            self._kept.append(Step())
        step = self._kept[self._oldest]
        self._oldest = (self._oldest + 1) % _KEPT
        self._make(step, seconds)
        return step

    def _make(self, step: Step, seconds: float) -> None:
        step.seconds = seconds
        periods = seconds / self._period
        frames = math.floor(periods + 0.5)
        if math.fabs(periods - frames) <= _STAMP_ROUNDING:
            periods, seconds = frames, frames * self._period
        step.is_regular = math.fabs(periods - 1) <= self._tolerance
        self._set_motion(step.transition, seconds)
        self._set_interference(step.transition, seconds, frames)
        order, powers = self._order, 2 * self._motion
        damping = math.exp(-math.fabs(periods) * (1 - self._pole) * _DAMPING)
        step.variance = step.rate_variance = 0.0
        for row in range(order):
            for column in range(order):
                at = row * order + column
                step.damped[at] = step.transition[at] * (damping if row >= self._motion else 1.0)
                term = 0.0
                for power in range(powers - 1, -1, -1):
                    term = term * periods + self._noise_terms[at * powers + power]
                step.process_noise[at] = term
                noise = self._steady_noise[at]
                step.variance += step.transition[row] * step.transition[column] * noise
                if self._motion > 1:
                    term = step.transition[order + row] * step.transition[order + column]
                    step.rate_variance += term * noise

    def _set_motion(self, matrix: list[float], seconds: float) -> None:
        diagonal, angle, straight = self._order + 1, self._turn_rate * seconds, 1.0
        for power in range(self._motion):
            turning = straight * _turned(power, angle) if power else 1.0
            for row in range(self._motion - power):
                matrix[row * diagonal + power] = turning if row < 3 else straight
            straight *= seconds / (power + 1)
        if self._turn_rate:
            at = self._turn * diagonal
            matrix[at] = matrix[at + diagonal] = math.cos(angle)
            matrix[at + self._order] = -self._turn_rate * math.sin(angle)

    def _set_interference(self, matrix: list[float], seconds: float, frames: float) -> None:
        diagonal = self._order + 1
        term = 1.0 if math.floor(frames / 2) * 2 == frames else -1.0
        for power in range(self._jitter):
            for row in range(self._motion, self._motion + self._jitter - power):
                matrix[row * diagonal + power] = term
            term *= frames / (power + 1)
        if self._tone:
            at = (self._order - 2) * diagonal
            matrix[at] = matrix[at + diagonal] = math.cos(self._tone * seconds)
            matrix[at + 1] = math.sin(self._tone * seconds)
            matrix[at + self._order] = -matrix[at + 1]


def _turned(power: int, angle: float) -> float:
    """What a turn leaves of the term tᵏ / k! of a motion: k! times Stumpff's function."""
    if math.fabs(angle) < 3:
        total = 1.0
        for index in range(power + (30 if math.fabs(angle) > 0.5 else 14), power, -2):
            total = 1 - total * angle * angle / (index * (index - 1))
        return total
    if power < 2:
        return math.sin(angle) / angle if power else math.cos(angle)
    return (1 - _turned(power - 2, angle)) * power * (power - 1) / (angle * angle)
