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
