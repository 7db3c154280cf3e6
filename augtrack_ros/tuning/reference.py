"""Stands in for the truth: the best path through the detections with hindsight.

It is a Whittaker smoother: least squares, with a penalty on whatever a model of the motion leaves
unexplained. Cross-validation chooses the model and the penalty's weight. Detectors err alike in
neighbouring frames, which would pass for motion, so detections are left out in blocks.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg import solveh_banded

_BLOCK = 8  # frames
_FOLDS = 3
_BANDWIDTHS = 2.0 ** np.arange(2, -7.1, -0.5)  # radians per frame
_HEAVIEST = 1e11  # penalty that leaves the solution some digits
_TIE = 1.05
_ROBUST_DEVIATIONS = 4.0
_FREQUENCIES = (np.arange(4096) + 0.5) * np.pi / 4096


@dataclass(frozen=True)
class Reference:
    """For one axis of all runs, end to end. Frequencies are in radians per frame."""

    path: np.ndarray
    bandwidth: float
    turn: float  # the strongest frequency in the path's acceleration
    is_turning: bool  # whether a steady turn at that rate explains the path best
    noise: float  # the variance of the detections about the true path
    doubt: float  # the variance of `path` about it


class _Fit(NamedTuple):
    error: float
    taps: np.ndarray  # of the filter that annuls the model's motion
    bandwidth: float

    @property
    def weight(self) -> float:
        return self.bandwidth ** (-2.0 * (len(self.taps) - 1))


def fit_reference(values: np.ndarray, starts: np.ndarray) -> Reference:
    """`values` are runs end to end, with NaN for a miss; each begins at one of `starts`."""
    axis = _Axis(values, starts)
    velocity = axis.validate(np.poly([1, 1]))
    acceleration = axis.validate(np.poly([1, 1, 1]))
    fit = straight = min(velocity, acceleration, key=lambda each: each.error)
    path, bandwidth = (axis.robust_path(fit)), fit.bandwidth

    turn = _strongest_turn(path, starts)
    seen_whole = turn * np.diff(starts, append=len(values)).max() > 2 * np.pi
    for integrators in ([1], [1, 1]) if seen_whole else ():
        taps = np.convolve(np.poly(integrators), [1, -2 * np.cos(turn), 1])
        turning = axis.validate(taps)
        if turning.error * _TIE < fit.error:
            fit, path = turning, (axis.robust_path(turning))

    unexplained = np.abs(np.polyval(fit.taps, np.exp(1j * _FREQUENCIES))) ** 2
    passed = float(np.mean(1 / (1 + fit.weight * unexplained)))
    passed = max(passed, (len(fit.taps) - 1) * len(starts) / len(values))  # each run's own fit
    noise = float(np.nanmean((values - path) ** 2)) / (1 - passed)
    return Reference(path, bandwidth, turn, fit is not straight, noise, noise * passed)


class _Axis:
    def __init__(self, values: np.ndarray, starts: np.ndarray) -> None:
        self._present = present = np.isfinite(values)
        self._run = run = np.searchsorted(starts, np.arange(len(values)), side="right") - 1
        self._offsets = values[starts][run]
        self._values = np.where(present, values - self._offsets, 0.0)

        # A run keeps its ends in every fold, as they pin the path down.
        seen = np.cumsum(present)
        last = np.append(starts[1:], len(run)) - 1
        inner = present & (np.minimum(seen - seen[starts][run], seen[last][run] - seen) > 2)
        block = (np.arange(len(run)) - starts[run]) // _BLOCK
        self._folds = [inner & (block % _FOLDS == fold) for fold in range(_FOLDS)]

    def validate(self, taps: np.ndarray) -> _Fit:
        """The least error of a model on the detections left out, and the bandwidth to use."""
        penalty, fits = self._penalty(taps), []
        for bandwidth in _BANDWIDTHS.tolist():
            weight, error = _Fit(0, taps, bandwidth).weight, 0.0
            if weight > _HEAVIEST:
                break
            for held in self._folds:
                misses = (self._values - self._smooth(self._present & ~held, weight * penalty))[
                    held
                ]
                error += misses @ misses
            fits.append(_Fit(error, taps, bandwidth))
            least = min(fit.error for fit in fits)
            if error > 1.5 * least:
                break
        # Among near ties the smoothest wins: what they differ by is more often error than motion.
        return [fit for fit in fits if fit.error <= _TIE * least][-1]._replace(error=least)

    def robust_path(self, fit: _Fit) -> np.ndarray:
        weights, penalty = self._present.astype(float), fit.weight * self._penalty(fit.taps)
        for _ in range(3):
            path = self._smooth(weights, penalty)
            residuals = np.abs(self._values - path) * self._present
            limit = _ROBUST_DEVIATIONS * np.mean(residuals[self._present])
            if limit:
                weights = self._present / np.clip(residuals / limit, 1, 30) ** 2
        return path + self._offsets

    def _penalty(self, taps: np.ndarray) -> np.ndarray:
        """DᵀD in banded form, where D applies `taps` wherever they lie within a run."""
        within = self._run[len(taps) - 1 :] == self._run[: 1 - len(taps)]
        bands = np.zeros((len(taps), len(self._run)))
        for first, second in zip(*np.triu_indices(len(taps)), strict=True):
            bands[second - first, first : first + len(within)] += (
                taps[first] * taps[second] * within
            )
        return bands

    def _smooth(self, weights: np.ndarray, penalty: np.ndarray) -> np.ndarray:
        matrix = penalty.copy()
        matrix[0] += weights
        return solveh_banded(matrix, weights * self._values, lower=True, check_finite=False)


def _strongest_turn(path: np.ndarray, starts: np.ndarray) -> float:
    runs = sorted(np.split(path, starts[1:]), key=len)[-16:]
    size = 1 << (16 * min(len(runs[-1]), 4096)).bit_length()
    windowed = (np.diff(run, 2) * np.hanning(len(run) - 2) for run in runs)
    power = np.sum([np.abs(np.fft.rfft(each, size)) ** 2 for each in windowed], axis=0)
    peak = 1 + int(np.argmax(power[1 : size // 4]))
    before, top, after = power[peak - 1 : peak + 2]
    between = (after - before) / (4 * top - 2 * (before + after)) if top > max(before, after) else 0
    return float(2 * np.pi * (peak + between) / size)
