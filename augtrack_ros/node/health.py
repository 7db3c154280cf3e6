"""/diagnostics, and the count of what was dropped."""

import logging
import time
from collections import Counter

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node

from augtrack_ros.config import AXIS_SETTINGS, flatten
from augtrack_ros.node.qos import QosOverrides
from augtrack_ros.node.silence import Silence
from augtrack_ros.node.source import Source
from augtrack_ros.tracking.faults import CAUSES as ENGINE_CAUSES
from augtrack_ros.tracking.tracker import Tracker

CAUSES = {
    "malformed_message": "a message could not be read and was dropped",
    "overload": "the node is falling behind its input, and dropped old frames",
    "lost_in_transport": "messages were lost on their way from the publisher",
    "internal_error": "an unexpected error cost a frame; please report it",
}
DIAGNOSTICS_TOPIC = "/diagnostics"
_REPORT_PERIOD = 1.0  # seconds, as are the next two
_WARNING_HOLD = 5.0
_LOG_PERIOD = 10.0

_log = logging.getLogger(__name__)


class Drops:
    """Counts the node's own causes, and logs each at a bearable rate."""

    def __init__(self) -> None:
        self.counts: Counter[str] = Counter()
        self._next_log: dict[str, float] = {}

    def add(self, cause: str, number: int = 1, detail: str = "") -> None:
        if self._count(cause, number):
            _log.warning(f"{self._sentence(cause)}{': ' if detail else ''}{detail}")

    def add_exception(self) -> None:
        """Count the exception that is being handled."""
        if self._count("internal_error", 1):
            _log.exception(self._sentence("internal_error"))

    def _count(self, cause: str, number: int) -> bool:
        self.counts[cause] += number
        due = time.monotonic() >= self._next_log.get(cause, 0.0)
        if due:
            self._next_log[cause] = time.monotonic() + _LOG_PERIOD
        return due

    def _sentence(self, cause: str) -> str:
        return f"{CAUSES[cause]} ({cause}, {self.counts[cause]} so far)"


class Health:
    """Publishes one status a second of wall time, so also while a simulation is paused."""

    def __init__(
        self,
        node: Node,
        qos: QosOverrides,
        tracker: Tracker,
        source: Source,
        silence: Silence,
        drops: Drops,
    ) -> None:
        self._node = node
        self._tracker = tracker
        self._source = source
        self._silence = silence
        self._drops = drops
        profile = qos.profile(node.resolve_topic_name(DIAGNOSTICS_TOPIC), "publisher", depth=10)
        self._publisher = node.create_publisher(DiagnosticArray, DIAGNOSTICS_TOPIC, profile)
        self._since = time.monotonic()
        self._messages = 0
        self._durations: list[float] = []
        self._counts: Counter[str] = Counter()
        self._last_seen: dict[str, float] = {}
        self._was_stopped = False

    def note_message(self, duration: float) -> None:
        self._durations.append(duration)

    def report_if_due(self) -> None:
        now = time.monotonic()
        if now - self._since < _REPORT_PERIOD:
            return
        self._messages += len(self._durations)
        self._note_changes(now)
        if self._publisher.get_subscription_count():
            self._publish(now)
        self._since = now
        self._durations.clear()

    def _note_changes(self, now: float) -> None:
        counts = self._tracker.counts + self._drops.counts
        for cause in counts - self._counts:
            # The engine logs a cause once; we add a line when it comes back after a lull.
            if cause not in CAUSES and now - self._last_seen.get(cause, now) > _LOG_PERIOD:
                _log.info(f"{ENGINE_CAUSES[cause]} ({cause}, {counts[cause]} so far)")
            self._last_seen[cause] = now
        self._counts = counts
        stopped = self._silence.input_stopped
        if stopped and not self._was_stopped:
            _log.warning(f"input stopped on {self._source.topic}")
        self._was_stopped = stopped

    def _publish(self, now: float) -> None:
        name = self._node.get_fully_qualified_name()
        level, message = self._verdict(now)
        values = [KeyValue(key=key, value=str(value)) for key, value in self._values(now).items()]
        status = DiagnosticStatus(
            level=level,
            name=f"{name[1:]}: tracking",
            message=message,
            hardware_id=name,
            values=values,
        )
        report = DiagnosticArray(status=[status])
        report.header.stamp = self._node.get_clock().now().to_msg()
        self._publisher.publish(report)

    def _verdict(self, now: float) -> tuple[bytes, str]:
        topic, quiet = self._source.topic, self._silence.seconds
        if self._source.problem:
            return DiagnosticStatus.ERROR, self._source.problem
        if quiet is None:
            return DiagnosticStatus.WARN, f"waiting for input on {topic}"
        if self._silence.input_stopped:
            return DiagnosticStatus.WARN, f"input stopped: nothing on {topic} for {quiet:.0f} s"
        # The engine's repairs are part of normal work; a frame that never reached it is not.
        recent = [
            sentence
            for cause, sentence in CAUSES.items()
            if cause in self._last_seen and now - self._last_seen[cause] < _WARNING_HOLD
        ]
        if recent:
            return DiagnosticStatus.WARN, "; ".join(recent)
        return DiagnosticStatus.OK, "tracking"

    def _values(self, now: float) -> dict[str, object]:
        config, period = self._tracker.config, self._tracker.period
        durations = self._durations or [0.0]
        design = {
            name: getattr(config, name) for name in (*AXIS_SETTINGS, "lag", "notch_frequency")
        }
        return {
            "input_type": self._source.type_name or "unknown",
            "messages": self._messages,
            "rate_hz": f"{len(self._durations) / (now - self._since):.2f}",
            "period_s": f"{period:.6g}" if period else "unknown",
            "processing_time_ms": f"{1e3 * sum(durations) / len(durations):.3f}",
            "processing_time_max_ms": f"{1e3 * max(durations):.3f}",
            "tracks": len(self._tracker),
            **flatten({"dropped": dict(sorted(self._counts.items()))}),
            **flatten({"design": {**design, "axes": config.axes}}),
        }
