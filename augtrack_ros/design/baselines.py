"""The filters that the paper competes with: Kalman's, and its α-β and α-β-γ steady states.

Each is set by the tracking index λ = T² σ_Q / σ_R, where σ_Q is the standard deviation of a random
acceleration (for α-β-γ, of its change in a frame) and σ_R is that of the detections.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from augtrack_ros.design.model import Model
from augtrack_ros.design.observer import Design, design_observer
from augtrack_ros.errors import ConfigError

# Below this the α-β filter's poles are real, and no tracking index gives a smaller radius.
_SMALLEST_RADIUS = 3 - 2 * math.sqrt(2)


def alpha_beta(tracking_index: float, period: float, lag: int = 0) -> Design:
    """The steady-state Kalman filter for constant velocity. Its gain is (α, β / T).

    >>> alpha_beta(0.1, period=0.04, lag=2).gain.round(6).tolist()  # the paper's filter A
    [0.36, 2.0]
    """
    _check(tracking_index)
    radius = 4 / (4 + tracking_index + math.sqrt(tracking_index * (8 + tracking_index)))
    return _from_gain([1 - radius**2, 2 * (1 - radius) ** 2], period, lag)


def alpha_beta_gamma(tracking_index: float, period: float, lag: int = 0) -> Design:
    """The steady-state Kalman filter for constant acceleration: (α, β / T, γ / 2T²)."""
    _check(tracking_index)
    # With s = √(1 − α), λ s (1 + s) = 2 (1 − s)³. This is that cubic in 1 − s.
    roots = np.roots([2, -tracking_index, 3 * tracking_index, -2 * tracking_index])
    gap = float(roots[np.argmin(np.abs(roots - 0.5))].real)
    alpha, beta = gap * (2 - gap), 2 * gap**2
    return _from_gain([alpha, beta, beta**2 / (2 * alpha)], period, lag)


def matching_alpha_beta(design: Design) -> Design:
    """The α-β filter with the period, lag and pole radius of `design`.

    It is a steady-state Kalman filter where one has that radius, and critically damped otherwise.
    """
    radius = design.pole_radius
    if radius <= _SMALLEST_RADIUS:
        return design_observer(Model(2), design.period, [radius, radius], design.lag)
    return alpha_beta(2 * (1 - radius) ** 2 / radius, design.period, design.lag)


def kalman_gains(tracking_index: float, period: float, count: int) -> np.ndarray:
    """The variable-gain Kalman filter's first `count` gains, (count, 2), from no prior knowledge.

    They tend to the gain of `alpha_beta`.
    """
    _check(tracking_index)
    transition = Model(2).transition(1.0)
    push = tracking_index * np.array([0.5, 1.0])
    # Two detections fix the state exactly; the covariance is in units of σ_R² and frames.
    gains = [np.array([1.0, 0.0]), np.array([1.0, 1.0])]
    covariance = np.array([[1.0, 1.0], [1.0, 2.0 + tracking_index**2 / 4]])
    while len(gains) < count:
        covariance = transition @ covariance @ transition.T + np.outer(push, push)
        gains.append(covariance[0] / (covariance[0, 0] + 1))
        covariance -= np.outer(gains[-1], covariance[0])
    return np.array(gains)[:count] / [1.0, period]


def kalman_filter(
    detections: ArrayLike, tracking_index: float, period: float, lag: int = 0
) -> np.ndarray:
    """The variable-gain Kalman filter's positions along the first axis, as `Design.run` gives."""
    series = np.asarray(detections, dtype=float)
    gains = kalman_gains(tracking_index, period, len(series))
    return alpha_beta(tracking_index, period, lag).run(series, first_gains=list(gains))


def _check(tracking_index: float) -> None:
    if not 1e-12 <= tracking_index <= 1e6:
        raise ConfigError(f"tracking_index: {tracking_index} is not a number from 1e-12 to 1e6")


def _from_gain(per_frame: list[float], period: float, lag: int) -> Design:
    model = Model(len(per_frame))
    change = model.motion_change(1.0) - np.outer(per_frame, model.transition(1.0)[0])
    return design_observer(model, period, list(1 + np.linalg.eigvals(change)), lag)
