"""Reads all the channels of a track at one instant."""

import math

from augtrack_ros.tracking.filters.channels import Channels
from augtrack_ros.tracking.filters.quaternion import Quaternion
from augtrack_ros.tracking.filters.reader import Reader

_SMALLEST_BOX = 0.5  # of its last size: a box that would shrink further is leaving the view
_STILL_EDGE = 0.3  # of the opposite edge's speed
_CLEAR = 3.0  # deviations, by which the growth of a box must stand out of its noise
_SUDDEN = 2.0  # times its own length a second: growth that needs no such proof


class Readout:
    """`aim` it at an instant. Then `read` leaves a track's estimates in the three readers."""

    def __init__(self) -> None:
        self.position, self.orientation, self.size = Reader(), Reader(), Reader()
        self.quaternion = self._unturned = Quaternion()
        self.has_orientations = self.has_sizes = False
        self.mark = 0  # counts the instants

    def aim(self, stamp: int, skew: float, reach: float, is_present: bool) -> None:
        self.mark += 1
        for reader in self.position, self.orientation, self.size:
            reader.aim(stamp, skew, reach, is_present)

    def note_rows(self, seen: list[Channels | None]) -> None:
        """After `aim`: say which track each row of the instant's frame went to."""
        for row in range(len(seen)):
            channels = seen[row]
            if channels is not None:
                channels.row, channels.row_mark = row, self.mark

    def read(self, channels: Channels) -> None:
        self.position.read(channels.position)
        if self.has_orientations:
            turn, self.quaternion = self.orientation, self._unturned
            if turn.read(channels.orientation) and channels.unwrapper is not None:
                self.quaternion = channels.unwrapper.read(
                    turn.estimate.value, turn.anchor, turn.last
                )
        if self.has_sizes and self.size.read(channels.size) and channels.size is not None:
            scheme = channels.size.scheme
            if scheme.axes == channels.position.scheme.axes == 2 and scheme.adapts:
                self._follow_whole_edge(channels, 0)
                self._follow_whole_edge(channels, 1)
            self._keep_a_size()

    def _keep_a_size(self) -> None:
        """A box that shrinks as it is lost has met the edge of the view, and stays there."""
        size, share = self.size, 1.0
        for side in range(3):
            last = size.estimate.value[side] - size.move[side]
            if size.estimate.value[side] < _SMALLEST_BOX * last > 0:
                share = min(share, (_SMALLEST_BOX - 1) * last / size.move[side])
        if share < 1:
            size.stop_at(share)
            self.position.stop_at(share)

    def _follow_whole_edge(self, channels: Channels, side: int) -> None:
        """A box in an image that grows or shrinks at one edge alone has not moved by that.

        Either the image cuts off a target that moves, or one that stands has changed its shape.
        Its speed when it was last whole says which.
        """
        size, position = self.size.estimate, self.position.estimate
        velocity, growth = position.rate[side], math.fabs(size.rate[side])
        slow, quick = math.fabs(math.fabs(velocity) - growth / 2), math.fabs(velocity) + growth / 2
        is_clear = growth * growth > _CLEAR * _CLEAR * size.rate_variance[side]
        if (
            not (is_clear or growth > _SUDDEN * size.value[side])
            or growth < math.fabs(velocity) / 2
        ):
            if self.position.is_present and self.size.last.samples:
                before = channels.whole_speed[side]
                channels.whole_speed[side] += (math.fabs(velocity) - before) / (
                    8 if before >= 0 else 1
                )
            return
        # A target that comes nearer grows on both sides.
        across = math.fabs(size.rate[1 - side]) * size.value[side]
        if slow < _STILL_EDGE * quick and across < _STILL_EDGE * growth * size.value[1 - side]:
            stood = 0 <= channels.whole_speed[side] < quick / 2
            # An edge at 0 is the image's own, even if the target stood there.
            stood &= math.fabs(position.value[side] - size.value[side] / 2) > size.value[side] / 20
            position.rate[side] += math.copysign(growth / 2, -velocity if stood else velocity)
