"""One link of the tree of frames: a frame's poses in its parent, over time."""

from array import array
from bisect import bisect_right
from collections.abc import Sequence

from augtrack_ros.tracking.frame import NANOSECONDS
from augtrack_ros.tracking.frames.poses import between

# Transforms overtake each other by milliseconds. A link that goes back further may have restarted.
_JUMP = NANOSECONDS


class Link:
    """Samples in order of time. A frame may change its parent, so each sample names its own."""

    def __init__(self, static: bool) -> None:
        self.static = static
        self.stamps = array("q")
        self.parents: list[str] = []
        self._poses = array("d")  # seven numbers a sample
        self._before: Link | None = None  # the link until time went back, while it may go on

    def __len__(self) -> int:
        return len(self.stamps) + len(self._before or ())

    def added(self, stamp: int, parent: str, pose: Sequence[float]) -> "Link":
        """The link with this sample. It starts again where time goes back, as when a bag loops.

        If the earlier time then goes on, the step back was only a stale sample, and is undone.
        """
        link, before = self, self._before
        if before and abs(stamp - before.stamps[-1]) < abs(stamp - self.stamps[-1]):
            link, before = before, None
        if link.stamps and stamp < link.stamps[-1] - _JUMP:
            link, before = Link(self.static), before or link
        link._insert(stamp, parent, pose)
        link._before = before if link.stamps[-1] - link.stamps[0] <= _JUMP else None
        return link

    def forget(self, count: int) -> int:
        """Drop the oldest samples, and return the number that went."""
        held, self._before = len(self), None
        del self.stamps[:count], self.parents[:count], self._poses[: 7 * count]
        return held - len(self)

    def at(self, stamp: int) -> tuple[str, Sequence[float] | None]:
        """The parent and the pose in it. Outside the samples, the nearest parent and no pose."""
        stamps = self.stamps
        after = 1 if self.static else bisect_right(stamps, stamp)
        before = max(after - 1, 0)
        parent = self.parents[before]
        if self.static or stamps[before] == stamp:
            return parent, self._pose(before)
        if not 0 < after < len(stamps):
            return parent, None
        if parent != self.parents[after]:
            return parent, self._pose(before)
        share = (stamp - stamps[before]) / (stamps[after] - stamps[before])
        return parent, between(self._pose(before), self._pose(after), share)

    def _insert(self, stamp: int, parent: str, pose: Sequence[float]) -> None:
        """As in tf2, of several with one stamp the first holds before it, and the last from it."""
        end = bisect_right(self.stamps, stamp)
        start = end - (end > 1 and self.stamps[end - 2] == stamp)
        self.stamps[start:end] = array("q", [stamp])
        self.parents[start:end] = [parent]
        self._poses[7 * start : 7 * end] = array("d", pose)

    def _pose(self, place: int) -> Sequence[float]:
        return self._poses[7 * place : 7 * place + 7]
