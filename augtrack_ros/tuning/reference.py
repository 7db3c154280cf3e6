"""Stands in for the truth: the best path through the detections with hindsight.

It is a Whittaker smoother: least squares, with a penalty on whatever a model of the motion leaves
unexplained. Cross-validation chooses the model and the penalty's weight. Detectors err alike in
neighbouring frames, which would pass for motion, so detections are left out in blocks.
Where a target is calmer than the liveliest, smoother paths take over.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.fft import dct, idct
from scipy.linalg import LinAlgError, solveh_banded
from scipy.ndimage import median_filter

from augtrack_ros.tuning.runs import Runs

_BLOCK = 4  # frames; a longer one can hide a whole turn
_FOLDS = 3
_BANDWIDTHS = 2.0 ** np.arange(2, -7.1, -0.5)  # radians per frame
_HEAVIEST = 1e11  # penalty that leaves the solution some digits
_TIE = 1.02
_HOPELESS = 1.5  # times the least error, beyond which smoother paths are not tried
_CALMER = (1 / 2, 1 / 4, 1 / 12)  # of the bandwidth that suits the whole recording
_NEIGHBOURHOOD = 65  # frames by which a path is judged locally
_CLEARLY = 1.2  # times less error, for a smoother path to count as much
_SURE = 0.25  # of their count: the likelihood's power, halved as errors are not independent
_ROBUST_DEVIATIONS = 4.0
_FASTEST_TURN = 2.4  # radians per frame
_JITTER = 0.9  # of half the frame rate
_TONE = 60.0  # times the median power nearby: over five deviations of noise
_TONE_NEIGHBOURS = 65
_FREQUENCIES = (np.arange(4096) + 0.5) * np.pi / 4096


@dataclass(frozen=True)
class Reference:
    """For one axis of all runs. Frequencies are in radians per frame."""

    path: np.ndarray  # at each frame of the runs' line
    bandwidth: float
    turn: float  # the strongest frequency in the path's acceleration
    is_turning: bool  # whether a steady turn at that rate explains the path best
    doubt: float  # the variance of `path` about the true one

    def at(self, times: np.ndarray) -> np.ndarray:
        return _Between(times).read(self.path)


class _Fit(NamedTuple):
    error: float
    taps: np.ndarray  # of the filter that annuls the model's motion
    bandwidth: float

    @property
    def weight(self) -> float:
        return self.bandwidth ** (-2.0 * (len(self.taps) - 1))

    @property
    def passed(self) -> float:
        """The share of a detection that stays in the path."""
        response = np.abs(np.polyval(self.taps, np.exp(1j * _FREQUENCIES))) ** 2
        return float(np.mean(1 / (1 + self.weight * response)))


def fit_reference(runs: Runs, values: np.ndarray, sensors: np.ndarray, notch: float) -> Reference:
    """`values` and `sensors` are those of the runs' rows. A `notch` is a tone that is no motion."""
    fastest = notch / 2 or np.inf
    axis = _Axis(runs, values, sensors, fastest)
    straights = (axis.validate(np.poly([1] * order)) for order in (2, 3))
    fit = straight = min(straights, key=lambda each: each.error)
    path = axis.robust_path(fit)

    turn = _strongest_turn(np.split(path, runs.bounds[1:-1]), min(fastest, _FASTEST_TURN))
    seen_whole = turn * np.diff(runs.bounds).max() > 2 * np.pi
    for integrators in ([1], [1, 1]) if seen_whole else ():
        turning = axis.validate(np.convolve(np.poly(integrators), [1, -2 * np.cos(turn), 1]))
        if turning.error * _TIE < fit.error:
            fit = turning
    path, passed = axis.local_path(fit)
    if not notch:
        path = path + _tones(axis.unexplained(path))

    passed = max(passed, (len(fit.taps) - 1) * len(runs.bounds[1:]) / len(path))  # each run's fit
    doubt = float(np.mean(axis.residuals(path) ** 2)) * passed / (1 - passed)
    return Reference(path + axis.offsets, straight.bandwidth, turn, fit is not straight, doubt)


class _Between:
    """Cubic interpolation from the frames of a path to some times."""

    def __init__(self, times: np.ndarray) -> None:
        self.frames = times.astype(int) + np.arange(-1, 3)[:, None]
        a, b, c, d = times - self.frames
        self.shares = np.array([-b * c * d / 6, a * c * d / 2, -a * b * d / 2, a * b * c / 6])

    def read(self, path: np.ndarray) -> np.ndarray:
        return np.sum(path[self.frames] * self.shares, axis=0)

    def spread(self, values: np.ndarray, size: int) -> np.ndarray:
        """The transpose of `read`."""
        return np.bincount(self.frames.ravel(), (self.shares * values).ravel(), size)


class _Axis:
    """Paths here are less `offsets`, which take each run to zero."""

    def __init__(self, runs: Runs, values: np.ndarray, sensors: np.ndarray, fastest: float) -> None:
        times, values, self._sensors = (
            each[~runs.is_wild] for each in (runs.times, values, sensors)
        )
        run, self._run = runs.numbers(times), runs.numbers(np.arange(runs.bounds[-1]))
        firsts = np.flatnonzero(np.diff(run, prepend=-1))
        self.offsets = values[firsts][self._run]
        self._values, self._between = values - values[firsts][run], _Between(times)
        self._bandwidths = np.unique(np.minimum(_BANDWIDTHS, max(fastest, 0.02)))[::-1].tolist()

        # A run keeps its ends in every fold, as they pin the path down.
        seen = np.cumsum(np.diff(np.rint(times), prepend=-1) > 0)
        lasts = np.append(firsts[1:], len(run)) - 1
        inner = np.minimum(seen - seen[firsts][run], seen[lasts][run] - seen) > 2
        block = np.rint(times - times[firsts][run]) // _BLOCK
        helds = [inner & (block % _FOLDS == fold) for fold in range(_FOLDS)]
        self._folds = [(held, self._equations(1.0 - held)) for held in helds]
        self._inner = inner

    def validate(self, taps: np.ndarray) -> _Fit:
        """The least error of a model on the detections left out, and the bandwidth to use."""
        penalty = self._penalty(taps)
        fits: list[_Fit] = []
        for bandwidth in self._bandwidths:
            weight = _Fit(0, taps, bandwidth).weight
            if weight > _HEAVIEST and fits:
                break
            error = float(self._misses(weight * penalty).sum())
            fits.append(_Fit(error, taps, bandwidth))
            least = min(fit.error for fit in fits)
            if error > _HOPELESS * least:
                break
        # Among near ties the smoothest wins: what they differ by is more often error than motion.
        return [fit for fit in fits if fit.error <= _TIE * least][-1]._replace(error=least)

    def local_path(self, fit: _Fit) -> tuple[np.ndarray, float]:
        """A mix of that path and smoother ones, by how each predicts nearby; and what it passes."""
        penalty, path = self._penalty(fit.taps), self.robust_path(fit)
        calmer = (fit._replace(bandwidth=share * fit.bandwidth) for share in _CALMER)
        fits = [fit, *(each for each in calmer if each.weight <= _HEAVIEST)]
        misses = np.array([self._misses(each.weight * penalty) for each in fits])
        if not (np.isfinite(misses).all() and misses[0].any()):
            return path, fit.passed
        errors = np.array([self._nearby(each) for each in misses]) + 1e-9 * misses[0].mean()
        errors[1:] *= _CLEARLY
        shares = (errors.min(axis=0) / errors) ** (_SURE * self._nearby(self._inner))
        shares /= shares.sum(axis=0)
        paths = [path, *map(self.robust_path, fits[1:])]
        return np.sum(shares * paths, axis=0), shares.mean(axis=1) @ [each.passed for each in fits]

    def robust_path(self, fit: _Fit) -> np.ndarray:
        """Outliers count for less, and so does a noisier sensor."""
        weights, penalty = np.ones(len(self._values)), fit.weight * self._penalty(fit.taps)
        sensors = np.unique(self._sensors, return_inverse=True)[1]
        for _ in range(3):
            path = _solve(*self._equations(weights), penalty)
            residuals = np.abs(self.residuals(path))
            if not residuals.any():
                break
            usual = (np.bincount(sensors, residuals) / np.bincount(sensors))[sensors]
            usual = np.maximum(usual, 0.1 * residuals.mean())
            weights = usual**-2 / np.mean(usual**-2)
            weights /= np.clip(residuals / usual / _ROBUST_DEVIATIONS, 1, 30) ** 2
        return path

    def residuals(self, path: np.ndarray) -> np.ndarray:
        return self._values - self._between.read(path)

    def unexplained(self, path: np.ndarray) -> np.ndarray:
        """The residuals at each frame, and 0 where it has none."""
        counts = self._between.spread(np.ones(len(self._values)), len(path))
        return self._between.spread(self.residuals(path), len(path)) / np.maximum(counts, 1)

    def _misses(self, penalty: np.ndarray) -> np.ndarray:
        """Each detection's squared distance from the path that was fitted without it."""
        misses = np.zeros(len(self._values))
        try:
            for held, equations in self._folds:
                misses[held] = self.residuals(_solve(*equations, penalty))[held] ** 2
        except LinAlgError:  # the gaps hide a part of this model
            misses[:] = np.inf
        return misses

    def _nearby(self, values: np.ndarray) -> np.ndarray:
        """For each frame, the sum of the values of the detections around it."""
        totals = np.bincount(self._between.frames[1], values, len(self._run))
        return np.convolve(totals, np.ones(_NEIGHBOURHOOD))[_NEIGHBOURHOOD // 2 :][: len(totals)]

    def _penalty(self, taps: np.ndarray) -> np.ndarray:
        """DᵀD in banded form, where D applies `taps` wherever they lie within a run."""
        within = self._run[len(taps) - 1 :] == self._run[: 1 - len(taps)]
        bands = np.zeros((max(len(taps), 4), len(self._run)))
        for first, second in zip(*np.triu_indices(len(taps)), strict=True):
            bands[second - first, first : first + len(within)] += (
                taps[first] * taps[second] * within
            )
        return bands

    def _equations(self, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Those of least squares for the detections alone: a banded matrix and its right side."""
        frames, shares, size = self._between.frames, self._between.shares, len(self._run)
        bands = np.zeros((4, size))
        for first, second in zip(*np.triu_indices(4), strict=True):
            products = weights * shares[first] * shares[second]
            bands[second - first] += np.bincount(frames[first], products, size)
        return bands, self._between.spread(weights * self._values, size)


def _solve(bands: np.ndarray, right_side: np.ndarray, penalty: np.ndarray) -> np.ndarray:
    matrix = penalty.copy()
    matrix[: len(bands)] += bands
    return solveh_banded(matrix, right_side, lower=True, check_finite=False)


def _tones(residuals: np.ndarray) -> np.ndarray:
    """The part that repeats, and so is motion: the overtones of a bounce, say. Jitter is not."""
    spectrum = dct(residuals, norm="ortho")
    power = spectrum**2
    is_tone = power > _TONE * median_filter(power, _TONE_NEIGHBOURS, mode="mirror")
    is_tone[round(_JITTER * len(power)) :] = False
    return idct(spectrum * is_tone, norm="ortho")


def _strongest_turn(paths: list[np.ndarray], fastest: float) -> float:
    paths = sorted(paths, key=len)[-16:]
    size = 1 << (16 * min(len(paths[-1]), 4096)).bit_length()
    windowed = (np.diff(path, 2) * np.hanning(len(path) - 2) for path in paths)
    power = np.sum([np.abs(np.fft.rfft(each, size)) ** 2 for each in windowed], axis=0)
    peak = 1 + int(np.argmax(power[1 : 2 + int(size * fastest / (2 * np.pi))]))
    before, top, after = power[peak - 1 : peak + 2]
    between = (after - before) / (4 * top - 2 * (before + after)) if top > max(before, after) else 0
    return float(2 * np.pi * (peak + between) / size)
