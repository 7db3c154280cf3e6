"""Stands in for the truth: the best path through the detections with hindsight.

It is a Whittaker smoother, least squares with a penalty on differences. Cross-validation chooses
its order and bandwidth. Detectors err alike in neighbouring frames, which would pass for motion,
so detections are left out in blocks.
"""

from collections.abc import Generator
from dataclasses import dataclass
from math import comb
from typing import TypeVar

import numpy as np
from scipy.linalg import solveh_banded

Result = TypeVar("Result")
Work = Generator[None, None, Result]  # yields between small steps, so a live tracker can pause it

_ORDERS = (2, 3)
_BLOCK = 8  # frames
_FOLDS = 3
_BANDWIDTHS = 2.0 ** np.arange(2, -7.1, -0.5)  # radians per frame
_CONDITION = 1e11  # the largest penalty that leaves the solution some digits
_TIE = 1.05
_ROBUST_DEVIATIONS = 4.0


@dataclass(frozen=True)
class Reference:
    """For one axis of all runs, end to end."""

    path: np.ndarray
    bandwidth: float
    noise: float  # the variance of the detections about the true path
    doubt: float  # the variance of `path` about it


def fit_reference(values: np.ndarray, starts: np.ndarray) -> Work[Reference]:
    """`values` are runs end to end, with NaN for a miss; each begins at one of `starts`."""
    present = np.isfinite(values)
    run = np.searchsorted(starts, np.arange(len(values)), side="right") - 1
    offsets = values[starts][run]
    values = np.where(present, values - offsets, 0.0)
    folds = _folds(starts, run, present)

    trials = []
    for order in _ORDERS:
        penalty, errors = _penalty(order, run), []
        for bandwidth in _BANDWIDTHS[_BANDWIDTHS ** (-2.0 * order) < _CONDITION]:
            errors.append(0.0)
            for held in folds:
                misses = values - _smooth(values, present & ~held, penalty, bandwidth)
                errors[-1] += misses[held] @ misses[held]
                yield
            trials.append((errors[-1], order, bandwidth))
            if errors[-1] > 1.5 * min(errors):
                break
    # Among near ties the smoothest wins: what they differ by is more often error than motion.
    least, order, _ = min(trials)
    bandwidth = min(width for error, k, width in trials if k == order and error <= _TIE * least)

    weights, penalty = present.astype(float), _penalty(order, run)
    for _ in range(3):
        path = _smooth(values, weights, penalty, bandwidth)
        residuals = np.abs(values - path)
        limit = _ROBUST_DEVIATIONS * np.mean(residuals[present]) + 1e-300
        weights = present / np.maximum(residuals / limit, 1) ** 2
        yield

    frequencies = (np.arange(1024) + 0.5) * np.pi / 1024
    passed = 1 / (1 + (2 * np.sin(frequencies / 2) / bandwidth) ** (2 * order))
    noise = float(np.mean(residuals[present] ** 2) / (1 - passed.mean()))
    return Reference(path + offsets, float(bandwidth), noise, noise * float(passed.mean()))


def _folds(starts: np.ndarray, run: np.ndarray, present: np.ndarray) -> list[np.ndarray]:
    """The detections to leave out in each fold. A run keeps its ends, which pin the path down."""
    seen = np.cumsum(present)
    before, after = seen - seen[starts][run], seen[np.append(starts[1:], len(run)) - 1][run] - seen
    inner = present & (np.minimum(before, after) > 2)
    block = (np.arange(len(run)) - starts[run]) // _BLOCK
    return [inner & (block % _FOLDS == fold) for fold in range(_FOLDS)]


def _penalty(order: int, run: np.ndarray) -> np.ndarray:
    """DᵀD in banded form, for the differences D that lie within a run."""
    taps = [(-1) ** k * comb(order, k) for k in range(order + 1)]
    within = run[order:] == run[:-order]
    bands = np.zeros((order + 1, len(run)))
    for first in range(order + 1):
        for second in range(first, order + 1):
            bands[second - first, first : first + len(within)] += (
                taps[first] * taps[second] * within
            )
    return bands


def _smooth(
    values: np.ndarray, weights: np.ndarray, penalty: np.ndarray, bandwidth: float
) -> np.ndarray:
    matrix = penalty * bandwidth ** (-2.0 * (len(penalty) - 1))
    matrix[0] += weights
    return solveh_banded(matrix, weights * values, lower=True, check_finite=False)
