"""A form of the filter that rounding cannot make unstable: a chain of low-pass sections.

Each section holds one real pole or one complex pair, so rounding moves a pole by about as much as
it moves the number itself. Every output is a weighted sum of the sections' states.
"""

import math
from collections.abc import Sequence

import numpy as np

from augtrack_ros.design.transfer import polynomial


class Cascade:
    """s(n) = s(n−1) + change · (s(n−1) − rest · x(n)), and y(n) = weights · s(n)."""

    def __init__(self, poles: Sequence[complex]) -> None:
        # With the fastest first, the weights stay as small as the response.
        upper = sorted((pole for pole in poles if pole.imag >= 0), key=lambda pole: -abs(1 - pole))
        self._sections = [
            polynomial([pole - 1, pole.conjugate() - 1] if pole.imag else [pole - 1])
            for pole in upper
        ]
        self.change = np.zeros((len(poles), len(poles)))
        self.rest = np.zeros(len(poles))  # the state under a constant input of 1
        first, previous = 0, None
        for section in self._sections:
            last = first + len(section) - 2
            if last > first:
                self.change[first, last] = 1.0  # a pair's second state is its first's step
            self.change[last, first : last + 1] = -section[:0:-1]
            if previous is not None:
                self.change[last, previous] = section[-1]
            self.rest[first] = 1.0
            first, previous = last + 1, first

    @property
    def transition(self) -> np.ndarray:
        """The matrix that multiplies the previous state."""
        return self.change + np.eye(len(self.change))

    @property
    def input(self) -> np.ndarray:
        """The column that multiplies the input."""
        return -self.change @ self.rest

    def weights(self, numerator: np.ndarray) -> np.ndarray:
        """The weights for H(z) = z · numerator(z − 1) / ∏(z − pole), given K coefficients."""
        left = np.array(numerator, dtype=float)
        scales = np.cumprod([section[-1] for section in self._sections])
        weights: list[float] = []
        for section, scale in zip(self._sections[::-1], scales[::-1], strict=True):
            # Long division: np.polydiv would drop small remainders as if they were zero.
            size = len(left) - len(section) + 1
            for k in range(size):
                left[k + 1 : k + len(section)] -= left[k] * section[1:]
            weights[:0] = left[size:][::-1] / scale
            left = left[:size]
        return np.array(weights)

    def free_response(
        self, weights: np.ndarray, state: np.ndarray, count: int, stride: int = 1
    ) -> np.ndarray:
        """`count` outputs, `stride` frames apart, from `state` with no input."""
        step = np.linalg.matrix_power(self.transition, stride)
        # As a table of rows times columns, a million frames cost two thousand small products.
        width = math.isqrt(count) + 1
        near = _orbit(step.T, weights, width)
        far = _orbit(np.linalg.matrix_power(step, width), state, width)
        return (far @ near.T).ravel()[:count]


def _orbit(matrix: np.ndarray, start: np.ndarray, count: int) -> np.ndarray:
    """The rows start, matrix · start, matrix² · start and so on."""
    rows = start[None]
    while len(rows) < count:
        rows = np.concatenate([rows, rows @ matrix.T])
        matrix = matrix @ matrix
    return rows[:count]
