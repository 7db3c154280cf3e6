"""Calls a running tracker's design services."""

import os
from collections.abc import Mapping, Sequence
from typing import Any

import yaml
from rcl_interfaces.srv import SetParametersAtomically
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.parameter import Parameter

from augtrack_ros.errors import InputError
from augtrack_ros.node.ros.session import helper_node
from augtrack_ros.parameter import flatten

_TIMEOUT = 5.0  # seconds, to find the service and again for its answer
_ATTEMPTS = 2  # a node drops its answer to a client that it has not yet discovered


def request_design(
    node_name: str,
    changes: Mapping[str, Any],
    *,
    preview: bool = False,
    ros_args: Sequence[str] | None = None,
) -> dict[str, Any]:
    """Apply `changes` to a running node, or only preview them, and return its design report.

    Raises InputError if the node refuses or does not answer.
    """
    with helper_node(f"augtrack_design_{os.getpid()}", ros_args) as node:
        return DesignClient(node, node_name, preview=preview).request(changes)


class DesignClient:
    """The same from a node that exists, and that nothing else spins during a request."""

    def __init__(self, node: Node, node_name: str, *, preview: bool = False) -> None:
        service = "preview_design" if preview else "design"
        self._node = node
        self._name = f"{node_name.rstrip('/')}/{service}"
        self._client: Any = node.create_client(SetParametersAtomically, self._name)

    def request(self, changes: Mapping[str, Any]) -> dict[str, Any]:
        request = SetParametersAtomically.Request(
            parameters=[_message(name, value) for name, value in flatten(changes).items()]
        )
        if not self._client.wait_for_service(_TIMEOUT):
            raise InputError(f"no node offers {self._name}{self._others()}")
        executor = SingleThreadedExecutor(context=self._node.context)
        executor.add_node(self._node)
        for _ in range(_ATTEMPTS):
            answer = self._client.call_async(request)
            executor.spin_until_future_complete(answer, _TIMEOUT)
            if answer.done():
                break
        executor.remove_node(self._node)
        executor.shutdown()
        if not answer.done():
            raise InputError(f"{self._name} did not answer in {_ATTEMPTS * _TIMEOUT:g} s")
        result = answer.result().result
        if not result.successful:
            raise InputError(f"{self._name} refused: {result.reason}")
        return yaml.safe_load(result.reason)

    def _others(self) -> str:
        trackers = [
            name.removesuffix("/preview_design")
            for name, _ in self._node.get_service_names_and_types()
            if name.endswith("/preview_design") and name != self._client.srv_name
        ]
        return f"; trackers running: {', '.join(trackers)}" if trackers else ""


def _message(name: str, value: object) -> Any:
    # The node reads text as it does on the command line, and is the one to say what is wrong.
    return Parameter(name, value=str(value)).to_parameter_msg()
