"""An association radius from how far detections move in a frame, and how far apart they are.

Both are measured on the detections alone, so a poor radius cannot confirm itself.
"""

from collections import deque

import numpy as np
from scipy.spatial import cKDTree

_IN_STEPS = 12.0
_IN_STEPS_ALONE = 50.0  # a lone target has nothing to be confused with
_IN_SPACINGS = 0.25
_SAMPLE = 64  # detections of a frame
_FRAMES = 64
_RECENT = 3  # frames; targets that set off must not wait for the long run's median
_LOOK_BACK = 3  # frames in which a detection's forerunner may be


class DerivedRadius:
    def __init__(self) -> None:
        self._earlier: deque[np.ndarray] = deque(maxlen=_LOOK_BACK)
        self._surveys: deque[tuple[float, float, float]] = deque(maxlen=_FRAMES)
        self._radius = np.inf
        self._frames = 0

    def update(self, positions: np.ndarray) -> float:
        """Take a frame's (n, axes) detections, and return the radius for it."""
        self._frames += 1
        # One survey of a crowd says as much as several of a few targets.
        due = len(positions) < _SAMPLE or self._frames < _RECENT or self._frames % 4 == 0
        if self._earlier and due:
            self._surveys.append(self._survey(positions))
            self._radius = self._estimate()
        self._earlier.append(positions.copy())
        return self._radius

    def _survey(self, positions: np.ndarray) -> tuple[float, float, float]:
        """The usual step and spacing, and the share of detections that have a forerunner."""
        sample = positions[:: -(-len(positions) // _SAMPLE)]
        steps = _nearest(np.concatenate(self._earlier), sample, 1)
        spacings = _nearest(positions, sample, 2)
        # A false alarm is about as far from the last frame's detections as from this one's.
        real = steps < _IN_SPACINGS * spacings
        step = np.median(steps[real]) if real.any() else np.nan
        return float(step), float(np.median(spacings)), float(real.mean())

    def _estimate(self) -> float:
        steps, spacings, shares = np.array(self._surveys).T
        steps, spacings = steps[np.isfinite(steps)], spacings[np.isfinite(spacings)]
        spacing = float(np.median(spacings)) if len(spacings) else 0.0
        if not len(steps):  # targets move about as far as they are apart
            return 2 * spacing
        step = float(max(np.median(steps), steps[-_RECENT:].min()))
        radius = (_IN_STEPS if spacing else _IN_STEPS_ALONE) * step
        if shares.mean() > 0.7 or not radius:  # with few false alarms, there is room to spare
            radius = max(radius, _IN_SPACINGS * spacing)
        return radius or np.inf  # one target that has never moved gives no scale at all


def _nearest(points: np.ndarray, sample: np.ndarray, rank: int) -> np.ndarray:
    """The distance from each of `sample` to the nearest of `points`, or the second nearest."""
    return cKDTree(points, balanced_tree=False, compact_nodes=False).query(sample, [rank])[0][:, 0]
