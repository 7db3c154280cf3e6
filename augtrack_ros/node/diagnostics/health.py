"""/diagnostics, and the lines in the log that go with it."""

import logging
import time
from collections import Counter

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node

from augtrack_ros.config import AXIS_SETTINGS
from augtrack_ros.node.diagnostics.drops import CAUSES, LOG_PERIOD, Drops
from augtrack_ros.node.diagnostics.quality import Quality
from augtrack_ros.node.diagnostics.suggestions import other_topics
from augtrack_ros.node.inputs.source import Source
from augtrack_ros.node.inputs.subscriptions import Inputs
from augtrack_ros.node.ros.qos import QosOverrides
from augtrack_ros.node.ros.session import ros_text
from augtrack_ros.parameter import flatten
from augtrack_ros.tracking.compiled import COMPILED, UNCOMPILED_NOTICE
from augtrack_ros.tracking.faults import CAUSES as ENGINE_CAUSES
from augtrack_ros.tracking.frame import NANOSECONDS, Tracks
from augtrack_ros.tracking.tracker import Tracker

DIAGNOSTICS_TOPIC = "/diagnostics"
_REPORT_PERIOD = 1.0  # seconds, as are the next two
_WARNING_HOLD = 5.0
_PATIENCE = 3.0  # for a publisher to be found, before its topic's name is in doubt

_log = logging.getLogger(__name__)


class Health:
    """Publishes one status a second of wall time, so also while a simulation is paused."""

    def __init__(
        self, node: Node, qos: QosOverrides, tracker: Tracker, inputs: Inputs, drops: Drops
    ) -> None:
        self.age = 0  # nanoseconds from the last frame's instant to its arrival
        self.quality = Quality()
        self.target: Tracks | None = None  # as it was last tracked
        self.lacks_frame = False  # where an output that is in use needs one
        self._node = node
        self._tracker = tracker
        self._inputs = inputs
        self._drops = drops
        profile = qos.profile(node.resolve_topic_name(DIAGNOSTICS_TOPIC), "publisher", depth=10)
        self._publisher = node.create_publisher(DiagnosticArray, DIAGNOSTICS_TOPIC, profile)
        self._since = self._began = time.monotonic()
        self._state = "unconfigured"
        self._durations: list[float] = []
        self._messages: dict[Source, int] = {}  # at the last report
        self._counts: Counter[str] = Counter()
        self._last_seen: dict[str, float] = {}
        self._said: dict[object, float] = {}  # what the log has, and when it was last so

    def begin(self, state: str) -> None:
        """Note a lifecycle state. A plain node is active."""
        self._state, self._began, self.age = state, time.monotonic(), 0
        for source in self._inputs.sources if state == "active" else ():
            if source.subscription is None:
                _log.info(f"waiting for a publisher on {source.topic}")

    def note_message(self, duration: float) -> None:
        self._durations.append(duration)

    def report_if_due(self) -> None:
        now = time.monotonic()
        if now - self._since < _REPORT_PERIOD:
            return
        self._note_counts(now)
        advice = []
        if self._state == "active":
            advice = self._advice()
            self._log_news(now, advice)
        if self._publisher.get_subscription_count():
            # The engine has logged this itself.
            self._publish(now, advice if COMPILED else [*advice, UNCOMPILED_NOTICE])
        self._since = now
        self._durations.clear()
        self._messages = {source: source.messages for source in self._inputs.sources}

    def _advice(self) -> list[str]:
        """What the settings should be changed for."""
        advice, config = list(self._tracker.warnings), self._tracker.config
        if config.output_rate and not self._node.get_clock().now().nanoseconds:
            advice.append("output_rate follows /clock under use_sim_time, and none has come")
        elif config.output_rate and abs(self.age) > self._tracker.timeout * NANOSECONDS:
            advice.append(
                f"the input's stamps are {abs(self.age) / NANOSECONDS:.3g} s from the node's "
                "clock, so output_rate has no tracks for the present; for a bag or a simulation, "
                "set use_sim_time and publish /clock"
            )
        if self.lacks_frame:
            advice.append(
                "the detections have no frame_id, so RViz cannot place the markers and /tf gets "
                "nothing; have the detector fill in its header, or set output_frame to name it"
            )
        return advice + [
            f"inputs.{number}.* has no effect, since input_topics names no topic {number}"
            for number in config.inputs
            if int(number) > len(self._inputs.sources)
        ]

    def _note_counts(self, now: float) -> None:
        counts = self._tracker.counts + self._drops.counts
        for cause in counts - self._counts:
            # The engine logs a cause once; we add a line when it comes back after a lull.
            if cause not in CAUSES and now - self._last_seen.get(cause, now) > LOG_PERIOD:
                _log.info(f"{ENGINE_CAUSES[cause]} ({cause}, {counts[cause]} so far)")
            self._last_seen[cause] = now
        self._counts = counts

    def _log_news(self, now: float, advice: list[str]) -> None:
        self._said = {key: last for key, last in self._said.items() if now - last < LOG_PERIOD}
        for sentence in advice:
            # Its figures may move while it stays the same piece of advice.
            if self._is_news("".join(filter(str.isalpha, sentence)), now):
                _log.warning(sentence)
        for source in self._inputs.sources:
            if source.has_stopped and self._is_news((source, source.messages), now):
                _log.warning(f"input stopped on {source.topic}")
            absent = not (source.publishers or source.messages) and now - self._began > _PATIENCE
            if absent:
                others = other_topics(self._node, source.topic)
                if self._is_news((source, others), now):
                    _log.warning(f"nothing publishes {source.topic}; {others}")

    def _is_news(self, key: object, now: float) -> bool:
        known, self._said[key] = key in self._said, now
        return not known

    def _publish(self, now: float, advice: list[str]) -> None:
        name = self._node.get_fully_qualified_name()
        level, message = self._verdict(now, advice)
        pairs = self._values(now).items()
        values = [KeyValue(key=ros_text(key), value=ros_text(value)) for key, value in pairs]
        status = DiagnosticStatus(
            level=level,
            name=f"{name[1:]}: tracking",
            message=ros_text(message),
            hardware_id=name,
            values=values,
        )
        report = DiagnosticArray(status=[status])
        report.header.stamp = self._node.get_clock().now().to_msg()
        self._publisher.publish(report)

    def _verdict(self, now: float, advice: list[str]) -> tuple[bytes, str]:
        if self._state != "active":
            return DiagnosticStatus.OK, self._state
        sources = self._inputs.sources
        troubles = [state for source in sources if (state := _state(source)) != "receiving"]
        # The engine's repairs are part of normal work; a frame that never reached it is not.
        troubles += [
            self._drops.latest[cause]
            for cause in CAUSES
            if cause in self._last_seen and now - self._last_seen[cause] < _WARNING_HOLD
        ]
        if any(source.problem for source in sources):
            return DiagnosticStatus.ERROR, "; ".join(troubles + advice)
        if troubles or advice:
            return DiagnosticStatus.WARN, "; ".join(troubles + advice)
        return DiagnosticStatus.OK, "tracking"

    def _values(self, now: float) -> dict[str, object]:
        config, sources = self._tracker.config, self._inputs.sources
        durations = self._durations or [0.0]
        shown = ("auto_tune", *AXIS_SETTINGS, "lag", "notch_frequency")
        design = {name: getattr(config, name) for name in shown}
        quality = self.quality.report(self._tracker)
        target = {} if self.target is None else {"id": self.target.ids[0]}
        origin = {} if self._inputs.origin is None else {"gnss_origin": self._inputs.origin}
        return flatten(
            {
                "input_type": (sources and sources[0].type_name) or "unknown",
                "messages": sum(source.messages for source in sources),
                "rate_hz": f"{len(self._durations) / (now - self._since):.2f}",
                "period_s": _figure(self._tracker.period),
                "processing_time_ms": f"{1e3 * sum(durations) / len(durations):.3f}",
                "processing_time_max_ms": f"{1e3 * max(durations):.3f}",
                "tracks": len(self._tracker),
                "engine": "compiled" if COMPILED else "uncompiled",
                "target": {"state": self._tracker.following, **target},
                "quality": {name: _figure(value, 3) for name, value in quality.items()},
                **origin,
                "inputs": {source.number: self._input_values(source, now) for source in sources},
                "sensors": self._sensor_values(),
                "dropped": dict(sorted(self._counts.items())),
                "design": {**design, "axes": config.axes},
            }
        )

    def _input_values(self, source: Source, now: float) -> dict[str, object]:
        recent = source.messages - self._messages.get(source, 0)
        return {
            "topic": source.topic,
            "type": source.type_name or "unknown",
            "state": _state(source),
            "messages": source.messages,
            "rate_hz": f"{recent / (now - self._since):.2f}",
        }

    def _sensor_values(self) -> dict[str, dict[str, object]]:
        values: dict[str, dict[str, object]] = {
            sensor: {
                "frames": status.frames,
                "period_s": _figure(status.period),
                "noise": _figure(status.noise),
            }
            for sensor, status in self._tracker.sensors.items()
        }
        for sensor, count in self._inputs.transformer.dropped.items():
            values.setdefault(sensor, {})["no_transform"] = count
        return {self._inputs.sensor_name(sensor): values[sensor] for sensor in values}


def _state(source: Source) -> str:
    quiet = source.silence.seconds
    if source.problem:
        return source.problem
    if quiet is None:
        return f"waiting for input on {source.topic}"
    if source.has_stopped:
        return f"input stopped: nothing on {source.topic} for {quiet:.0f} s"
    return "receiving"


def _figure(value: float | None, digits: int = 6) -> str:
    return "unknown" if value is None else f"{value:.{digits}g}"
