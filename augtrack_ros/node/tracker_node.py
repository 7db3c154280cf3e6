"""The tracker node. Frames run on the main thread; parameters and services on a second."""

import gc
import logging
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rcl_interfaces.srv import SetParameters, SetParametersAtomically
from rclpy.context import Context
from rclpy.exceptions import ParameterException
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.parameter import Parameter
from std_srvs.srv import Trigger

from augtrack_ros import config as table
from augtrack_ros.errors import ConfigError, InputError
from augtrack_ros.node.inputs.subscriptions import check_inputs
from augtrack_ros.node.loop import Loop
from augtrack_ros.node.parameters.changes import describe_change
from augtrack_ros.node.parameters.command_line import Settings
from augtrack_ros.node.parameters.descriptors import plain_descriptor, slider_descriptor
from augtrack_ros.node.parameters.designer import Designer
from augtrack_ros.node.parameters.edits import Edits, with_removals
from augtrack_ros.node.parameters.requests import requested_changes
from augtrack_ros.node.pipeline import Pipeline
from augtrack_ros.node.ros.polling import PolledClock
from augtrack_ros.node.ros.qos import QosOverrides
from augtrack_ros.node.ros.services import answer_always
from augtrack_ros.node.ros.session import log_through
from augtrack_ros.params_file import NODE_NAME, owned_by_ros

_SIM_TIME = "use_sim_time"

_log = logging.getLogger(__name__)


class TrackerNode(Node):
    """One that is not `active` has no topics but /diagnostics, until its pipeline is opened."""

    def __init__(self, context: Context, settings: Settings, active: bool = True) -> None:
        super().__init__(NODE_NAME, context=context)
        log_through(self)
        given = settings.values(self.get_fully_qualified_name())
        config = table.TrackerConfig().updated(_ours(given))
        sim_time = table.Parameter(False, "").check(_SIM_TIME, given.get(_SIM_TIME, False))
        qos = QosOverrides(given)
        check_inputs(self, config)

        self._edits = Edits()
        self._shown: dict[str, table.Value] = {}
        self._show(config)
        for name, value in qos.values.items():
            self.declare_parameter(name, value, ParameterDescriptor(read_only=True), True)
        self._polled_clock = PolledClock(self)
        self._set_ros_parameters([Parameter(_SIM_TIME, value=sim_time)])

        self._pipeline = Pipeline(self, config, qos, self._polled_clock)
        self._nudge = self.create_guard_condition(self._show_config)
        self._loop = Loop(context, self._pipeline, on_retune=self._nudge.trigger)
        self._designer = Designer(self._pipeline, self._loop)
        self.create_service(SetParametersAtomically, "~/design", partial(self._design, True))
        self.create_service(
            SetParametersAtomically, "~/preview_design", partial(self._design, False)
        )
        self.create_service(Trigger, "~/reset", self._reset)
        for service in self.services:
            if service.srv_type is SetParameters:
                service.callback = self._set_parameters
            elif service.srv_name.endswith("/set_parameters_atomically"):
                service.callback = self._set_atomically
        if active:
            self._pipeline.open()
            self._pipeline.start()

    def run(self, until: object) -> None:
        """Work until `until` is true."""
        sys.setswitchinterval(1e-4)  # a frame need not wait 5 ms for a request to yield
        gc.freeze()  # nor for the collector to walk through everything that we imported
        answer_always(self)
        executor = SingleThreadedExecutor(context=self.context)
        executor.add_node(self)
        services = threading.Thread(target=_serve, args=(executor, until), daemon=True)
        services.start()
        self._loop.run(until=partial(bool, until))
        self._nudge.trigger()
        self._loop.run(until=lambda: not services.is_alive())  # a last request may need it
        self._pipeline.stop()
        executor.shutdown()

    def describe_parameter(self, name: str) -> ParameterDescriptor:
        if name in self._shown:
            return slider_descriptor(name, self.get_parameter(name).value)
        return super().describe_parameter(name)

    def set_parameters_atomically(self, parameter_list: list[Parameter]) -> SetParametersResult:
        return self._outcome(lambda: {entry.name: entry.value for entry in parameter_list})

    def _set_atomically(self, request: Any, response: Any) -> Any:
        """The two services for setting parameters are ours, in place of rclpy's.

        A set-parameters callback would not do: rclpy refuses `pole: 0` before it calls one, and
        on Humble a callback can neither convert a value nor learn that the set went through.
        """
        response.result = self._outcome(partial(requested_changes, request.parameters))
        return response

    def _set_parameters(self, request: Any, response: Any) -> Any:
        """`ros2 param load` sends a file in one call, and its values mean what they do together."""
        if len(request.parameters) > 1:
            with suppress(InputError):
                values = requested_changes(request.parameters)
                refused = self._designer.refusals(_ours(values))
                self._set({name: values[name] for name in values if name not in refused})
                accepted = SetParametersResult(successful=True)
                response.results = [
                    _refuse(refused[entry.name]) if entry.name in refused else accepted
                    for entry in request.parameters
                ]
                return response
        response.results = [
            self._outcome(partial(requested_changes, [entry])) for entry in request.parameters
        ]
        return response

    def _outcome(self, values: Callable[[], dict[str, Any]]) -> SetParametersResult:
        try:
            self._set(values())
        except InputError as error:
            return _refuse(error)
        return SetParametersResult(successful=True)

    def _set(self, values: dict[str, Any]) -> None:
        ours = _ours(values)
        changes = self._edits.changes(ours, self._pipeline.tracker.config) if ours else {}
        self._designer.check(changes)
        theirs = [
            Parameter(name, value=value)
            for name, value in values.items()
            # A dump holds the read-only ones too, at the values that they have.
            if name not in ours and (value is None or value != self.get_parameter_or(name).value)
        ]
        if theirs:  # the loop may be asleep on /clock, which use_sim_time takes away
            self._loop.call(partial(self._set_ros_parameters, theirs))
        self._apply(changes)

    def _design(self, apply: bool, request: Any, response: Any) -> Any:
        try:
            asked = requested_changes(request.parameters)
            changes = with_removals(asked, self._pipeline.tracker.config)
            report = self._designer.report(changes)
            if apply:
                self._apply(changes)
            response.result = SetParametersResult(successful=True, reason=report)
        except InputError as error:
            response.result = _refuse(error, log=apply)
        return response

    def _reset(self, request: Any, response: Any) -> Any:
        response.message = f"dropped {self._loop.call(self._pipeline.reset)} tracks"
        response.success = True
        return response

    def _apply(self, changes: dict[str, Any]) -> None:
        self._designer.apply(changes)
        if changes.keys() == {"follow"}:  # the same value again asks for a new choice
            self._loop.call(self._pipeline.tracker.follow)
        self._show_config()

    def _set_ros_parameters(self, parameters: list[Parameter]) -> None:
        try:
            result = super().set_parameters_atomically(parameters)
        except ParameterException as error:
            raise ConfigError(" ".join(map(str, error.args))) from error
        self._polled_clock.adopt()
        if not result.successful:
            raise ConfigError(result.reason)

    def _show_config(self) -> None:
        """Bring the parameters in line with the settings in use."""
        config, before = self._pipeline.tracker.config, self._shown
        news = self._show(config)
        if line := describe_change(before, self._shown):
            adapted = config.auto_tune and news.keys() <= set(table.ADAPTED_SETTINGS)
            _log.log(logging.DEBUG if adapted else logging.INFO, line)

    def _show(self, config: table.TrackerConfig) -> dict[str, table.Value]:
        """Returns the values that are new. An input's or a class's own come and go."""
        before, self._shown = self._shown, config.to_parameters()
        self._edits.note_shown(config)
        news = {name: value for name, value in self._shown.items() if value != before.get(name)}
        for name in before.keys() - self._shown.keys():
            self.undeclare_parameter(name)
        for name, value in news.items():
            if name not in before:
                self.declare_parameter(name, value, plain_descriptor(name), ignore_override=True)
        if changed := [Parameter(name, value=news[name]) for name in news if name in before]:
            super().set_parameters_atomically(changed)
        return news


def _ours(values: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in values.items() if not owned_by_ros(name)}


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
