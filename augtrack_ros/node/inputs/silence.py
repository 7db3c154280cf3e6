"""Tells a stream that has stopped from one that is slow, late or paused."""

import statistics
import time
from collections import deque

from augtrack_ros.tracking.frame import NANOSECONDS

_LEAST = 1.5  # seconds; a shorter hold-up is a busy machine, and the stamps will account for it
_GAPS = 3


class Silence:
    """How long ago the last message came, by the wall clock and by the node's."""

    def __init__(self) -> None:
        self._arrivals: deque[float] = deque(maxlen=6)
        self._node_time = 0

    def note_message(self, node_time: int = 0) -> None:
        self._arrivals.append(time.monotonic())
        self._node_time = node_time

    @property
    def seconds(self) -> float | None:
        """By the wall clock; None before the first message."""
        return time.monotonic() - self._arrivals[-1] if self._arrivals else None

    @property
    def input_stopped(self) -> bool:
        """Whether the wait is far beyond the usual one, as in a bag that is played slowly."""
        if (self.seconds or 0.0) < _LEAST:
            return False
        arrivals = list(self._arrivals)
        gaps = [later - earlier for earlier, later in zip(arrivals, arrivals[1:], strict=False)]
        return not gaps or time.monotonic() - arrivals[-1] > _GAPS * statistics.median(gaps)

    def outlasts(self, timeout: float, node_time: int) -> bool:
        """Whether the input has stopped, and for over `timeout` seconds of the node's clock."""
        if self._node_time == 0 or node_time < self._node_time:  # /clock began, or went back
            self._node_time = node_time
        return self.input_stopped and node_time - self._node_time > timeout * NANOSECONDS
