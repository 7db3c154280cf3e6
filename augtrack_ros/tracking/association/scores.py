"""What a detector's scores are worth, be they probabilities, percentages, logits or a constant."""

import math
from typing import Any

from augtrack_ros.tracking.detection import Detection

_WEAK = 0.5  # of the usual target's score
_LEAST_USUAL = 0.4  # for probabilities, so that an empty room's junk does not become the usual
_LARGEST_LOGIT = 25.0  # higher scores, up to 100, are percentages
_LOGIT = 0.65  # a power: scores that have no upper limit spread wider among real targets
_FADES = 0.998  # a frame
_WILD = 4.0  # times the usual; a score counts for no more, so that one cannot hide all others
_LARGEST = 1e15
_MOST_CLASSES = 4096


class Level:
    """The usual height of some scores. A mean weighted by squares, which junk hardly moves."""

    def __init__(self) -> None:
        self.usual = self._squares = self._cubes = self._most = 0.0
        self._turn = 0

    def add(self, height: float, turn: int) -> None:
        if turn != self._turn:
            self._turn, self._squares, self._cubes = (
                turn,
                _FADES * self._squares,
                _FADES * self._cubes,
            )
            self._most = _WILD * self.usual or _LARGEST
        height = min(height, self._most)
        self._squares += height * height
        self._cubes += height * height * height
        self.usual = self._cubes / self._squares if self._cubes > 0 else 0.0


class Scores:
    """A score's height is measured from 0, or from the lowest if some are negative."""

    def __init__(self) -> None:
        self.is_all_weak = False  # in the last frame, and lately
        self._lowest, self._highest = _LARGEST, -_LARGEST
        self._level = Level()
        self._classes: dict[Any, Level] = {}
        self._turn = 0

    def rate(self, detections: list[Detection], has_labels: bool) -> None:
        """Learn from a frame, and give each of its detections a strength."""
        self._turn += 1
        for detection in detections:
            if math.fabs(detection.score) < _LARGEST:
                self._lowest = min(self._lowest, detection.score)
                self._highest = max(self._highest, detection.score)
        floor = min(self._lowest, 0.0)
        for detection in detections:
            if math.fabs(detection.score) < _LARGEST:
                self._level.add(detection.score - floor, self._turn)
                if has_labels:
                    self._of_class(detection.label).add(detection.score - floor, self._turn)
        is_probability = floor == 0 and self._highest <= 1
        is_share = is_probability or (floor == 0 and _LARGEST_LOGIT < self._highest <= 100)
        least = _LEAST_USUAL if is_probability else 0.0
        self.is_all_weak = self._level.usual < least
        for detection in detections:
            usual, detection.strength = self._level.usual, 1.0
            if has_labels:  # a detector is less sure of some classes, but others may be all junk
                usual = math.sqrt(usual * (self._of_class(detection.label).usual or usual))
            is_telling = self._lowest < self._highest and math.fabs(detection.score) < _LARGEST
            if is_telling and usual > 0 and not detection.is_vouched:
                strength = min((detection.score - floor) / max(usual, least), _WILD)
                detection.strength = strength if is_share else math.pow(strength, _LOGIT)
            detection.is_weak = detection.strength < _WEAK
            self.is_all_weak = self.is_all_weak and detection.is_weak

    def _of_class(self, label: Any) -> Level:
        level = self._classes.get(label)
        if level is None:
            if len(self._classes) == _MOST_CLASSES:
                self._classes.clear()
            level = self._classes[label] = Level()
        return level
