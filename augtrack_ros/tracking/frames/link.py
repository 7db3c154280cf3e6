"""One link of the tree of frames: a frame's poses in its parent, over time."""

from array import array
from bisect import bisect_left
from collections.abc import Sequence

from augtrack_ros.tracking.frames.poses import Pose, between


class Link:
    """Samples in order of time. A frame may change its parent, so each sample names its own."""

    def __init__(self, static: bool) -> None:
        self.static = static
        self.stamps = array("q")
        self.parents: list[str] = []
        self._poses = array("d")  # seven numbers a sample

    def insert(self, stamp: int, parent: str, pose: Pose) -> bool:
        """Whether the sample is new. Of two with one stamp the first holds, as in tf2."""
        stamps = self.stamps
        place = len(stamps)
        if place and stamp <= stamps[-1]:
            place = bisect_left(stamps, stamp)
            if stamps[place] == stamp:
                return False
        stamps.insert(place, stamp)
        self.parents.insert(place, parent)
        self._poses[7 * place : 7 * place] = array("d", pose)
        return True

    def forget(self, count: int) -> int:
        """Drop the oldest samples, and return their number."""
        del self.stamps[:count], self.parents[:count], self._poses[: 7 * count]
        return count

    def at(self, stamp: int) -> tuple[str, Sequence[float] | None]:
        """The parent and the pose in it. Outside the samples, the nearest parent and no pose."""
        stamps = self.stamps
        after = 0 if self.static else bisect_left(stamps, stamp)
        if after == len(stamps):
            return self.parents[-1], None
        if self.static or stamps[after] == stamp:
            return self.parents[after], self._pose(after)
        if not after:
            return self.parents[0], None
        before = after - 1
        if self.parents[before] != self.parents[after]:
            return self.parents[before], self._pose(before)
        share = (stamp - stamps[before]) / (stamps[after] - stamps[before])
        return self.parents[before], between(self._pose(before), self._pose(after), share)

    def _pose(self, place: int) -> Sequence[float]:
        return self._poses[7 * place : 7 * place + 7]
