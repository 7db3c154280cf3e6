"""What the tracker has to tell its user: the design that tracks are nearest to, and misfits."""

import heapq
import math
from collections import Counter
from dataclasses import dataclass

from augtrack_ros.config import TrackerConfig
from augtrack_ros.tracking.fading import Fading
from augtrack_ros.tracking.filters.misfit import Misfit
from augtrack_ros.tracking.filters.rungs import DESIGNS
from augtrack_ros.tracking.frame import NANOSECONDS
from augtrack_ros.tracking.track import Track

FRAMES_BETWEEN_LOOKS = 16
_SECONDS_BETWEEN_VOTES = 2.0  # each change is an event for every listener to the parameters
# Deviations of the white noise. A detector's errors are alike from frame to frame, so a design
# that does fit lies up to two or three of them from the detections.
_MISFIT = 4.0
_RESTLESS = 0.05  # restarts a detection
_RECENT_LOOKS = 20


@dataclass(frozen=True)
class SensorStatus:
    frames: int
    period: float | None  # seconds
    noise: float | None  # the deviation on an axis


class Advice:
    """Looks at the tracks now and then."""

    def __init__(self, restarts: int) -> None:
        self._looks, self._counted = 0, restarts
        self._restarts, self._detections = Fading(_RECENT_LOOKS), Fading(_RECENT_LOOKS)
        self._misfit, self._deviations = Misfit(), 0.0
        self._voted: int | None = None
        self._leader: tuple[int, float] | None = None

    def look(self, tracks: list[Track], lag: int, restarts: int, detections: int) -> None:
        """`restarts` is the total so far, and `detections` the count since the last look."""
        self._looks += 1
        self._restarts.add(restarts - self._counted, self._looks)
        self._detections.add(detections, self._looks)
        self._counted = restarts
        ratios = self._misfit.measure(tracks, lag)
        worst = heapq.nlargest(len(ratios) // 4 + 1, ratios)
        self._deviations = math.sqrt(worst[-1]) if worst else 0.0

    def nearest_design(
        self, config: TrackerConfig, tracks: list[Track], stamp: int
    ) -> TrackerConfig:
        """The settings with the design that most tracks are nearest to, once it has led twice."""
        if self._voted and abs(stamp - self._voted) < _SECONDS_BETWEEN_VOTES * NANOSECONDS:
            return config
        self._voted = stamp
        votes = Counter(self._misfit.nearest_rungs(tracks))
        if not votes:
            return config
        before, self._leader = self._leader, DESIGNS[max(sorted(votes), key=votes.__getitem__)]
        order, pole = self._leader[0], round(self._leader[1], 2)  # on a step of the slider
        if before != self._leader or (order, pole) == (config.target_order, config.pole):
            return config
        return config.updated({"target_order": order, "pole": pole, "auto_tune": True})

    def warnings(self, lag: int) -> list[str]:
        found = []
        if self._deviations >= _MISFIT:
            found.append(
                f"the design does not fit the motion: tracks lie {self._deviations:.0f} times the "
                "noise from their detections; set auto_tune to true, or lower the pole"
                + (" or the lag" if lag > 2 else "")
            )
        detections = max(self._detections.level(self._looks), FRAMES_BETWEEN_LOOKS / 4)
        if self._restarts.level(self._looks) > _RESTLESS * detections:
            found.append(
                "tracks keep jumping and starting again: if the detector gives one id to different "
                "targets, set association to nearest; if they really move so, raise outlier_gate"
            )
        return found
