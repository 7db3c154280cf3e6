"""Second thoughts on tracks that came back from hiding somewhere else than was expected.

The target may have turned or stopped, or it may be a stranger. The track goes on, but the
question stays open until its timeout: a newcomer that suits far better then takes its identity.
"""

import math
from typing import NamedTuple

from augtrack_ros.tracking.track import Track

_MOST_OPEN = 16  # the newest are kept, so that a crowd takes no more time for each target
_TURN = 0.04  # what is left of a squared error that a turn or a stop explains
_PLAUSIBLE = 0.3  # the greatest misfit of a newcomer
_BETTER = 0.8  # and over that of the target that came back

Point = list[float]


class Return(NamedTuple):
    """Where a track was last seen, and how it moved. Stamps are in nanoseconds."""

    track: Track
    stamp: int
    position: Point
    velocity: Point
    deadline: int

    def misfit(self, position: Point, stamp: int) -> float:
        """The squared error over the squared way, if it went on, turned, or stopped on the way."""
        way = [(stamp - self.stamp) * 1e-9 * speed for speed in self.velocity]
        moved = [new - old for new, old in zip(position, self.position, strict=True)]
        length = math.hypot(*way)
        if length < 1e-30:
            return math.inf
        share = sum(a * b for a, b in zip(way, moved, strict=True)) / length / length
        stopped = math.dist(moved, [min(max(share, 0), 1) * part for part in way]) / length
        turned, straight = math.hypot(*moved) / length - 1, math.dist(moved, way) / length
        return min(stopped**2, turned**2 + _TURN * straight**2) + _TURN * straight**2


class Returns:
    def __init__(self) -> None:
        self._open: list[tuple[Return, float]] = []

    def doubt(self, doubted: Return, position: Point, stamp: int) -> None:
        """A track that was as `doubted` has it is now found at `position`."""
        self._open = [*self._open[1 - _MOST_OPEN :], (doubted, doubted.misfit(position, stamp))]

    def claimed_by(self, newcomer: Track) -> Track | None:
        """The track whose target this newcomer is more likely to be."""
        self._open = [each for each in self._open if each[0].deadline >= newcomer.seen]
        best, least = None, _PLAUSIBLE
        for each in self._open:
            doubted, rivals = each
            track = doubted.track
            if track.is_live and track.label == newcomer.label and doubted.stamp < newcomer.began:
                misfit = doubted.misfit(newcomer.last, newcomer.seen)
                if misfit < min(least, _BETTER * rivals):
                    best, least = each, misfit
        if best is None:
            return None
        self._open.remove(best)
        return best[0].track
