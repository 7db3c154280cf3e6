"""The transfer function from detections to one output of an observer.

Polynomials here are in u = z − 1, highest power first. A slow filter has its poles and most of its
zeros near z = 1, where coefficients in z cancel to nothing and those in u do not.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from augtrack_ros.design.model import Model
from augtrack_ros.design.placement import process_roots

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(12)


@dataclass(frozen=True, eq=False)
class Transfer:
    """H(z) = z · shape(u) · ∏(u − null) / ∏(z − pole)."""

    shape: np.ndarray
    nulls: tuple[complex, ...]
    poles: tuple[complex, ...]

    @classmethod
    def of_observer(
        cls, model: Model, period: float, poles: tuple[complex, ...], lag: int, derivative: int
    ) -> "Transfer":
        """The one H with these poles that meets the flatness conditions (equation 9).

        They fix `shape` modulo the motion's polynomial. In that arithmetic, multiplying by u is a
        matrix, and so is every other factor of the ideal response.
        """
        motion, *others = process_roots(model, period)
        nulls = tuple(root for roots in others for root in roots)
        identity = np.eye(len(motion))
        times_u = np.eye(len(motion), k=1)
        times_u[:, 0] -= polynomial(motion)[1:]

        shape = np.linalg.matrix_power(times_u + identity, -lag - 1)[:, -1]
        for _ in range(derivative):
            shape = _differentiator(model, period, times_u) @ shape
        for pole in poles:
            shape = times_u @ shape + (1 - pole) * shape
        for null in nulls:
            shape = np.linalg.solve(times_u - null * identity, shape)
        return cls(shape.real, nulls, poles)

    def __call__(self, frequencies: ArrayLike) -> np.ndarray:
        """H at `frequencies`, in radians per frame."""
        u = np.expm1(1j * np.asarray(frequencies, dtype=float))
        offsets = [pole - 1 for pole in self.poles]
        return (u + 1) * np.polyval(self.shape, u) * product(u, self.nulls) / product(u, offsets)

    @cached_property
    def numerator(self) -> np.ndarray:
        """The numerator of H / z, in u."""
        return np.convolve(self.shape, polynomial(self.nulls))

    @property
    def b(self) -> np.ndarray:
        """The K + 1 coefficients of the inputs, for `scipy.signal.lfilter`."""
        in_z = self.numerator[:1]
        for coefficient in self.numerator[1:]:
            in_z = np.convolve(in_z, [1.0, -1.0])
            in_z[-1] += coefficient
        return np.append(in_z, 0.0)

    @property
    def a(self) -> np.ndarray:
        """The K + 1 coefficients of the outputs."""
        return polynomial(self.poles)

    def survives_rounding(self, dtype: DTypeLike = np.float64) -> bool:
        """Whether `a`, rounded to `dtype`, is stable: the Schur-Cohn test, in exact arithmetic."""
        row = [Fraction(float(value)) for value in self.a.astype(dtype)]
        while len(row) > 1:
            reflection = row[-1] / row[0]
            if abs(reflection) >= 1:
                return False
            row = [row[k] - reflection * row[-1 - k] for k in range(len(row) - 1)]
        return True

    @property
    def coefficient_error(self) -> float:
        """The relative error in H that rounding `a` to doubles can cause."""
        u = np.expm1(1j * frequency_grid(self.poles))
        smallest = np.abs(product(u, [pole - 1 for pole in self.poles])).min()
        return float(np.finfo(float).eps * np.abs(self.a).sum() / smallest)

    @cached_property
    def quadrature(self) -> tuple[np.ndarray, np.ndarray]:
        """Frequencies from 0 to π that resolve every pole, and weights that average over them."""
        edges = frequency_grid(self.poles)
        half_widths = np.diff(edges)[:, None] / 2
        frequencies = edges[:-1, None] + half_widths * (_NODES + 1)
        return frequencies.ravel(), (half_widths * _WEIGHTS).ravel() / np.pi

    @cached_property
    def white_noise_gain(self) -> float:
        """The output's variance over that of white noise at the input (equation 10)."""
        frequencies, weights = self.quadrature
        return float(weights @ np.abs(self(frequencies)) ** 2)


def polynomial(roots: Sequence[complex]) -> np.ndarray:
    """The real, monic polynomial with these roots."""
    return np.atleast_1d(np.poly(np.array(roots))).real


def product(u: np.ndarray, roots: Sequence[complex]) -> np.ndarray:
    """That polynomial's values, from its factors."""
    return np.prod(np.subtract.outer(u, np.array(roots)), axis=-1)


def frequency_grid(poles: Sequence[complex], density: float = 3.0) -> np.ndarray:
    """Frequencies from 0 to π, the closer together the closer they pass to a pole."""
    parts = [np.linspace(0, np.pi, round(5 * density) + 1)]
    for pole in set(poles):
        distance = 1 - abs(pole)
        offsets = distance * np.sinh(np.arange(0, np.arcsinh(np.pi / distance), 1 / density))
        parts += [abs(np.angle(pole)) + side * offsets for side in (-1, 1)]
    return np.unique(np.clip(np.concatenate(parts), 0, np.pi))


def _differentiator(model: Model, period: float, times_u: np.ndarray) -> np.ndarray:
    """The derivative in seconds, which on the motion is a polynomial in u."""
    per_frame = model.per_frame(period)
    change = per_frame.motion_change(1.0)
    powers = range(len(change))
    differences = np.array([np.linalg.matrix_power(change, k)[0] for k in powers])
    weights = np.linalg.solve(differences.T, per_frame.dynamics[0]) / period
    return np.tensordot(weights, [np.linalg.matrix_power(times_u, k) for k in powers], axes=1)
