"""Subscriptions that we read ourselves, with no executor in between.

An rclpy executor rebuilds its wait set for each message, at more than the cost of tracking it.
The calls here are those that `rclpy.wait_for_message` makes, on every distribution.
"""

from collections.abc import Iterable
from typing import Any

from rclpy.callback_groups import CallbackGroup
from rclpy.context import Context
from rclpy.exceptions import InvalidHandle
from rclpy.guard_condition import GuardCondition
from rclpy.impl.implementation_singleton import rclpy_implementation
from rclpy.node import Node
from rclpy.qos import QoSProfile
from rclpy.subscription import Subscription

from augtrack_ros.config import MAX_INPUTS
from augtrack_ros.tracking.frame import NANOSECONDS

try:
    from rclpy.event_handler import PublisherEventCallbacks, SubscriptionEventCallbacks
except ImportError:  # Humble
    from rclpy.qos_event import (  # type: ignore[no-redef]
        PublisherEventCallbacks,
        SubscriptionEventCallbacks,
    )

# With rclpy's default handlers, the executor's thread would hold on to what the stream destroys.
NO_PUBLISHER_EVENTS = PublisherEventCallbacks(use_default_callbacks=False)
_NO_SUBSCRIPTION_EVENTS = SubscriptionEventCallbacks(use_default_callbacks=False)
_MOST_AWAITED = MAX_INPUTS + 3  # with /tf, /tf_static and /clock


class Unserved(CallbackGroup):
    """The group of the subscriptions that the executor must leave alone."""

    def can_execute(self, entity: object) -> bool:
        return False

    def beginning_execution(self, entity: object) -> bool:
        return False

    def ending_execution(self, entity: object) -> None:
        pass


def subscribe(node: Node, message_class: Any, topic: str, profile: QoSProfile) -> Subscription:
    """A subscription whose serialised messages wait until they are taken."""
    return node.create_subscription(
        message_class,
        topic,
        lambda message: None,
        profile,
        callback_group=Unserved(),
        event_callbacks=_NO_SUBSCRIPTION_EVENTS,
        raw=True,
    )


def take(subscription: Subscription) -> tuple[Any, Any] | None:
    """The next message, and the middleware's notes on it."""
    try:
        with subscription.handle:
            return subscription.handle.take_message(subscription.msg_type, subscription.raw)
    except InvalidHandle:
        return None


class Waiter:
    """Sleeps until a message comes, or another thread calls `wake`."""

    def __init__(self, context: Context) -> None:
        assert context.handle is not None
        self._wait_set = rclpy_implementation.WaitSet(_MOST_AWAITED, 1, 0, 0, 0, 0, context.handle)
        self._alarm = GuardCondition(None, None, context)

    def wait(self, subscriptions: Iterable[Subscription], seconds: float) -> None:
        self._wait_set.clear_entities()
        self._wait_set.add_guard_condition(self._alarm.handle)
        for subscription in subscriptions:
            self._wait_set.add_subscription(subscription.handle)
        self._wait_set.wait(max(0, int(seconds * NANOSECONDS)))

    def wake(self) -> None:
        self._alarm.trigger()


class PolledClock:
    """The node's time. /clock is read when the time is asked for, so its rate costs nothing."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._clock = node.get_clock()
        self._ticks: Any = None  # rclpy's subscription to /clock

    @property
    def simulated(self) -> bool:
        return self._ticks is not None

    @property
    def subscriptions(self) -> list[Subscription]:
        """What to wait on, to be woken when simulated time moves."""
        return [] if self._ticks is None else [self._ticks]

    def adopt(self) -> None:
        """Take over rclpy's /clock subscription. Call it whenever use_sim_time has changed."""
        self._ticks = next(
            (found for found in self._node.subscriptions if found.topic == "/clock"), None
        )
        if self._ticks is not None:
            # In Fast DDS, waiting for a subscription's QoS events wakes on each message too.
            for entity in (self._ticks, *self._ticks.event_handlers):
                entity.callback_group = Unserved()

    def now(self) -> int:
        """Nanoseconds."""
        ticks = self._ticks
        if ticks is not None and (taken := take(ticks)):
            ticks.callback(taken[0])
        return self._clock.now().nanoseconds
