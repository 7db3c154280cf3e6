"""ROS's standard `qos_overrides.<topic>.<publisher|subscription>.<policy>` parameters.

rclpy's own support declares every policy with the value that it first had. That would pin a
reliability which we chose to suit one publisher, in the node and in every file saved from it.
"""

import logging
from collections.abc import Iterable, Mapping
from typing import Any

from rclpy.duration import Duration
from rclpy.qos import (
    DurabilityPolicy,
    HistoryPolicy,
    LivelinessPolicy,
    QoSProfile,
    ReliabilityPolicy,
)

from augtrack_ros.errors import ConfigError
from augtrack_ros.parameter import Parameter, Value

PREFIX = "qos_overrides."
_ENUMS = {
    "history": HistoryPolicy,
    "reliability": ReliabilityPolicy,
    "durability": DurabilityPolicy,
    "liveliness": LivelinessPolicy,
}
_DURATIONS = ("deadline", "lifespan", "liveliness_lease_duration")
_POLICIES = {
    "depth": Parameter(1, "", limits=(1, 1_000_000)),
    **{name: Parameter(0, "", limits=(0, 2**62)) for name in _DURATIONS},
    **{
        name: Parameter("", "", choices=tuple(key for key in kind.short_keys() if key != "unknown"))
        for name, kind in _ENUMS.items()
    },
}

_log = logging.getLogger(__name__)


class QosOverrides:
    """The overrides among the given parameters, checked."""

    def __init__(self, given: Mapping[str, Any]) -> None:
        self.values: dict[str, Any] = {
            name: _check(name, value) for name, value in given.items() if name.startswith(PREFIX)
        }

    def profile(self, topic: str, role: str, **defaults: Any) -> QoSProfile:
        """The profile for the publisher or subscription (`role`) of a resolved topic."""
        policies = {"history": HistoryPolicy.KEEP_LAST, **defaults}
        for name, value in self.values.items():
            entity, _, policy = name.rpartition(".")
            if entity != f"{PREFIX}{topic}.{role}":
                continue
            if policy in _ENUMS:
                policies[policy] = _ENUMS[policy].get_from_short_key(value)
            else:
                policies[policy] = Duration(nanoseconds=value) if policy in _DURATIONS else value
        return QoSProfile(**policies)

    def warn_of_strays(self, entities: Iterable[tuple[str, str]]) -> None:
        """Name the overrides that are for none of these (resolved topic, role) pairs."""
        known = {f"{PREFIX}{topic}.{role}" for topic, role in entities}
        for stray in sorted({name.rpartition(".")[0] for name in self.values} - known):
            _log.warning(f"{stray} has no effect; topics go by their full names, after remapping")


def _check(name: str, value: object) -> Value:
    parts = name.split(".")
    if (
        len(parts) != 4
        or parts[2] not in ("publisher", "subscription")
        or parts[3] not in _POLICIES
    ):
        raise ConfigError(
            f"unknown parameter '{name}'; write {PREFIX}<topic>.<publisher|subscription>.<policy>, "
            f"where the policy is one of {', '.join(_POLICIES)}"
        )
    return _POLICIES[parts[3]].check(name, value.lower() if isinstance(value, str) else value)
