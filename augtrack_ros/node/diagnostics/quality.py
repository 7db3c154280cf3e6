"""Figures by which to judge a change of settings: the noise, and what the smoothing costs."""

import math
from collections import deque
from collections.abc import Callable
from statistics import fmean, median

import numpy as np

from augtrack_ros.tracking.frame import NANOSECONDS, Tracks
from augtrack_ros.tracking.tracker import Tracker

_FIGURES = "noise_in", "noise_out", "lag_error", "output_age_s", "age_error"
_TRACKS = 16  # that are looked at
_OUTPUTS = 32  # that are looked at between two reports, so that a fast stream pays no more
_RUN = 8  # detections in a row, among which noise cancels and a lag does not
_NOISE_IN_A_MEDIAN = 1.35 / _RUN  # the share of a variance that is left in the median of a run
_MEMORY = 5  # reports


class Quality:
    """It measures only between one `report` and the next, so it costs nothing while none is read.

    Lengths are root mean squares on one axis, in the input's units, as a sensor's noise is.
    """

    def __init__(self) -> None:
        self._outputs_left = 0
        self._runs: dict[int, list[np.ndarray]] = {}  # by serial: detection less track
        self._offsets: deque[list[float]] = deque([[]], _MEMORY)  # squared, by report
        self._published: Tracks | None = None
        self._ages: list[float] = []

    def forget(self) -> None:
        """What was measured under other settings says nothing of these."""
        self._runs, self._offsets, self._ages = {}, deque([[]], _MEMORY), []

    def note_tracked(self, tracks: Tracks) -> None:
        """Compare an output with the detections of its instant."""
        if not self._outputs_left or tracks.source is None or tracks.stamp is None:
            return
        self._outputs_left -= 1
        rows = np.flatnonzero(tracks.detections[:_TRACKS] >= 0)
        if not len(rows):
            return
        ahead = (tracks.stamp - tracks.source.stamp) / NANOSECONDS  # under a negative lag
        places = tracks.positions[rows] - ahead * tracks.velocities[rows]
        offsets = tracks.source.positions[tracks.detections[rows]] - places
        for serial, offset in zip(tracks.serials[rows].tolist(), offsets, strict=True):
            run = self._runs[serial] = [*self._runs.pop(serial, ()), offset]
            if len(run) == _RUN:
                self._offsets[-1].append(np.square(np.median(self._runs.pop(serial), 0)).mean())
        while len(self._runs) > _TRACKS:
            del self._runs[next(iter(self._runs))]

    def note_published(self, tracks: Tracks, now: Callable[[], int]) -> None:
        self._published = tracks
        if len(self._ages) < _RUN:
            self._ages.append((now() - (tracks.stamp or 0)) / NANOSECONDS)

    def report(self, tracker: Tracker) -> dict[str, float | None]:
        """The figures of late. The next ones begin here."""
        figures: dict[str, float | None] = dict.fromkeys(_FIGURES)
        noises = [each.noise for each in tracker.sensors.values() if each.noise is not None]
        noise = figures["noise_in"] = min(noises, default=None)
        age = figures["output_age_s"] = median(self._ages) if self._ages else None
        if (tracks := self._published) is not None and len(tracks) and noise is not None:
            figures["noise_out"] = _noise_out(tracker, tracks, noise)
            speed = math.sqrt(np.square(tracks.velocities[:_TRACKS]).mean())
            figures["age_error"] = None if age is None else abs(age) * speed
        if (offsets := [each for report in self._offsets for each in report]) and noise is not None:
            figures["lag_error"] = math.sqrt(max(0, fmean(offsets) - _NOISE_IN_A_MEDIAN * noise**2))
        self._offsets.append([])
        self._published, self._ages, self._outputs_left = None, [], _OUTPUTS
        return figures


def _noise_out(tracker: Tracker, tracks: Tracks, noise: float) -> float:
    """A design's own gain is exact, while the variance that its tracks state includes their lag."""
    if tracker.config.auto_tune or tracker.config.output_rate or not tracker.period:
        return math.sqrt(np.median(tracks.position_variances[:_TRACKS].mean(axis=1)))
    designs = list(tracker.designs.values())[: tracks.positions.shape[1]]
    return noise * math.sqrt(fmean(design.white_noise_gain() for design in designs))
