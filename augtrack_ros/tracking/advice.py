"""What the tracker has to tell its user: the design that tracks are nearest to, and misfits."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from augtrack_ros.config import TrackerConfig
from augtrack_ros.tracking.filters.smoother import Smoother
from augtrack_ros.tracking.frame import NANOSECONDS

FRAMES_BETWEEN_LOOKS = 64
_SECONDS_BETWEEN_LOOKS = 2.0  # each change is an event for every listener to the parameters
_SAMPLE = 256  # tracks
# Deviations of the white noise. A detector's errors are alike from frame to frame, so a design
# that does fit lies up to two or three of them from the detections.
_MISFIT = 4.0
_RESTLESS = 0.05  # restarts a detection
_RECENT_DETECTIONS = 500


@dataclass(frozen=True)
class SensorStatus:
    frames: int
    period: float | None  # seconds
    noise: float | None  # the deviation on an axis


class NearestDesign:
    """Shows a design only once it has led twice in a row."""

    def __init__(self) -> None:
        self._looked: int | None = None
        self._leader: tuple[int, float] | None = None

    def shown_in(
        self, config: TrackerConfig, smoother: Smoother, slots: np.ndarray, stamp: int
    ) -> TrackerConfig:
        if self._looked and abs(stamp - self._looked) < _SECONDS_BETWEEN_LOOKS * NANOSECONDS:
            return config
        self._looked = stamp
        votes = Counter(smoother.nearest_designs(slots[:: len(slots) // _SAMPLE + 1]))
        if not votes:
            return config
        before, self._leader = self._leader, votes.most_common(1)[0][0]
        order, pole = self._leader[0], round(self._leader[1], 2)  # on a step of the slider
        if before != self._leader or (order, pole) == (config.target_order, config.pole):
            return config
        return config.updated({"target_order": order, "pole": pole, "auto_tune": True})


class Restarts:
    """The recent share of detections at which a track had to start again."""

    def __init__(self, counted: int) -> None:
        self._restarts = self._detections = 0.0
        self._counted = counted

    def note(self, total: int, detections: int) -> None:
        kept = _RECENT_DETECTIONS / (_RECENT_DETECTIONS + detections)
        self._restarts = kept * self._restarts + total - self._counted
        self._detections = kept * self._detections + detections
        self._counted = total

    @property
    def warning(self) -> str:
        if self._restarts <= _RESTLESS * max(self._detections, FRAMES_BETWEEN_LOOKS):
            return ""
        return (
            "tracks keep jumping and starting again: if the detector gives one id to different "
            "targets, set association to nearest; if they really move so, raise outlier_gate"
        )


def misfit_warning(smoother: Smoother, lag: int) -> str:
    if (misfit := smoother.leash.misfit()) < _MISFIT:
        return ""
    return (
        f"the design does not fit the motion: tracks lie {misfit:.0f} times the noise from their "
        f"detections; set auto_tune to true, or lower the pole{' or the lag' if lag > 2 else ''}"
    )
