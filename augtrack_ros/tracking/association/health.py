"""Trouble that makes targets vanish or restart in frame after frame."""

import reprlib
from collections import defaultdict
from functools import partial

from augtrack_ros.tracking.association.sensor import Sensor
from augtrack_ros.tracking.detection import Detections
from augtrack_ros.tracking.fading import Fading

_ADVICE = {
    "stuck": "the frames keep coming with the same stamp, so tracks cannot move on; "
    "stamp each frame with the time at which it was measured",
    "class": "track_classes, or a class's ignore, lets no detection through; "
    "the classes that were seen are {classes}",
    "score": "min_score lets no detection through; the highest score that was seen is {score:.3g}",
    "full": "there are more targets than max_tracks, so new ones are dropped; raise it",
    "new_ids": "most ids are new in each frame, so their tracks keep restarting; "
    "set association to nearest, or raise track_timeout if the ids do come back",
    "radius": "targets move further in a frame than association_radius, so their tracks keep "
    "restarting; raise it, or set it to 0",
    "weak": "every detection scores too low to start a track; "
    "set min_score to half the score of a real target, or less",
}
_FALSE_STARTS = (
    "detections without ids keep coming, but none becomes a track; if they are real targets that "
    "are seen seldom or jump far, set confirm_hits to 1 or give them ids"
)
_MEMORY = 20  # frames
_LASTING = 0.4  # of recent frames
_MOST_FALSE_STARTS = 10  # frames that began tracks, with none confirmed since
_NAMED_CLASSES = 8


class Health:
    """The share of each sensor's recent frames that had each trouble. Other frames cost nothing."""

    def __init__(self) -> None:
        self._shares: dict[tuple[str, int], Fading] = defaultdict(partial(Fading, _MEMORY))
        self._classes: list[str] = []
        self._score = -float("inf")

    def note(self, trouble: str, sensor: Sensor) -> None:
        self._shares[trouble, sensor.number].add(1, sensor.calls)

    def note_refusal(self, frame: Detections, by_score: bool, sensor: Sensor) -> None:
        """The settings have let nothing of this sensor through so far."""
        self.note("score" if by_score else "class", sensor)
        rows = frame.items[: frame.count]
        if by_score:
            self._score = max([self._score, *(row.score for row in rows)])
        else:
            seen = {reprlib.repr(str(row.label)) for row in rows}
            self._classes = sorted(seen.union(self._classes))[:_NAMED_CLASSES]

    def warnings(self, sensors: list[Sensor]) -> list[str]:
        lasting = {
            trouble
            for (trouble, number), share in self._shares.items()
            if number < len(sensors) and share.level(sensors[number].calls) > _LASTING
        }
        known = [
            advice.format(classes=", ".join(self._classes), score=self._score)
            for trouble, advice in _ADVICE.items()
            if trouble in lasting
        ]
        never_starts = any(sensor.false_starts > _MOST_FALSE_STARTS for sensor in sensors)
        return known or [_FALSE_STARTS] * never_starts
