"""Clean motions from formulas, so that accuracy can be measured with no outside data."""

from collections.abc import Callable

import numpy as np
from scipy.ndimage import gaussian_filter1d

PERIOD = 0.01  # seconds
_TIMES = np.arange(2400) * PERIOD


def _driven(speeds: np.ndarray, turn_rates: np.ndarray) -> np.ndarray:
    headings = np.cumsum(turn_rates) * PERIOD
    return np.cumsum(speeds * [np.cos(headings), np.sin(headings)], axis=1).T * PERIOD


def _in_turn(values: list[float], seconds: float, blur: float) -> np.ndarray:
    """Each value for so many seconds, with changes that take about `blur` seconds."""
    steps = np.take(values, (_TIMES / seconds).astype(int), mode="wrap")
    return gaussian_filter1d(steps, blur / PERIOD / 2)


def car() -> np.ndarray:
    """It waits, sets off, takes corners and brakes."""
    speeds = _in_turn([0.0, 9.0, 13.0, 5.0, 11.0, 0.0], 3.0, 1.5)
    return _driven(speeds, speeds * _in_turn([0.0, 0.0, 0.07, 0.0, -0.1], 1.7, 0.5))


def walker() -> np.ndarray:
    """It strolls, and sways with each step."""
    path = _driven(
        _in_turn([1.3, 1.5, 0.4, 1.2], 4.0, 1.0), _in_turn([0.1, -0.6, 0.0, 0.8], 2.3, 1.0)
    )
    return path + 0.03 * np.sin(np.outer(_TIMES, [11.3, 5.65]))


def arm() -> np.ndarray:
    """It darts between four places, and rests at each."""
    corners = [0.0, 0.6, 0.55, -0.1], [0.0, 0.1, 0.5, 0.4]
    return np.column_stack([_in_turn(values, 1.5, 0.25) for values in corners])


def ball() -> np.ndarray:
    """It bounces on the floor, and between two walls."""
    flight = (_TIMES + 0.3) % 1.1
    return np.column_stack([abs(1.7 * _TIMES % 8 - 4), 4.9 * flight * (1.1 - flight)])


def orbit() -> np.ndarray:
    """It circles ever faster."""
    angles = 0.5 * _TIMES + 0.08 * _TIMES**2
    return np.column_stack([np.cos(angles), np.sin(angles)])


def insect() -> np.ndarray:
    """Its velocity wanders at random."""
    pushes = np.random.default_rng(0).normal(size=(len(_TIMES), 2))
    return np.cumsum(gaussian_filter1d(pushes, 0.15 / PERIOD, axis=0), axis=0)


def mower() -> np.ndarray:
    """It keeps its speed through square corners."""
    headings = np.pi / 2 * np.take([0, 0, 1, 2, 2, 1], (_TIMES / 1.3).astype(int), mode="wrap")
    return _driven(np.ones(len(_TIMES)), np.diff(headings, prepend=0) / PERIOD)


MOTIONS: list[Callable[[], np.ndarray]] = [car, walker, arm, ball, orbit, insect, mower]
