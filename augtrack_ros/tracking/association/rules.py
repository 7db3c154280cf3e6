"""The settings of each input and class, and the detections that they let through."""

from typing import Any

from augtrack_ros.config import TrackerConfig, split_names
from augtrack_ros.tracking.detection import Detections
from augtrack_ros.tracking.faults import Faults

_VOUCHED = 2.0  # times min_score; such a score is never weak


class InputRule:
    def __init__(self, config: TrackerConfig, number: int) -> None:
        own = config.inputs.get(str(number), {})
        self.association = own.get("association", config.association)
        self.min_score = own.get("min_score", config.min_score)
        self.own_min_score = own.get("min_score", 0.0)  # a class's own does not replace this
        self.starts_tracks = config.starts_tracks(number)


class ClassRule:
    def __init__(self, design: int, min_score: float, is_ignored: bool) -> None:
        self.design, self.is_ignored = design, is_ignored
        self.min_score = min_score  # -1 where the class has none of its own


class Rules:
    def __init__(self, config: TrackerConfig, faults: Faults) -> None:
        self._faults = faults
        self._shared = InputRule(config, 0)
        self._inputs = {int(number): InputRule(config, int(number)) for number in config.inputs}
        wanted = split_names(config.track_classes)
        self._other = ClassRule(0, -1.0, bool(wanted))
        self._classes = {name: ClassRule(0, -1.0, False) for name in wanted}
        for design, (name, own) in enumerate(config.classes.items(), 1):
            is_ignored = not config.tracks_class(name)
            self._classes[name] = ClassRule(design, own.get("min_score", -1.0), is_ignored)
        self.ignored = self.low = 0  # the detections of the last frame, by their class or score

    def of_input(self, number: int) -> InputRule:
        return self._inputs.get(number, self._shared) if self._inputs else self._shared

    def of_class(self, label: Any) -> ClassRule:
        return self._classes.get(str(label), self._other) if self._classes else self._other

    def screen(self, frame: Detections, rule: InputRule) -> int:
        """Rule out detections by their class and score, and return how many are left."""
        self.ignored = self.low = left = 0
        for row in range(frame.count):
            detection = frame.items[row]
            if not detection.is_usable:
                continue
            least = rule.min_score
            if frame.has_labels and self._classes:
                own = self.of_class(detection.label)
                least = least if own.min_score < 0 else max(own.min_score, rule.own_min_score)
                detection.is_usable = not own.is_ignored
                self.ignored += own.is_ignored
            if frame.has_scores and detection.is_usable:
                detection.is_vouched = 0 < _VOUCHED * least <= detection.score
                detection.is_usable = not (least > 0 and detection.score < least)
                self.low += not detection.is_usable
            left += detection.is_usable
        if self.ignored or self.low:
            self._faults.add("other_class", self.ignored)
            self._faults.add("low_score", self.low)
        return left

    def take_ids_for_classes(self, frame: Detections) -> None:
        for row in range(frame.count):
            detection = frame.items[row]
            detection.label = detection.id
            if detection.is_nameless and self.of_class(detection.label).is_ignored:
                detection.is_usable = detection.is_nameless = False
