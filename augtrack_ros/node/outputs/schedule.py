"""When outputs are due under `output_rate`, by the node's clock."""

import math

from augtrack_ros.node.ros.polling import PolledClock
from augtrack_ros.tracking.frame import NANOSECONDS


class Schedule:
    """A rate of 0 is never due. Beats that were missed are skipped, and not made up for."""

    def __init__(self, clock: PolledClock) -> None:
        self.rate = 0.0
        self._clock = clock
        self._last = 0  # when the last beat was due

    def wait(self) -> float:
        """The seconds to sleep for. A simulated clock must wake the sleeper itself."""
        if not self.rate or self._clock.simulated:
            return math.inf
        return 1 / self.rate - (self._clock.now() - self._last) / NANOSECONDS

    def due(self) -> int | None:
        """The present, if a beat has come since the last call."""
        now, period = self._clock.now(), round(min(NANOSECONDS / self.rate, 2.0**62))
        if not now or 0 <= now - self._last < period:
            return None
        self._last = now - (now - self._last) % period
        return now
