"""Ids that name a class of targets, such as "person", and not one target."""

from collections.abc import Hashable, Iterable

from augtrack_ros.config import MAX_INPUTS
from augtrack_ros.tracking.frame import MAX_ID_LENGTH

_MAX_LABELS = 10_000
_PROOF = 3  # frames in which an id stands twice, after which it is no slip of the detector's
_PARDON = 2  # frames in which it stands alone, after which a slip is forgotten


class Labels:
    """For each sensor, the ids that have stood twice in a frame."""

    def __init__(self) -> None:
        # When it was last seen, in how many frames it stood twice, and in how many alone since.
        self.of_sensor: list[dict[Hashable, tuple[int, int, int]]] = [{} for _ in range(MAX_INPUTS)]

    def note(
        self, sensor: int, stamp: int, present: Iterable[Hashable], repeated: set[Hashable]
    ) -> int:
        """Take the labels of a frame, and return how many of them are new."""
        labels, new = self.of_sensor[sensor], 0
        for name in present:
            if name not in labels:
                new += 1
                if len(labels) >= _MAX_LABELS or len(str(name)) > MAX_ID_LENGTH:
                    continue
            _, twice, alone = labels.get(name, (0, 0, 0))
            twice, alone = (twice + 1, 0) if name in repeated else (twice, alone + 1)
            labels[name] = stamp, twice, alone
            if twice < _PROOF and alone >= _PARDON:
                del labels[name]
        return new

    def forget_before(self, sensor: int, stamp: int) -> None:
        labels = self.of_sensor[sensor]
        for name in [name for name, (seen, _, _) in labels.items() if seen < stamp]:
            del labels[name]

    def copy(self) -> "Labels":
        other = Labels()
        other.of_sensor = [dict(labels) for labels in self.of_sensor]
        return other
