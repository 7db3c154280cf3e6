"""A k-d tree of a frame's detections, which finds those nearest to each track.

SciPy's costs more to call than a small frame may take, and has one radius for all queries.
"""

from typing import Any

from augtrack_ros.tracking.detection import Detection

_CANDIDATES = 6  # the nearest detections that a track may be given
_LEAF = 8  # detections
# These two bound the time, however the detections lie.
_DEEPEST = 64
_MOST_VISITS = 400  # detections that one search looks at


class Search:
    """One track's look for its detection in the frame in hand. Distances are squared."""

    def __init__(self) -> None:
        self.track: Any = None
        self.motion: Any = None
        self.place = [0.0, 0.0, 0.0]  # where it is expected
        self.variance = 0.0  # of a detection about that, on each axis
        self.misses = 0.0  # in a row; below 0 if it is another sensor's track
        self.reach = 0.0
        self.may_leap = False  # not if it has had a detection with this stamp
        # The candidates, nearest first, by their index in the tree.
        self.found = 0
        self.indices = [0, 0, 0, 0, 0, 0]
        self.distances = [0.0, 0.0, 0.0, 0.0, 0.0, 0.0]
        self.fits = [0.0, 0.0, 0.0, 0.0, 0.0, 0.0]  # see Odds, as for the next
        self.gains = [0.0, 0.0, 0.0, 0.0, 0.0, 0.0]
        self.choice = -1  # the rank of the candidate that it is assigned
        # The detection that it has, or else the nearest that went to another track.
        self.detection: Any = None
        self.is_matched = False
        self.distance = self.fit = 0.0
        self.doubt = 1.0  # by how much that is noisier for hiding another target
        self.partner = -1  # the index of a search whose target is merged with this one's

    def keep(self, index: int, distance: float) -> None:
        rank = min(self.found, _CANDIDATES - 1)
        self.found = rank + 1
        while rank > 0 and self.distances[rank - 1] > distance:
            self.distances[rank] = self.distances[rank - 1]
            self.indices[rank] = self.indices[rank - 1]
            rank -= 1
        self.distances[rank], self.indices[rank] = distance, index


class Node:
    """A leaf has the axis -1, and its detections from `first` to `stop`."""

    def __init__(self) -> None:
        self.axis, self.split = -1, 0.0
        self.first = self.stop = 0  # for a fork, `first` is the index of its lower child
        self.low, self.high = [0.0, 0.0, 0.0], [0.0, 0.0, 0.0]  # the box around its detections

    def cover(self, detection: Detection) -> None:
        for axis in range(3):
            self.low[axis] = min(self.low[axis], detection.position[axis])
            self.high[axis] = max(self.high[axis], detection.position[axis])

    def halve(self) -> bool:
        """Split it across its widest axis, if it has any width."""
        widest = 0.0
        for axis in range(3):
            low, high = self.low[axis], self.high[axis]
            if high - low > widest:
                widest, self.axis = high - low, axis
                self.split = (low + high) / 2 if (low + high) / 2 > low else high
        return widest > 0


class Tree:
    """Its shape, and so the order of its `detections`, does not depend on that of the rows."""

    def __init__(self) -> None:
        self.detections: list[Detection] = []
        self._nodes: list[Node] = []
        self._size = self._visits = 0
        self._bound = 0.0

    def build(self, detections: list[Detection]) -> None:
        """Take the list over, and sort it."""
        self.detections, self._size = detections, 0
        root = self._new_node()
        for detection in detections:
            root.cover(detection)
        self._split(root, 0, len(detections), 0)
        if len(self._nodes) > 2 * self._size + _DEEPEST:
            del self._nodes[self._size :]

    def find(self, search: Search, reach: float) -> None:
        search.found = self._visits = 0
        self._bound = reach
        if reach >= 0:
            self._visit(0, search)

    def _new_node(self) -> Node:
        if self._size == len(self._nodes):
            self._nodes.append(Node())
        node = self._nodes[self._size]
        self._size += 1
        for axis in range(3):
            node.low[axis], node.high[axis] = 1e300, -1e300
        return node

    def _split(self, node: Node, first: int, stop: int, depth: int) -> None:
        node.axis, node.first, node.stop = -1, first, stop
        if stop - first <= _LEAF:
            self._sort(first, stop)
        elif depth == _DEEPEST or not node.halve():
            # They are all at one point, or as good as, and the best stands for them.
            for other in range(first + 1, stop):
                detection = self.detections[other]
                if detection.precedes(self.detections[first]):
                    self.detections[other], self.detections[first] = (
                        self.detections[first],
                        detection,
                    )
            node.stop = first + 1
        else:
            node.first, middle = self._size, first
            lower, upper = self._new_node(), self._new_node()
            for other in range(first, stop):
                detection = self.detections[other]
                if detection.position[node.axis] < node.split:
                    lower.cover(detection)
                    self.detections[other] = self.detections[middle]
                    self.detections[middle] = detection
                    middle += 1
                else:
                    upper.cover(detection)
            self._split(lower, first, middle, depth + 1)
            self._split(upper, middle, stop, depth + 1)

    def _sort(self, first: int, stop: int) -> None:
        for index in range(first + 1, stop):
            detection = self.detections[index]
            while index > first and detection.precedes(self.detections[index - 1]):
                self.detections[index] = self.detections[index - 1]
                index -= 1
            self.detections[index] = detection

    def _visit(self, index: int, search: Search) -> None:
        node = self._nodes[index]
        while node.axis >= 0:
            beyond = search.place[node.axis] - node.split
            side = 1 if beyond >= 0 else 0
            if beyond * beyond <= self._bound:
                self._visit(node.first + side, search)
                if beyond * beyond > self._bound or self._visits >= _MOST_VISITS:
                    return
                side = 1 - side
            node = self._nodes[node.first + side]
        self._visits += node.stop - node.first
        for other in range(node.first, node.stop):
            detection = self.detections[other]
            x = detection.position[0] - search.place[0]
            y = detection.position[1] - search.place[1]
            z = detection.position[2] - search.place[2]
            if x * x + y * y + z * z <= self._bound:
                search.keep(other, x * x + y * y + z * z)
                if search.found == _CANDIDATES:
                    self._bound = search.distances[_CANDIDATES - 1]
