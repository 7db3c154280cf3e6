"""The process model: what the detections on one axis are taken to be a sum of.

The state has up to three blocks.

- Motion: the position, velocity and acceleration, in seconds, of target and turn together; then,
  from k = 3, the part of each higher derivative that the turn does not explain, y⁽ᵏ⁾ + Ω² y⁽ᵏ⁻²⁾.
  The paper keeps target and turn apart, and cannot tell them apart as the turn slows. Plain
  derivatives lose the target in the rounding of a fast turn. These states suit both.
- Jitter: a polynomial in the frame number, and its derivatives, that flips sign every frame.
- Notches: the cosine and sine part of each unwanted tone.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

_FACTORIALS = np.array([math.factorial(k) for k in range(48)], dtype=float)


@dataclass(frozen=True)
class Model:
    """Orders and frequencies of one axis: K_tgt, Ω in rad/s, K_int, and tones in Hz."""

    target_order: int
    turn_rate: float = 0.0
    jitter_order: int = 0
    notch_frequencies: tuple[float, ...] = ()

    @cached_property
    def motion_order(self) -> int:
        """The number of motion states."""
        return self.target_order + (2 if self.turn_rate else 0)

    @cached_property
    def order(self) -> int:
        """The number of states, K."""
        return self.motion_order + self.jitter_order + 2 * len(self.notch_frequencies)

    @cached_property
    def blocks(self) -> list[slice]:
        """Where the motion, the jitter if any, and each notch lie in the state."""
        sizes = [self.motion_order, self.jitter_order] + [2] * len(self.notch_frequencies)
        ends = np.cumsum(sizes).tolist()
        return [slice(end - size, end) for size, end in zip(sizes, ends, strict=True) if size]

    @cached_property
    def measurement(self) -> np.ndarray:
        """The row C that sums the state to a detection."""
        row = np.zeros(self.order)
        row[[block.start for block in self.blocks]] = 1.0
        return row

    @cached_property
    def dynamics(self) -> np.ndarray:
        """The matrix that differentiates the motion states."""
        matrix = np.eye(self.motion_order, k=1)
        if self.turn_rate:
            matrix[self._turn + 1, self._turn] = -(self.turn_rate**2)
        return matrix

    @cached_property
    def from_derivatives(self) -> np.ndarray:
        """The matrix that takes the position and its plain derivatives to the motion states."""
        matrix = np.eye(self.motion_order)
        for k in range(3, self.motion_order):
            matrix[k, k - 2] = self.turn_rate**2
        return matrix

    @property
    def _turn(self) -> int:
        """The first of the two states that rotate: the velocity, or a bare turn's position."""
        return min(self.target_order, 1)

    def per_frame(self, period: float) -> "Model":
        """The same model with the frame as its unit of time, which keeps matrix entries near 1."""
        tones = tuple(frequency * period for frequency in self.notch_frequencies)
        return Model(self.target_order, self.turn_rate * period, self.jitter_order, tones)

    def motion_change(self, seconds: float) -> np.ndarray:
        """The motion's transition over `seconds`, minus the identity, free of cancellation."""
        size, angle = self.motion_order, self.turn_rate * seconds
        straight = [seconds**k / math.factorial(k) for k in range(size)]
        turning = [seconds**k * _stumpff(k, angle) for k in range(size)] if angle else straight
        change = np.zeros((size, size))
        for row in range(size):
            change[row, row + 1 :] = (turning if row < 3 else straight)[1 : size - row]
        if self.turn_rate:
            first, second = self._turn, self._turn + 1
            change[first, first] = change[second, second] = -2 * math.sin(angle / 2) ** 2
            change[second, first] = -self.turn_rate * math.sin(angle)
        return change

    def motion_transition(self, seconds: float) -> np.ndarray:
        """The matrix that moves the motion states by `seconds`, forward or back."""
        return self.motion_change(seconds) + np.eye(self.motion_order)

    def transition(self, seconds: float, frames: int = 1) -> np.ndarray:
        """The matrix G that moves the whole state on by `frames`, which take `seconds`."""
        parts = [self.motion_transition(seconds)]
        if self.jitter_order:
            parts.append((-1) ** frames * Model(self.jitter_order).motion_transition(frames))
        for frequency in self.notch_frequencies:
            angle = 2 * math.pi * frequency * seconds
            cosine, sine = math.cos(angle), math.sin(angle)
            parts.append(np.array([[cosine, sine], [-sine, cosine]]))
        matrix = np.zeros((self.order, self.order))
        for block, part in zip(self.blocks, parts, strict=True):
            matrix[block, block] = part
        return matrix

    def output(self, seconds: float = 0.0, derivative: int = 0) -> np.ndarray:
        """The row that gives a derivative of the motion, `seconds` after the state's time."""
        row = np.zeros(self.order)
        differentiate = np.linalg.matrix_power(self.dynamics, derivative)
        row[: self.motion_order] = differentiate[0] @ self.motion_transition(seconds)
        return row


def _stumpff(k: int, angle: float) -> float:
    """The sum over j of (−angle²)ʲ / (k + 2j)!: cos for k = 0, sinc for k = 1, and so on."""
    if abs(angle) < 3:
        factorials = _FACTORIALS[k : k + 32 : 2]
        return float(np.sum((-(angle**2)) ** np.arange(len(factorials)) / factorials))
    if k < 2:
        return math.sin(angle) / angle if k else math.cos(angle)
    return (1 / math.factorial(k - 2) - _stumpff(k - 2, angle)) / angle**2
