"""The tracker as a managed node, which `ros2 lifecycle` takes from state to state."""

import logging
from collections.abc import Callable

from rclpy.context import Context
from rclpy.lifecycle import LifecycleNodeMixin, LifecycleState, TransitionCallbackReturn

from augtrack_ros.errors import InputError
from augtrack_ros.node.parameters.command_line import Settings
from augtrack_ros.node.tracker_node import TrackerNode

_log = logging.getLogger(__name__)


class ManagedTrackerNode(LifecycleNodeMixin, TrackerNode):
    """It has its parameters and services in every state, and its topics once it is configured."""

    def __init__(self, context: Context, settings: Settings) -> None:
        TrackerNode.__init__(self, context, settings, active=False)
        LifecycleNodeMixin.__init__(self)
        _log.info(f"unconfigured; ros2 lifecycle set {self.get_fully_qualified_name()} configure")

    def on_configure(self, state: LifecycleState) -> TransitionCallbackReturn:
        return self._change(self._pipeline.open, "configured, and waiting to be activated")

    def on_activate(self, state: LifecycleState) -> TransitionCallbackReturn:
        return self._change(self._pipeline.resume, "active")

    def on_deactivate(self, state: LifecycleState) -> TransitionCallbackReturn:
        return self._change(self._pipeline.stop, "inactive")

    def on_cleanup(self, state: LifecycleState) -> TransitionCallbackReturn:
        return self._change(self._pipeline.close, "unconfigured")

    def on_shutdown(self, state: LifecycleState) -> TransitionCallbackReturn:
        return self._change(self._pipeline.close, "shut down")

    def on_error(self, state: LifecycleState) -> TransitionCallbackReturn:
        return self.on_cleanup(state)

    def _change(self, step: Callable[[], None], outcome: str) -> TransitionCallbackReturn:
        try:
            self._loop.call(step)
        except Exception as error:  # rclpy would say nothing of it
            _log.error(error, exc_info=not isinstance(error, InputError))
            return TransitionCallbackReturn.ERROR
        _log.info(outcome)
        return TransitionCallbackReturn.SUCCESS
