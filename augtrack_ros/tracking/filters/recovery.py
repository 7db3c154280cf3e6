"""The Kalman model that carries a track from its start, or a gap, back to the fixed gain.

The fixed gain is right only on a complete, regular stream. While a track is disturbed it runs a
Kalman filter over the same states, in continuous time, with a unit variance of measurement noise:

- Process noise drives each derivative k by C(m, k + 1) κ²⁽ᵏ⁺¹⁾, with κ² = (1 − p)² / p. That is
  the spectrum whose steady Kalman filter has m poles at p, so the track behaves as designed.
- Jitter and tones are damped a little. Where gaps hide them, as every second frame alone hides
  jitter, they fade instead of drifting into the position.

Two covariances are carried. The first, of that model, gives the gain. The second has the
measurement noise alone, and is the one reported. They are stored as (states, states, 2).
"""

import math
from functools import cached_property

import numpy as np

from augtrack_ros.design.observer import Design
from augtrack_ros.design.placement import process_roots

_UNKNOWN_VELOCITY = 1e3  # noise deviations per frame; each higher derivative has a tenth of it
_USELESS_VARIANCE = 1e6
_LARGEST_DRIVE = 1e6  # of process noise; a pole of 0 would call for no end of it
_QUADRATURE_POINTS = 24


def padded(values: list, count: int) -> list:
    """For a C array, which has room for the largest design."""
    return values + [0] * (count - len(values))


def packed(covariances: np.ndarray) -> list[float]:
    """As a track keeps them."""
    return covariances[np.tril_indices(len(covariances))].ravel().tolist()


def unpacked(pairs: list[float], order: int) -> np.ndarray:
    covariances, (rows, columns) = np.empty((order, order, 2)), np.tril_indices(order)
    covariances[rows, columns] = np.reshape(pairs[: 2 * len(rows)], (-1, 2))
    covariances[columns, rows] = covariances[rows, columns]
    return covariances


class Recovery:
    """Everything that the filters of one design share, computed once."""

    def __init__(self, design: Design) -> None:
        self.design = design
        self.model = model = design.model
        self.pole = design.poles[0].real
        self.scale = np.ones(model.order)  # from derivatives per frame to per second
        self.scale[: model.motion_order] /= design.period ** np.arange(model.motion_order)
        self.settling_hits = math.ceil((model.motion_order + 3) / (1 - self.pole))

        steady = self._steady_covariances()
        transition = model.transition(design.period)
        predicted = transition @ steady @ transition.T
        predicted[0] += self.process_noise(1.0)
        self.steady_spread = 1 + model.measurement @ predicted[1] @ model.measurement
        self.steady_noise = steady[1]
        self.tolerance = self._tolerance(steady[1])

        # A track leaves the fixed gain without the states that hold little but amplified noise.
        useless = (np.diag(predicted[0]) > _USELESS_VARIANCE) * self._interference
        kept = self._interference - useless
        kept[: model.motion_order] = 1
        self.kept = kept
        self.entry = np.stack(list(steady * np.outer(kept, kept) + np.diag(1e4 * useless)), axis=-1)

    @cached_property
    def prior(self) -> np.ndarray:
        """The covariance of a track of which nothing is known."""
        variances = self._interference.copy()
        orders = np.arange(self.model.motion_order)
        variances[orders] = (_UNKNOWN_VELOCITY * 0.1 ** (orders - 1.0)) ** 2
        return np.diag(variances * self.scale**2)

    @cached_property
    def first(self) -> np.ndarray:
        """The covariances after one detection, taken as the position."""
        blame = np.eye(self.model.order)
        blame[0] -= self.model.measurement
        covariance = blame @ self.prior @ blame.T
        covariance[0, 0] += 1
        return np.stack([covariance, covariance], axis=-1)

    def process_noise(self, frames: float) -> np.ndarray:
        """The covariance that `frames` periods add."""
        terms = self.process_noise_terms
        return terms @ frames ** np.arange(terms.shape[-1])

    @cached_property
    def _interference(self) -> np.ndarray:
        """1 for the jitter's value and for the states of each tone."""
        marks = np.ones(self.model.order)
        marks[: self.model.motion_order] = 0
        marks[self.model.motion_order :][1 : self.model.jitter_order] = 0
        return marks

    @cached_property
    def process_noise_terms(self) -> np.ndarray:
        """The coefficients of that covariance, by the power of the frames."""
        size = self.model.motion_order
        # The interference's poles lengthen the fixed filter's memory; this one is given as much.
        pole = 1 - (1 - self.pole) * size / self.model.order
        bandwidth = min((1 - pole) / max(pole, 1e-12) ** 0.5, _LARGEST_DRIVE ** (0.5 / size))
        bandwidth = max(bandwidth, self.model.turn_rate * self.design.period / 2)
        terms = np.zeros((self.model.order, self.model.order, 2 * size))
        terms[:, :, 1] = np.diag(self._interference * (1 - self.pole) ** 2)
        for driven in range(size):
            density = math.comb(size, driven + 1) * bandwidth ** (2 * driven + 2)
            for row, column in np.ndindex(driven + 1, driven + 1):
                power = 2 * driven - row - column + 1
                integrations = math.factorial(driven - row) * math.factorial(driven - column)
                terms[row, column, power] += density / (integrations * power)
        return terms * np.outer(self.scale, self.scale)[:, :, None]

    def _steady_covariances(self) -> np.ndarray:
        """The fixed gain's error covariance under the model, and under measurement noise alone.

        A Lyapunov solver fails on repeated poles near 1. But z = (w + p) / (1 + p w) turns every
        response of the observer into a polynomial in w, which a few points integrate exactly.
        """
        model, pole, scale = self.model, self.pole, self.scale
        warped = np.exp(1j * np.pi * (np.arange(_QUADRATURE_POINTS) + 0.5) / _QUADRATURE_POINTS)
        weights = (1 - pole**2) / np.abs(1 + pole * warped) ** 2 / _QUADRATURE_POINTS
        points = (warped + pole) / (1 + pole * warped)
        roots = np.concatenate(process_roots(model, self.design.period))
        sensitivity = np.prod((points[:, None] - 1 - roots) / (points[:, None] - pole), axis=1)

        identity = np.eye(model.order)
        transition = model.transition(self.design.period) * scale / scale[:, None]
        free = np.linalg.inv(identity - transition / points[:, None, None])
        observed = (free @ (self.design.state_gain / scale) * sensitivity[:, None])[:, :, None]
        missed = (identity - observed * model.measurement) @ free
        drive = self.process_noise(1.0) / np.outer(scale, scale)

        noise = observed @ observed.conj().transpose(0, 2, 1)
        process = missed @ drive @ missed.conj().transpose(0, 2, 1)
        spectra = np.stack([noise + process, noise]).real
        return np.einsum("f,cfij->cij", weights, spectra) * np.outer(scale, scale)

    def _tolerance(self, noise: np.ndarray) -> float:
        """How far, in periods, a step may be off before the fixed gain is unsafe.

        A step that is off feeds the error in the rate of change back into the innovation.
        """
        period = self.design.period
        rate = self.model.measurement @ (
            self.model.transition(1e-3 * period, 0) - np.eye(len(noise))
        )
        deviation = 1e3 * math.sqrt(max(rate @ noise @ rate, 0.0))
        return 0.1 / max(deviation, 0.5)
