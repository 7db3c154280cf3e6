"""The rows of the frame in hand, as objects. They are used again from frame to frame."""

from typing import Any

_SPARE = 64  # detections that are kept beyond those of the frame, besides as many again


class Detection:
    """Every vector has three axes; those that the frame lacks are 0."""

    def __init__(self, row: int) -> None:
        self.row = row
        self.position = [0.0, 0.0, 0.0]
        self.is_usable = False  # its position is finite, and nothing has ruled it out
        self.size = [0.0, 0.0, 0.0]  # as given, so perhaps negative or NaN
        self.orientation = [0.0, 0.0, 0.0, 0.0]  # likewise
        self.variance = [0.0, 0.0, 0.0]  # as the detector states it; 0 is unknown
        self.score = 0.0  # NaN is none
        self.id: Any = ""  # "" is none, as for the next
        self.label: Any = ""  # its class
        self.track: Any = None  # the Track that association gives it
        self.is_vouched = False  # by a score of twice min_score
        self.is_nameless = False  # it goes by position, and only then is the rest filled in
        self.box = [0.0, 0.0, 0.0]  # its sides, or 0 for those that are of no use
        self.strength = 1.0  # its score, over that of the sensor's usual target
        self.is_weak = False
        self.support = 0.0  # the evidence that it adds to its track
        self.speaks = False  # for showing its track
        self.owner = self.suitor = -1  # the indices of searches: that took it, that was near it

    def precedes(self, other: "Detection") -> bool:
        """An order that is not that of the rows: by position, then the best first."""
        for axis in range(3):
            if self.position[axis] != other.position[axis]:
                return self.position[axis] < other.position[axis]
        if self.strength != other.strength:
            return self.strength > other.strength
        for axis in range(3):
            if self.box[axis] != other.box[axis]:
                return self.box[axis] > other.box[axis]
        return False


class Detections:
    """The first `count` of `items` are the frame's. A column that it lacks holds stale values."""

    def __init__(self) -> None:
        self.items: list[Detection] = []
        self.count = 0
        self.axes = 2
        self.sides = 0  # of a box; 0 if the frame has no sizes
        self.has_ids = self.has_integer_ids = self.has_labels = self.has_scores = False
        self.has_orientations = self.has_variances = False
        self.input = 1  # which of the `inputs.<n>` settings hold

    def resize(self, count: int) -> None:
        """Make room for a frame, and give back that of a crowd that has gone."""
        self.count = 0
        if len(self.items) > 2 * count + _SPARE:
            del self.items[count + _SPARE :]
        for row in range(len(self.items), count):
            self.items.append(Detection(row))
        self.count = count
