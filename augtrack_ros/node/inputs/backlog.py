"""The messages of one input that wait to be tracked, and which of them to give up."""

import time
from collections import deque

from rclpy.subscription import Subscription

from augtrack_ros.node.diagnostics.drops import Drops
from augtrack_ros.node.ros.polling import take
from augtrack_ros.tracking.frame import NANOSECONDS

DEPTH = 2000
# All in nanoseconds. A burst may wait the longest; lasting overload shortens that to one skip.
_LONGEST_WAIT = NANOSECONDS
_SKIP = NANOSECONDS // 4  # short enough for tracks to coast over
_CALM = 5 * NANOSECONDS  # without a drop, after which the overload is over


class Backlog(deque[tuple[int, bytes]]):
    """Messages in order of arrival, each after the wall-clock nanosecond that it came."""

    def __init__(self, drops: Drops) -> None:
        super().__init__()
        self._drops = drops
        self._patience = _LONGEST_WAIT
        self._last_drop = 0
        self._sequence: int | None = None

    def collect(self, subscription: Subscription, numbered: bool) -> None:
        """Take what has come. `numbered` says that one publisher's sequence numbers are on it."""
        for _ in range(DEPTH):
            if (taken := take(subscription)) is None:
                break
            message, notes = taken
            self.append((notes.get("received_timestamp") or time.time_ns(), message))
            # Neither Humble nor Cyclone DDS gives sequence numbers.
            sequence = notes.get("publication_sequence_number") if numbered else None
            if sequence and self._sequence and sequence > self._sequence + 1:
                self._drops.add("lost_in_transport", sequence - self._sequence - 1)
            self._sequence = sequence
        if len(self) > 1:
            self._catch_up()

    def forget_publisher(self) -> None:
        self._sequence = None

    def _catch_up(self) -> None:
        """Drop a run of frames if the oldest has waited too long.

        Dropping them one by one would leave an irregular stream, which is dearer to track.
        """
        now = time.time_ns()
        if now - self._last_drop > _CALM:
            self._patience = _LONGEST_WAIT
        if now - self[0][0] <= self._patience:
            return
        waiting, cutoff = len(self), max(self[0][0] + _SKIP, now - self._patience)
        while len(self) > 1 and self[0][0] < cutoff:
            self.popleft()
        self._drops.add("overload", waiting - len(self))
        self._patience, self._last_drop = max(_SKIP, self._patience - _SKIP // 2), now
