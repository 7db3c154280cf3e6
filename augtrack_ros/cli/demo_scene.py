"""The demo's targets: one stops and goes, one turns, and one bounces. Metres and seconds."""

import numpy as np

TIMES = np.arange(400) / 50
_NOISE = 0.06
_GRAVITY = 9.81
_REBOUND = 0.85  # of the speed


def truths() -> dict[str, np.ndarray]:
    """Each target's x and y at TIMES, by what it does."""
    return {"stops": _stopping(), "turns": _turning(), "bounces": _bouncing()}


def detections(truth: np.ndarray) -> np.ndarray:
    return truth + np.random.default_rng(0).normal(0.0, _NOISE, truth.shape)


def _stopping() -> np.ndarray:
    """A robot that drives three sides of a step, and rests at each corner."""
    legs = np.clip((TIMES[:, np.newaxis] - [0.8, 3.3, 5.8]) / 1.3, 0, 1)
    eased = legs**2 * (3 - 2 * legs)
    return eased @ np.array([[2.0, 0.0], [0.0, 2.0], [2.0, 0.0]])


def _turning() -> np.ndarray:
    """A figure of eight."""
    angles = 2 * np.pi * TIMES / TIMES[-1]
    return np.column_stack([7 + 2 * np.sin(angles), 1 + np.sin(2 * angles)])


def _bouncing() -> np.ndarray:
    heights, landing, speed = np.zeros_like(TIMES), -0.7, 0.7 * _GRAVITY
    while landing < TIMES[-1]:
        since = TIMES - landing
        heights = np.maximum(heights, speed * since - _GRAVITY / 2 * since**2)
        landing, speed = landing + 2 * speed / _GRAVITY, speed * _REBOUND
    return np.column_stack([10 + 0.5 * TIMES, heights])
