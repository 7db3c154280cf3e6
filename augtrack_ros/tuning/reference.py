"""Stands in for the truth: the offline smoother's path through each run.

Left to adapt, it would take a detector's lasting errors for motion, and flatter tracks that do the
same. So its bandwidth is the one that best predicts detections that are left out in blocks. Where
a target is calmer than the liveliest, smoother paths take over.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from augtrack_ros.config import TrackerConfig
from augtrack_ros.tracking.frame import NANOSECONDS, Frame
from augtrack_ros.tracking.offline.log import Log, Recorder
from augtrack_ros.tracking.offline.smoother import TrackSmoother
from augtrack_ros.tuning.runs import Runs

_BLOCK = 4  # frames that are left out together; more can hide a whole turn
_FOLDS = 3
_ORDERS = (2, 3)
_BANDWIDTHS = (2.0 ** np.arange(2, -7.1, -0.5)).tolist()  # radians per frame
_TIE = 1.02
_HOPELESS = 1.5  # times the least error, beyond which smoother paths are not tried
_CALMER = (1 / 2, 1 / 4, 1 / 12)  # of the bandwidth that suits the whole recording
_NEIGHBOURHOOD = 65  # detections by which a path is judged locally
_CLEARLY = 1.2  # times less error, for a smoother path to count as much
_SURE = 0.25  # of their count: the likelihood's power, halved as errors are not independent
_FASTEST_TURN = 2.4  # radians per frame
_LONGEST_RUNS = 16  # in which to look for a turn
_FREQUENCIES = (np.arange(4096) + 0.5) * np.pi / 4096


class Hint(NamedTuple):
    """Where to begin the search for one axis. Frequencies are in radians per frame."""

    bandwidth: float
    turn: float  # the strongest frequency in the path's acceleration
    is_turning: bool  # whether a steady turn at that rate explains the path best


class _Fit(NamedTuple):
    order: int
    bandwidth: float
    turn: float = 0.0  # radians per frame; it takes two of the orders

    @property
    def pole(self) -> float:
        root = (np.hypot(self.bandwidth, 2) - self.bandwidth) / 2
        return min(float(root**2), 0.9999)

    @property
    def passed(self) -> float:
        """The share of a detection that stays in the path."""
        straight = 2 * np.sin(_FREQUENCIES / 2)
        unexplained = straight ** (self.order - 2) * 2 * (np.cos(self.turn) - np.cos(_FREQUENCIES))
        return float(np.mean(1 / (1 + (unexplained / self.bandwidth**self.order) ** 2)))


class Reference:
    """`positions` and `sensors` are those of the runs' rows. A `notch`, in Hz, is no motion."""

    def __init__(
        self, runs: Runs, positions: np.ndarray, sensors: np.ndarray, period: float, notch: float
    ) -> None:
        self._runs, self._period, self._positions = runs, period, positions
        self._config = TrackerConfig(lag=0, auto_tune=True, notch_frequency=notch)
        self._log = log = self._logged(sensors)
        assert log.rows.ids is not None
        order = np.lexsort((log.stamps, log.rows.ids))
        firsts = np.searchsorted(log.rows.ids[order], np.arange(1, len(runs.bounds) - 1))
        self._rows = np.split(order, firsts)  # of the log, for each run
        self._cuts = np.searchsorted(runs.times, runs.bounds[1:-1])
        self._known: dict[_Fit, np.ndarray] = {}

        fastest = np.pi * notch * period or np.inf
        self.hints: list[Hint] = []
        fits = [self._best_fit(axis, fastest) for axis in range(positions.shape[1])]
        self._mixes = [self._mix(axis, fit) for axis, fit in enumerate(fits)]
        self.positions = self.at(runs.times)
        passed = np.array(
            [sum(share.mean() * fit.passed for fit, share in mix.items()) for mix in self._mixes]
        )
        passed = passed.clip(min(3 * len(self._rows) / len(positions), 0.5))  # each run's own fit
        residuals = (positions - self.positions)[~runs.is_wild]
        self.doubts = np.mean(residuals**2, axis=0) * passed / (1 - passed)  # as variances

    def at(self, times: np.ndarray) -> np.ndarray:
        """The position at a time on the line for each of the runs' rows, within that row's run."""
        paths = {fit: self._path(fit, times) for fit in set().union(*self._mixes)}
        columns = [
            sum(share * paths[fit][:, axis] for fit, share in mix.items())
            for axis, mix in enumerate(self._mixes)
        ]
        return np.column_stack(columns)

    def _logged(self, sensors: np.ndarray) -> Log:
        recorder, ids = Recorder(self._config), self._runs.numbers(self._runs.times)
        stamps = self._stamps(self._runs.times).tolist()
        for row in np.flatnonzero(~self._runs.is_wild).tolist():
            own, sensor = slice(row, row + 1), str(sensors[row])
            recorder.update_frame(Frame(stamps[row], self._positions[own], ids[own], sensor=sensor))
        log = recorder.log()
        assert log is not None
        return log

    def _best_fit(self, axis: int, fastest: float) -> _Fit:
        """It also adds the axis's hint."""
        error, straight = min(self._validated(axis, order, 0.0, fastest) for order in _ORDERS)
        paths = self._even(self._path(straight, self._runs.times)[:, axis])
        turn, fit = _strongest_turn(paths, min(fastest, _FASTEST_TURN)), straight
        if turn * max(map(len, paths)) > 2 * np.pi:  # a whole turn was seen
            least, turning = self._validated(axis, _ORDERS[-1], turn, fastest)
            fit = turning if least * _TIE < error else straight
        self.hints.append(Hint(straight.bandwidth, turn, fit is not straight))
        return fit

    def _validated(self, axis: int, order: int, turn: float, fastest: float) -> tuple[float, _Fit]:
        """A model's least error on the detections that are left out, and the fit to use."""
        errors: dict[_Fit, float] = {}
        for bandwidth in dict.fromkeys(min(each, max(fastest, 0.02)) for each in _BANDWIDTHS):
            fit = _Fit(order, bandwidth, turn)
            errors[fit] = self._misses(fit)[:, axis].sum()
            if errors[fit] > _HOPELESS * (least := min(errors.values())):
                break
        # Among near ties the smoothest wins: they differ more often by error than by motion.
        return least, [fit for fit in errors if errors[fit] <= _TIE * least][-1]

    def _mix(self, axis: int, fit: _Fit) -> dict[_Fit, np.ndarray]:
        """That fit and smoother ones, each with its share in each row by how it predicts nearby."""
        fits = [fit, *(fit._replace(bandwidth=share * fit.bandwidth) for share in _CALMER)]
        misses = np.array([self._misses(each)[:, axis] for each in fits])
        if not misses[0].any():
            return {fit: np.ones(len(misses[0]))}
        errors = np.array([_nearby(each) for each in misses]) + 1e-9 * misses[0].mean()
        errors[1:] *= _CLEARLY
        shares = (errors.min(axis=0) / errors) ** (_SURE * _nearby(misses[0] > 0))
        return dict(zip(fits, shares / shares.sum(axis=0), strict=True))

    def _misses(self, fit: _Fit) -> np.ndarray:
        """Each detection's squared distance from the path that was made without it."""
        if fit not in self._known:
            smoother, misses = self._smoother(fit), np.zeros_like(self._positions)
            for kept, held in self._folds():
                path = self._values(smoother, kept, self._runs.times[held])
                misses[held] = (path - self._positions[held]) ** 2
            self._known[fit] = misses
        return self._known[fit]

    def _folds(self) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """For each run and fold, the log's rows that are kept, and the runs' that are left out."""
        times = self._runs.times
        for logged, own in zip(
            self._rows, np.split(np.arange(len(times)), self._cuts), strict=True
        ):
            own = own[~self._runs.is_wild[own]]
            blocks = np.rint(times[own] - times[own[0]]) // _BLOCK
            for fold in range(_FOLDS):
                # A run keeps its ends in every fold, as they pin the path down.
                if len(held := own[3:-3][blocks[3:-3] % _FOLDS == fold]):
                    is_held = np.isin(self._log.stamps[logged], self._stamps(times[held]))
                    yield logged[~is_held], held

    def _path(self, fit: _Fit, times: np.ndarray) -> np.ndarray:
        smoother = self._smoother(fit)
        runs = zip(self._rows, np.split(times, self._cuts), strict=True)
        return np.concatenate([self._values(smoother, *run) for run in runs])

    def _smoother(self, fit: _Fit) -> TrackSmoother:
        design = {"target_order": fit.order - 2 * bool(fit.turn), "pole": fit.pole}
        design["turn_rate"] = fit.turn / self._period
        return TrackSmoother(self._log, self._config.updated(design))

    def _values(self, smoother: TrackSmoother, rows: np.ndarray, times: np.ndarray) -> np.ndarray:
        path = smoother.paths(rows, self._stamps(times))[0]
        assert path is not None
        return path.values[:, : self._positions.shape[1]]

    def _stamps(self, times: np.ndarray) -> np.ndarray:
        return np.rint(times * self._period * NANOSECONDS).astype(np.int64)

    def _even(self, values: np.ndarray) -> list[np.ndarray]:
        """Those of each run, at every frame."""
        runs = (np.split(each, self._cuts) for each in (self._runs.times, values))
        return [np.interp(np.arange(t[0], t[-1] + 0.5), t, x) for t, x in zip(*runs, strict=True)]


def _nearby(values: np.ndarray) -> np.ndarray:
    return np.convolve(values, np.ones(_NEIGHBOURHOOD))[_NEIGHBOURHOOD // 2 :][: len(values)]


def _strongest_turn(paths: list[np.ndarray], fastest: float) -> float:
    paths = sorted(paths, key=len)[-_LONGEST_RUNS:]
    size = 1 << (16 * min(len(paths[-1]), 4096)).bit_length()
    windowed = (np.diff(path, 2) * np.hanning(len(path) - 2) for path in paths)
    power = np.sum([np.abs(np.fft.rfft(each, size)) ** 2 for each in windowed], axis=0)
    peak = 1 + int(np.argmax(power[1 : 2 + int(size * fastest / (2 * np.pi))]))
    before, top, after = power[peak - 1 : peak + 2]
    between = (after - before) / (4 * top - 2 * (before + after)) if top > max(before, after) else 0
    return float(2 * np.pi * (peak + between) / size)
