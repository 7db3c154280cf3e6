"""The tracker node. Frames run on the main thread; parameters and services on a second."""

import gc
import logging
import sys
import threading
from functools import partial
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rcl_interfaces.srv import SetParametersAtomically
from rclpy.context import Context
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.parameter import Parameter
from std_srvs.srv import Trigger

from augtrack_ros import config as table
from augtrack_ros.errors import InputError
from augtrack_ros.files.params import NODE_NAME, owned_by_ros
from augtrack_ros.node.designer import Designer, requested_changes
from augtrack_ros.node.parameters import plain_descriptor, slider_descriptor
from augtrack_ros.node.pipeline import Pipeline
from augtrack_ros.node.polling import PolledClock
from augtrack_ros.node.qos import QosOverrides
from augtrack_ros.node.session import log_through
from augtrack_ros.node.settings import Settings
from augtrack_ros.node.stream import Stream

_SIM_TIME = "use_sim_time"

_log = logging.getLogger(__name__)


class TrackerNode(Node):
    def __init__(self, context: Context, settings: Settings) -> None:
        super().__init__(NODE_NAME, context=context)
        log_through(self)
        given = settings.values(self.get_fully_qualified_name())
        own = {name: value for name, value in given.items() if not owned_by_ros(name)}
        config = table.TrackerConfig().updated(own)
        sim_time = table.Parameter(False, "").check(_SIM_TIME, given.get(_SIM_TIME, False))
        qos = QosOverrides(given)

        for name, value in config.to_parameters().items():
            self.declare_parameter(name, value, plain_descriptor(name), ignore_override=True)
        for name, value in qos.values.items():
            self.declare_parameter(name, value, ParameterDescriptor(read_only=True), True)
        self._polled_clock = PolledClock(self)
        self._set_ros_parameters([Parameter(_SIM_TIME, value=sim_time)])

        self._pipeline = Pipeline(self, config, qos, self._polled_clock)
        self._nudge = self.create_guard_condition(self._show_config)
        self._stream = Stream(context, self._pipeline, on_retune=self._nudge.trigger)
        self._designer = Designer(self._pipeline, self._stream)
        self.create_service(SetParametersAtomically, "~/design", partial(self._design, True))
        self.create_service(
            SetParametersAtomically, "~/preview_design", partial(self._design, False)
        )
        self.create_service(Trigger, "~/reset", self._reset)

    def run(self, until: object) -> None:
        """Work until `until` is true."""
        sys.setswitchinterval(1e-4)  # a frame need not wait 5 ms for a request to yield
        gc.freeze()  # nor for the collector to walk through everything that we imported
        executor = SingleThreadedExecutor(context=self.context)
        executor.add_node(self)
        services = threading.Thread(target=_serve, args=(executor, until), daemon=True)
        services.start()
        self._stream.run(until=partial(bool, until))
        self._nudge.trigger()
        self._stream.run(until=lambda: not services.is_alive())  # a last request may need it
        self._pipeline.reset()
        executor.shutdown()

    def describe_parameter(self, name: str) -> ParameterDescriptor:
        if name in table.PARAMETERS:
            return slider_descriptor(name, self.get_parameter(name).value)
        return super().describe_parameter(name)

    def set_parameters_atomically(self, parameter_list: list[Parameter]) -> SetParametersResult:
        """Both of rclpy's services for setting parameters end here.

        A set-parameters callback would not do: rclpy refuses `pole: 0` before it calls one, and
        on Humble a callback can neither convert a value nor learn that the set went through.
        """
        theirs = [entry for entry in parameter_list if owned_by_ros(entry.name)]
        changes = {entry.name: entry.value for entry in parameter_list if entry not in theirs}
        try:
            self._designer.check(changes)
            if theirs and not (result := self._set_ros_parameters(theirs)).successful:
                return result
            self._apply(changes)
        except InputError as error:
            return _refuse(error)
        return SetParametersResult(successful=True)

    def _design(self, apply: bool, request: Any, response: Any) -> Any:
        try:
            changes = requested_changes(request.parameters)
            report = self._designer.report(changes)
            if apply:
                self._apply(changes)
            response.result = SetParametersResult(successful=True, reason=report)
        except InputError as error:
            response.result = _refuse(error, log=apply)
        return response

    def _reset(self, request: Any, response: Any) -> Any:
        response.message = f"dropped {self._stream.call(self._pipeline.reset)} tracks"
        response.success = True
        return response

    def _apply(self, changes: dict[str, Any]) -> None:
        self._designer.apply(changes)
        self._show_config()

    def _set_ros_parameters(self, parameters: list[Parameter]) -> SetParametersResult:
        result = super().set_parameters_atomically(parameters)
        self._polled_clock.adopt()
        return result

    def _show_config(self) -> None:
        """Bring the parameters in line with the design in use."""
        changed = [
            Parameter(name, value=value)
            for name, value in self._pipeline.tracker.config.to_parameters().items()
            if value != self.get_parameter(name).value
        ]
        if changed:
            super().set_parameters_atomically(changed)
            _log.info("now " + ", ".join(f"{entry.name}: {entry.value}" for entry in changed))


def _serve(executor: SingleThreadedExecutor, until: object) -> None:
    while not until:
        try:
            executor.spin_once()
        except Exception:  # no request may end the node
            _log.exception("a request failed")


def _refuse(error: InputError, log: bool = True) -> SetParametersResult:
    if log:  # rqt shows no reason
        _log.warning(f"refused: {error}")
    return SetParametersResult(successful=False, reason=str(error))
