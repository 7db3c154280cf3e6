"""Runs settings on the real tracker, and says how far from the truth they put the tracks."""

from collections.abc import Iterable

import numpy as np

from augtrack_ros.config import TrackerConfig
from augtrack_ros.errors import ConfigError, InputError
from augtrack_ros.tracking.filters.plan import check_designs
from augtrack_ros.tracking.frame import NANOSECONDS, Frame
from augtrack_ros.tuning.reference import Reference
from augtrack_ros.tuning.runs import find_runs
from augtrack_ros.tuning.sample import Sample, true_paths
from augtrack_ros.tuning.sightings import Sightings

_FALSE_ALARM = 20.0  # times the usual distance from the truth
_ROUNDING = 1e-11  # of the largest coordinate, so that errors of clean data can be compared
_SAME = 0.002  # of the squared error: a design that passes detections through is within this
_UNCLEAR = 0.02  # of the squared error: what an estimate cannot tell apart
_SURE_GAIN = 0.25  # of the squared error; detectors' noise usually allows over half
_LEAST_TRUTH = 12  # detections


class Trials:
    """Errors are mean squares for each axis. With no truth, they are estimates."""

    def __init__(
        self, recording: Iterable[Frame], config: TrackerConfig, truth: Iterable[Frame] | None
    ) -> None:
        self._sample = sample = Sample(recording, config)
        self.period, sightings = sample.period, sample.sightings
        self._runs = runs = find_runs(sightings, sample.sensors, self.period)
        self._measured, self._stamps = sightings.positions, sightings.stamps
        positions, sensors = self._measured[runs.rows], sample.sensors[runs.rows]
        self._reference = Reference(runs, positions, sensors, self.period, config.notch_frequency)
        self.hints = self._reference.hints  # one for each axis
        self._doubt = self._reference.doubts * (truth is None)
        self._doubt += (_ROUNDING * (np.abs(self._measured).max() or 1)) ** 2
        self._truth = None if truth is None else true_paths(truth, sample.axes)
        if self._truth is not None:
            self._true_tracks = self._matched(self._truth)
        self._targets = {0: self._find_targets(0)}
        self._known: dict[str, np.ndarray] = {}

    def __len__(self) -> int:
        """The number of detections in use."""
        return len(self._measured)

    def raw(self, lag: int = 0) -> np.ndarray:
        """The errors of the detections. In place of a prediction, the newest is held."""
        return self._errors(self._measured, lag)

    def errors(self, config: TrackerConfig) -> np.ndarray:
        """Infinite for a design that is refused. Where there is no output, the detection counts."""
        key = repr(config)
        if key not in self._known:
            try:
                check_designs(config, self.period, None)
                positions = self._sample.tracked(config)
            except ConfigError:
                return np.full(len(self.hints), np.inf)
            positions = np.where(np.isnan(positions), self._measured, positions)
            self._known[key] = self._errors(positions, config.lag)
        return self._known[key]

    def does_harm(self, config: TrackerConfig) -> bool:
        """Whether its tracks are further from the truth than the detections are."""
        slack = _UNCLEAR if self._truth is None else _SAME
        return bool(self.errors(config).sum() > (1 + slack) * self.raw(config.lag).sum())

    def surely_helps(self, config: TrackerConfig) -> bool:
        """The reference takes a sharp bounce for noise, so a small gain may be a loss."""
        needed = _SURE_GAIN if self._truth is None else 0.0
        return bool(self.errors(config).sum() < (1 - needed) * self.raw(config.lag).sum())

    def _errors(self, positions: np.ndarray, lag: int) -> np.ndarray:
        ahead = max(-lag, 0)
        if ahead not in self._targets:
            self._targets[ahead] = self._find_targets(ahead)
        targets = self._targets[ahead]
        scored = self._sample.is_shown & np.isfinite(targets[:, 0])
        if not scored.any():
            return np.full(len(self.hints), np.inf)
        return np.mean((positions - targets)[scored] ** 2, axis=0) + self._doubt

    def _find_targets(self, ahead: int) -> np.ndarray:
        """Where each sighting's target is `ahead` frames later, or NaN."""
        if self._truth is None:
            return self._reference_at(ahead)
        later = self._stamps + round(ahead * self.period * NANOSECONDS)
        return self._truth.at(later, self._true_tracks)

    def _reference_at(self, ahead: int) -> np.ndarray:
        times, run = self._runs.times, self._runs.numbers(self._runs.times)
        ends = times[np.searchsorted(run, run, side="right") - 1]
        reference = self._reference
        places = reference.at(np.minimum(times + ahead, ends)) if ahead else reference.positions
        targets = np.full_like(self._measured, np.nan)
        targets[self._runs.rows] = np.where((times + ahead <= ends)[:, None], places, np.nan)
        return targets

    def _matched(self, truth: Sightings) -> np.ndarray:
        """The true track of each sighting, or -1. An outlier goes by its place on the reference."""
        reference = self._reference_at(0)
        places = np.where(np.isnan(reference), self._measured, reference)
        tracks, distances = truth.nearest(self._stamps, places)
        known = (tracks >= 0) & self._sample.is_shown
        if np.count_nonzero(known) < _LEAST_TRUTH:
            raise InputError("the truth's times do not overlap those of the detections")
        # What looks like an outlier may be a real leap.
        own = np.linalg.norm(truth.at(self._stamps, tracks) - self._measured, axis=1)
        is_false = np.fmin(distances, own) > _FALSE_ALARM * np.median(distances[known])
        return np.where(is_false, -1, tracks)
