"""What a detector's scores are worth, be they probabilities, percentages, logits or a constant."""

import math

from augtrack_ros.tracking.detection import Detection

_WEAK = 0.5  # of the usual target's score
_LEAST_USUAL = 0.4  # for probabilities, so that an empty room's junk does not become the usual
_FADES = 0.998  # a frame
_WILD = 4.0  # times the usual; a score counts for no more, so that one cannot hide all others
_LARGEST = 1e15


class Scores:
    """A score's height is measured from 0, or from the lowest if some are negative."""

    def __init__(self) -> None:
        self.lowest, self.highest = _LARGEST, -_LARGEST
        self.is_all_weak = False  # of the last frame, and of those before it
        self._squares = self._cubes = 0.0

    def rate(self, detections: list[Detection]) -> None:
        """Learn from a frame, and give each of its detections a strength."""
        for detection in detections:
            if math.fabs(detection.score) < _LARGEST:
                self.lowest = min(self.lowest, detection.score)
                self.highest = max(self.highest, detection.score)
        floor = min(self.lowest, 0.0)
        usual = self._learn(detections, floor)
        is_junk = floor == 0 and self.highest <= 1 and usual < _LEAST_USUAL
        self.is_all_weak = is_junk
        for detection in detections:
            detection.strength = 1.0
            if self.lowest < self.highest and usual > 0 and math.fabs(detection.score) < _LARGEST:
                height = (detection.score - floor) / (_LEAST_USUAL if is_junk else usual)
                detection.strength = 1.0 if detection.is_vouched else min(height, _WILD)
            detection.is_weak = detection.strength < _WEAK
            self.is_all_weak = self.is_all_weak and detection.is_weak

    def _learn(self, detections: list[Detection], floor: float) -> float:
        """The usual height is a mean weighted by squares, which junk hardly moves."""
        most = _WILD * self._cubes / self._squares if self._cubes > 0 else _LARGEST
        self._squares *= _FADES
        self._cubes *= _FADES
        for detection in detections:
            if math.fabs(detection.score) < _LARGEST:
                height = min(detection.score - floor, most)
                self._squares += height * height
                self._cubes += height * height * height
        return self._cubes / self._squares if self._cubes > 0 else 0.0
