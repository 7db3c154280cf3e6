"""The outlier gate, and what to make of several outliers in a row.

A detection outside the gate is held back. Three in a row are told apart by their shape:

- level: the target jumped, and the track is moved there with its motion;
- smooth: it manoeuvred, and the track is fitted to them afresh;
- alternating: jitter has set in, and the gate widens to it;
- scattered: a burst of wrong values, ignored until it has lasted long enough to be the noise.
"""

from dataclasses import dataclass

import numpy as np

from augtrack_ros.tracking.columns import PerTrack, squared_length
from augtrack_ros.tracking.infancy import Infancy
from augtrack_ros.tracking.smoother import Moment, Residuals, Smoother

HELD = 3
_OVERWHELMING = 10.0  # widths of the gate; such a change is not waited out
_FALSE_ALARM_RATE = 0.002  # above this, a track is one that has outliers
_LONGEST_BURST = 8
_LEAST_SAMPLES = 3
_ROUNDING = 1e-10  # of a coordinate: the least noise assumed


def least_limit(measured: np.ndarray) -> np.ndarray:
    """The squared distance from (axes, ...) positions that rounding alone may explain."""
    return _ROUNDING**2 * squared_length(measured)


@dataclass
class Changes:
    """By row: the tracks with an outlier, and those of them whose outliers proved real."""

    held: np.ndarray
    jumped: np.ndarray
    manoeuvred: np.ndarray
    noisier: np.ndarray

    @property
    def restarted(self) -> np.ndarray:
        return np.concatenate([self.jumped, self.manoeuvred])


class Gate(PerTrack):
    """Keeps the last outliers of each track, oldest first."""

    def __init__(self, smoother: Smoother) -> None:
        super().__init__()
        self._smoother, axes = smoother, len(smoother.noise)
        self.stamps = self.column("stamps", 0, HELD)
        self._times = self.column("_times", 0.0, HELD)  # seconds on the track's own clock
        self._positions = self.column("_positions", 0.0, HELD, axes)
        self._innovations = self.column("_innovations", 0.0, HELD, axes)
        self._history = self.column("_history", 0)  # a bit for each detection; 1 is an outlier
        self._false_alarms = self.column("_false_alarms", 0)
        self._infancy = Infancy(smoother)
        self.suspicious = False

    def parts(self) -> list[PerTrack]:
        return [self._infancy]

    def correct(
        self, measured: np.ndarray, hit: np.ndarray | None, moment: Moment
    ) -> tuple[np.ndarray | None, Changes | None]:
        """Give the smoother those of the (axes, tracks) detections that pass.

        Returns which passed, None for all, and the changes that are yet to be applied.
        """
        smoother, changes = self._smoother, None
        residuals = smoother.compare(measured, hit)
        outliers = self._outliers(measured, residuals, hit, moment) if moment.width else None
        if outliers is not None:
            changes = self._hold(np.flatnonzero(outliers), measured, residuals, moment)
            hit = ~outliers if hit is None else hit & ~outliers
        smoother.absorb(measured, residuals, hit, moment)
        if smoother.has_young:
            young = smoother.samples <= _LEAST_SAMPLES
            rows = np.flatnonzero(young if hit is None else young & hit)
            if len(rows) and moment.width:
                self._infancy.record(rows, moment.times(rows), measured, residuals.innovations)
        return hit, changes

    def _outliers(
        self, measured: np.ndarray, residuals: Residuals, hit: np.ndarray | None, moment: Moment
    ) -> np.ndarray | None:
        """Mark the detections to hold back, or return None if there are none."""
        smoother, width = self._smoother, moment.width
        distances = np.add.reduce(residuals.squares)
        limits = np.maximum.reduce(smoother.noise) * (width * width * residuals.slack)
        outside = distances > limits
        if not self.suspicious and not np.count_nonzero(outside):
            return None

        rows = np.flatnonzero(outside)
        samples, gaps = smoother.samples[rows], moment.gaps(rows)
        # The longer a track has coasted, the less its prediction counts against a detection.
        limits = limits[rows] * (1 + 8 / np.maximum(samples, 1)) * np.maximum(gaps / HELD, 1) ** 4
        least = least_limit(measured[:, rows])
        outside[rows] = np.where(
            samples >= _LEAST_SAMPLES,
            distances[rows] > limits + least,
            squared_length(residuals.innovations[:, rows])
            > self._infancy.limits(rows) * gaps**4 + least,
        )

        # Coasting widens the gate, and must not let in the rest of a jump.
        rows = np.flatnonzero(self._history & 1)
        innovations = residuals.innovations[:, rows]
        from_last = squared_length(innovations - self._innovations[-1][:, rows])
        outside[rows] |= (4 * from_last < squared_length(innovations)) & (
            moment.gaps(rows) < 2 * HELD
        )

        history = (self._history << 1 | outside) & (1 << _LONGEST_BURST) - 1
        self._history = history if hit is None else np.where(hit, history, self._history)
        self._false_alarms += (self._history & 3 == 2) & (True if hit is None else hit)
        self.suspicious = bool(np.count_nonzero(self._history))
        return outside if np.count_nonzero(outside) else None

    def _hold(
        self, rows: np.ndarray, measured: np.ndarray, residuals: Residuals, moment: Moment
    ) -> Changes:
        """Remember the outliers of the tracks `rows`, and say which tracks they overrule."""
        times, width = moment.times(rows), moment.width
        for held, newest in (
            (self.stamps, moment.stamp),
            (self._times, times),
            (self._positions, measured[:, rows]),
            (self._innovations, residuals.innovations[:, rows]),
        ):
            held[:-1, ..., rows] = held[1:, ..., rows]
            held[-1][..., rows] = newest

        first, second, third = self._innovations[:, :, rows]
        # Frames that were held up and stamped together look like a change, and are none.
        spread_out = times - self._times[0, rows] > self._smoother.period
        history = self._history[rows] * spread_out
        size = squared_length(third)
        noise = width * width * np.maximum.reduce(self._smoother.noise[:, rows])
        noise += least_limit(measured[:, rows])
        run = (1 << np.where(size > _OVERWHELMING**2 * noise, HELD, self._patience(rows))) - 1
        in_a_row = history & run == run
        drift, bend = squared_length(third - first), squared_length(first - 2 * second + third)

        level = np.maximum(drift, squared_length(third - second)) <= np.minimum(noise, size / 16)
        level &= size > 4 * noise  # nearer the gate, the start of a ramp looks level too
        smooth = bend <= np.maximum(size / 8, np.minimum(2 * noise, size))
        alternating = in_a_row & (16 * drift < squared_length(third - second))
        every_other = (history & 0b11111 == 0b10101) & (drift + bend < size / 2)
        lasting = history == (1 << _LONGEST_BURST) - 1

        jumped = in_a_row & level
        manoeuvred = in_a_row & smooth & ~level
        noisier = (alternating | every_other | lasting) & ~(jumped | manoeuvred)
        self._history[rows[jumped | manoeuvred | noisier]] = 0
        return Changes(rows, rows[jumped], rows[manoeuvred], rows[noisier])

    def _patience(self, rows: np.ndarray) -> np.ndarray:
        """The outliers in a row that it takes to overrule each track.

        Where outliers keep proving false they also come in runs, as from multipath. Such a track
        waits longer, as far as its design can coast.
        """
        usual = np.maximum(1, self._smoother.hits[rows] * _FALSE_ALARM_RATE)
        wary, coasting = self._false_alarms[rows] > usual, round(self._smoother.coasting_frames)
        return np.where(wary, min(max(coasting, HELD), _LONGEST_BURST), HELD)

    def apply(self, changes: Changes) -> None:
        """Make the tracks follow the outliers that proved real."""
        smoother = self._smoother
        if len(rows := changes.jumped):
            smoother.shift(rows, self._innovations[:, :, rows].mean(axis=0))
        if len(rows := changes.manoeuvred):
            ages = np.abs(self._times[-1, rows] - self._times[:, rows])
            smoother.refit(rows, ages, self._positions[:, :, rows])
            # The new motion may not be one that the model follows as closely as the old.
            first, second, third = self._innovations[:, :, rows]
            bend = (first - 2 * second + third) ** 2 / 6
            smoother.noise[:, rows] = np.maximum(smoother.noise[:, rows], bend)
        if len(rows := changes.noisier):
            held = self._innovations[:, :, rows]
            smoother.shift(rows, np.zeros_like(held[0]))
            smoother.noise[:, rows] = np.maximum(smoother.noise[:, rows], np.mean(held**2, axis=0))
