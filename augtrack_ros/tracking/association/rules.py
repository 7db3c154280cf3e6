"""The settings of each input and class, in a form that is quick to look up."""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from augtrack_ros.config import MAX_CLASSES, MAX_INPUTS, TrackerConfig, split_names
from augtrack_ros.tracking.frame import MAX_ID_LENGTH, NANOSECONDS

MAX_KINDS = 4096  # classes that are told apart in matching, besides those that the settings name
NO_KIND, OTHER_KIND = 0, 1


class InputRules(NamedTuple):
    association: str
    min_score: float
    own_min_score: float  # a class's own replaces the shared limit, but not the input's own
    starts_tracks: bool


class Rules:
    """Each class has a code, its kind. A class's own settings are in arrays, by its design."""

    def __init__(self, config: TrackerConfig) -> None:
        self.kinds: dict[Hashable, int] = {"": NO_KIND}
        self._names = ["", "\0"]
        self.designs = np.zeros(2 * MAX_KINDS, np.int64)  # by kind, as is the next
        self.ignored = np.zeros(2 * MAX_KINDS, np.uint8)
        self.min_scores = np.zeros(MAX_CLASSES + 1)  # -1 where the class has none of its own
        self.timeouts = np.zeros(MAX_CLASSES + 1, np.int64)  # likewise; nanoseconds
        self.configure(config)

    def configure(self, config: TrackerConfig) -> None:
        self._config = config
        self.inputs = {number: self._of_input(number) for number in range(1, MAX_INPUTS + 1)}
        self.shared = self._of_input(0)
        self._designs = {name: design for design, name in enumerate(config.classes, 1)}
        self._wanted = set(split_names(config.track_classes))
        self.min_scores.fill(-1)
        self.timeouts.fill(-1)
        for design, own in enumerate(config.classes.values(), 1):
            self.min_scores[design] = own.get("min_score", -1)
            if "track_timeout" in own:
                self.timeouts[design] = round(own["track_timeout"] * NANOSECONDS)
        for kind in range(len(self._names)):
            self._describe(kind)

    def kind_of(self, name: Hashable) -> int:
        """The code of a class, which is made up when it is first met."""
        if name not in self.kinds:
            text = str(name)
            if text in self._designs or text in self._wanted:
                fits = len(self._names) < len(self.designs)
            else:
                fits = len(self._names) < MAX_KINDS and len(text) <= MAX_ID_LENGTH
            if not fits:
                return OTHER_KIND
            self.kinds[name] = len(self._names)
            self._names.append(text)
            self._describe(self.kinds[name])
        return self.kinds[name]

    def _describe(self, kind: int) -> None:
        name = self._names[kind]
        self.designs[kind] = self._designs.get(name, 0)
        self.ignored[kind] = not self._config.tracks_class(name)

    def _of_input(self, number: int) -> InputRules:
        config = self._config
        own = config.inputs.get(str(number), {})
        return InputRules(
            own.get("association", config.association),
            own.get("min_score", config.min_score),
            own.get("min_score", 0.0),
            config.starts_tracks(number),
        )
