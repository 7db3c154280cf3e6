"""The count of the frames that never reached the tracker."""

import logging
import time
from collections import Counter

CAUSES = {
    "malformed_message": "a message could not be read and was dropped",
    "no_transform": "a frame could not be brought into target_frame and was dropped",
    "no_output_transform": "tracks could not be brought into output_frame and were not published",
    "overload": "the node is falling behind its input, and dropped old frames",
    "lost_in_transport": "messages were lost on their way from the publisher",
    "internal_error": "an unexpected error cost a frame; please report it",
}
LOG_PERIOD = 10.0  # seconds

_log = logging.getLogger(__name__)


class Drops:
    """Counts the node's own causes, and logs each at a bearable rate for each `origin`."""

    def __init__(self) -> None:
        self.counts: Counter[str] = Counter()
        self.latest: dict[str, str] = {}  # by cause, what happened last
        self._next_log: dict[tuple[str, str], float] = {}

    def add(self, cause: str, number: int = 1, detail: str = "", origin: str = "") -> None:
        details = "".join(f": {part}" for part in (origin, detail) if part)
        if self._count(cause, number, origin, details):
            _log.warning(self._sentence(cause) + details)

    def add_exception(self) -> None:
        """Count the exception that is being handled."""
        if self._count("internal_error", 1):
            _log.exception(self._sentence("internal_error"))

    def _count(self, cause: str, number: int, origin: str = "", details: str = "") -> bool:
        self.counts[cause] += number
        self.latest[cause] = CAUSES[cause] + details
        due = time.monotonic() >= self._next_log.get((cause, origin), 0.0)
        if due:
            self._next_log[cause, origin] = time.monotonic() + LOG_PERIOD
        return due

    def _sentence(self, cause: str) -> str:
        return f"{CAUSES[cause]} ({cause}, {self.counts[cause]} so far)"
