"""The paper's three scenes, in pixels at 25 frames a second."""

import math
from typing import NamedTuple

import numpy as np

PERIOD = 0.04
FRAMES = 190
SPEED = 25.0
RADIUS = 10.0
TURN_RATE = SPEED / RADIUS
NOISE = 1.0
HEADING_CHANGE = 30.0  # degrees; the paper gives none, and this one matches its errors


class Scenario(NamedTuple):
    """Times in seconds (frames,), truth (frames, 2), and measurements ([runs,] frames, 2)."""

    times: np.ndarray
    truth: np.ndarray
    measurements: np.ndarray


def scenario_1(
    seed: int = 0, *, runs: int | None = None, heading_change: float = HEADING_CHANGE
) -> Scenario:
    """A jump at frame 24, a turn from 75 to 99, a new heading at 125, and jitter from 160."""
    frame = np.arange(FRAMES)
    turns = np.where((frame >= 75) & (frame < 100), TURN_RATE * PERIOD, 0.0)
    headings = np.cumsum(turns) - turns / 2 + math.radians(heading_change) * (frame >= 125)
    chords = SPEED * PERIOD * np.sinc(turns / (2 * np.pi))
    steps = chords * np.exp(1j * headings) * (frame > 0)
    jitter = 10j * (-1.0) ** frame * (frame >= 160)
    return _observe(np.cumsum(steps) + 10j * (frame >= 24), seed, runs, jitter=jitter)


def scenario_2(radius: float = RADIUS) -> Scenario:
    """A circle about the origin, with no noise.

    A frame turns by the arc tangent of step over radius. That is 0.3% under the nominal rate, and
    it is what gives the paper's simulated errors to their last digit.
    """
    path = radius * np.exp(1j * math.atan(SPEED * PERIOD / radius) * np.arange(FRAMES))
    return Scenario(_times(), _points(path), _points(path))


def scenario_3(seed: int = 0, *, runs: int | None = None) -> Scenario:
    """A straight line, with noise alone."""
    return _observe(SPEED * _times() + 0j, seed, runs)


def _observe(
    path: np.ndarray, seed: int, runs: int | None, jitter: np.ndarray | float = 0.0
) -> Scenario:
    shape = (FRAMES, 2) if runs is None else (runs, FRAMES, 2)
    noise = np.random.default_rng(seed).normal(0.0, NOISE, shape)
    return Scenario(_times(), _points(path), _points(path + jitter) + noise)


def _times() -> np.ndarray:
    return PERIOD * np.arange(FRAMES)


def _points(path: np.ndarray) -> np.ndarray:
    return np.stack([path.real, path.imag], axis=-1)
