"""Smooths one vector of every track: a bank for each design, and the noise seen so far."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from augtrack_ros.tracking.bank import Bank, Scalars
from augtrack_ros.tracking.clock import Tick
from augtrack_ros.tracking.columns import PerTrack
from augtrack_ros.tracking.recovery import Recovery

NOISE_MEMORY = 25  # detections
UNKNOWN_VARIANCE = 1e6  # reported until a track has shown its noise


class Residuals(NamedTuple):
    """How a frame's detections differ from their predictions."""

    innovations: np.ndarray  # (axes, tracks); zero for a miss
    squares: np.ndarray  # the same squared, and scaled to be samples of the noise variance
    slack: Scalars  # the factor by which the motion's own uncertainty may add to them


class Moment(NamedTuple):
    """The circumstances of a frame. The functions take rows."""

    stamp: int
    joining: bool  # it adds to the last frame, so that nothing is missed in it
    at_rest: bool  # how new tracks start
    width: float  # of the gate
    gaps: Callable[[np.ndarray], np.ndarray]  # frames since each track's previous detection
    times: Callable[[np.ndarray], np.ndarray]  # the present, on each track's own clock


class Smoother(PerTrack):
    """`noise` is (axes, tracks): the variance of the detections, learnt from the innovations."""

    def __init__(self, recoveries: Sequence[Recovery]) -> None:
        super().__init__()
        self.noise = self.column("noise", 0.0, len(recoveries))
        self.hits = self.column("hits", 0)
        self.banks = [(Bank(each, len(axes)), axes) for each, axes in _grouped(recoveries)]
        self.motion_order = max(each.model.motion_order for each in recoveries)
        self.has_young = True  # whether any track may still be learning its noise

    def parts(self) -> list[PerTrack]:
        return [bank for bank, _ in self.banks]

    def grow(self, count: int) -> None:
        super().grow(count)
        self.has_young = True

    @property
    def samples(self) -> np.ndarray:
        """The innovations that have gone into `noise`; the first ones only find the motion."""
        return self.hits - self.motion_order

    @property
    def is_settled(self) -> bool:
        """Whether every track is on the fixed gain, and knows its noise."""
        return not self.has_young and all(bank.is_settled for bank, _ in self.banks)

    @property
    def period(self) -> float:
        return self.banks[0][0].recovery.design.period

    @property
    def coasting_frames(self) -> float:
        """For about how many frames a prediction stays good, on the axis where that is least."""
        recoveries = (bank.recovery for bank, _ in self.banks)
        return min(2 / (1 - each.pole) / each.model.motion_order for each in recoveries)

    def redesign(self, recoveries: Sequence[Recovery]) -> None:
        homes = {
            axis: (bank, index) for bank, axes in self.banks for index, axis in enumerate(axes)
        }
        samples = self.samples
        self.banks = [
            (homes[axes[0]][0].redesigned(recovery, [homes[axis] for axis in axes]), axes)
            for recovery, axes in _grouped(recoveries)
        ]
        order = self.motion_order = max(each.model.motion_order for each in recoveries)
        self.hits = np.where(samples > 0, samples + order, np.minimum(self.hits, order))

    def advance(self, tick: Tick, counted: np.ndarray | None) -> None:
        for bank, _ in self.banks:
            bank.advance(tick, counted)

    def predicted(self) -> np.ndarray:
        if len(self.banks) == 1:
            return self.banks[0][0].predicted()
        expected = np.empty_like(self.noise)
        for bank, axes in self.banks:
            expected[axes] = bank.predicted()
        return expected

    def estimates(self, rows: np.ndarray) -> np.ndarray:
        """Where the tracks `rows` are now, (axes, rows), without jitter or tones."""
        return self.read(0.0)[0][0][:, rows]

    def compare(self, measured: np.ndarray, hit: np.ndarray | None) -> Residuals:
        """`measured` is (axes, tracks); `hit` marks the tracks that have a value, None all."""
        innovations = measured - self.predicted()
        if hit is not None:
            innovations = np.where(hit, innovations, 0.0)
        squares = innovations * innovations
        slack: Scalars = 1.0
        for bank, axes in self.banks:
            modelled, from_noise = bank.spreads()
            squares[self._index(axes)] /= from_noise
            if modelled is not from_noise:
                slack = np.maximum(slack, modelled / from_noise)
        return Residuals(innovations, squares, slack)

    def absorb(
        self, measured: np.ndarray, residuals: Residuals, hit: np.ndarray | None, moment: Moment
    ) -> None:
        """Take the detections of the tracks marked `hit`. A track starts with its first."""
        starting = None
        if self.has_young and np.count_nonzero(self.hits) < len(self.hits):
            starting = np.flatnonzero(self.hits == 0 if hit is None else hit & (self.hits == 0))
        innovations, missed = residuals.innovations, None
        if hit is not None:
            innovations = innovations * hit
            missed = None if moment.joining else np.flatnonzero(~hit & (self.hits > 0))
        for bank, axes in self.banks:
            if missed is not None:
                bank.miss(missed)
            bank.correct(innovations[self._index(axes)], hit)
        self._learn_noise(residuals, hit)
        if starting is not None:
            self.begin(starting, measured[:, starting], moment.at_rest)

    def forget(self, rows: np.ndarray) -> None:
        """Have these tracks start again with their next detection."""
        self.hits[rows] = 0
        self.has_young |= bool(len(rows))

    def _learn_noise(self, residuals: Residuals, hit: np.ndarray | None) -> None:
        self.hits += 1 if hit is None else hit
        weight: Scalars = 1 / NOISE_MEMORY
        if self.has_young:
            samples = self.samples
            weight = (samples > 0) / np.minimum(np.maximum(samples, 1), NOISE_MEMORY)
            self.has_young = bool(samples.min() < NOISE_MEMORY)
        change = residuals.squares - self.noise
        change *= weight if hit is None else weight * hit
        self.noise += change

    def begin(self, rows: np.ndarray, measured: np.ndarray, at_rest: bool) -> None:
        for bank, axes in self.banks:
            bank.begin(rows, measured[axes], at_rest)
        self.hits[rows], self.noise[:, rows], self.has_young = 1, 0, True

    def shift(self, rows: np.ndarray, offsets: np.ndarray) -> None:
        for bank, axes in self.banks:
            bank.shift(rows, offsets[axes])

    def refit(self, rows: np.ndarray, ages: np.ndarray, positions: np.ndarray) -> None:
        for bank, axes in self.banks:
            bank.refit(rows, ages, positions[:, axes])

    def calm(self, rows: np.ndarray) -> None:
        noise = np.where(self.samples[rows] > 0, self.noise[:, rows], np.inf)
        for bank, axes in self.banks:
            bank.calm(rows, noise[axes])

    def read(self, frames: float) -> tuple[np.ndarray, np.ndarray]:
        """The value and its derivatives `frames` periods ahead, (2 or 3, axes, tracks), and the
        variances of the first two, (2, axes, tracks)."""
        noise = self.noise
        if self.has_young:
            samples = self.samples
            # A variance from a few samples is too often far too small.
            doubt = 1 + np.maximum(0, 1 / np.maximum(samples, 1) - 1 / NOISE_MEMORY)
            noise = np.where(samples > 0, noise * doubt, UNKNOWN_VARIANCE)
        if len(self.banks) == 1:
            values, gains = self.banks[0][0].read(frames)
            return values, gains[:, None] * noise
        values = np.zeros((3 if self.motion_order > 2 else 2, *noise.shape))
        variances = np.empty((2, *noise.shape))
        for bank, axes in self.banks:
            own, gains = bank.read(frames)
            values[: len(own), axes] = own
            variances[:, axes] = gains[:, None] * noise[axes]
        return values, variances

    def _index(self, axes: list[int]) -> list[int] | slice:
        return slice(None) if len(self.banks) == 1 else axes


def _grouped(recoveries: Sequence[Recovery]) -> list[tuple[Recovery, list[int]]]:
    """Axes with the same design share a bank, and so one covariance."""
    groups: dict[Recovery, list[int]] = {}
    for axis, recovery in enumerate(recoveries):
        groups.setdefault(recovery, []).append(axis)
    return list(groups.items())
