"""Stands in for the noise that a new track has yet to learn."""

import numpy as np

from augtrack_ros.tracking.columns import PerTrack, squared_length
from augtrack_ros.tracking.smoother import Smoother

_FIRST = 5  # detections that are kept
_SURPRISE = 30.0  # times the largest so far; one or two samples justify nothing tighter


class Infancy(PerTrack):
    """Judges a young track's detections by its earlier ones, and the first two by the later."""

    def __init__(self, smoother: Smoother) -> None:
        super().__init__()
        self._smoother = smoother
        self._largest = self.column("_largest", 0.0)  # squared innovation
        self._times = self.column("_times", 0.0, _FIRST)
        self._positions = self.column("_positions", 0.0, len(smoother.noise), _FIRST)

    def limits(self, rows: np.ndarray) -> np.ndarray:
        """The squared innovations beyond which a detection is an outlier."""
        largest = self._largest[rows]
        # A detector that rounds coarsely often repeats itself once, which gives no scale.
        has_scale = self._smoother.hits[rows] > np.where(largest > 0, 1, 2)
        return np.where(has_scale, _SURPRISE**2 * largest, np.inf)

    def record(
        self, rows: np.ndarray, times: np.ndarray, measured: np.ndarray, innovations: np.ndarray
    ) -> None:
        """Note the detections that the tracks `rows` have just taken."""
        hits = self._smoother.hits[rows]
        largest = np.maximum(self._largest[rows], squared_length(innovations[:, rows]))
        self._largest[rows] = largest * (hits > 1)
        kept = hits <= _FIRST
        places, rows = hits[kept] - 1, rows[kept]
        self._times[places, rows], self._positions[:, places, rows] = times[kept], measured[:, rows]
        if len(full := rows[places == _FIRST - 1]):
            self._mend(full)

    def _mend(self, rows: np.ndarray) -> None:
        """Start tracks again from their last three detections if an earlier one was wild."""
        smoother = self._smoother
        frames = np.maximum(np.diff(self._times[:, rows], axis=0) / smoother.period, 1)
        steps = squared_length(np.diff(self._positions[:, :, rows], axis=1)) / frames**2
        later = steps[2:].max(axis=0)
        wild = steps[:2].max(axis=0) > _SURPRISE**2 * later
        rows = rows[wild]
        if len(rows):
            times, positions = self._times[2:, rows], self._positions[:, 2:, rows]
            smoother.refit(rows, np.abs(times[-1] - times), positions.swapaxes(0, 1))
            self._times[:3, rows], self._positions[:, :3, rows] = times, positions
            smoother.hits[rows], smoother.noise[:, rows], self._largest[rows] = 3, 0, later[wild]
