"""Has every request answered. Where a callback raises, rclpy leaves the caller waiting for ever."""

import logging
from collections.abc import Callable
from functools import partial
from typing import Any

from rcl_interfaces.msg import SetParametersResult
from rclpy.node import Node

_log = logging.getLogger(__name__)


def answer_always(node: Node) -> None:
    """Call it once the node has all its services."""
    for service in node.services:
        service.callback = partial(_answer, service.srv_name, service.callback)


def _answer(name: str, callback: Callable[[Any, Any], Any], request: Any, response: Any) -> Any:
    try:
        return callback(request, response)
    except Exception as error:
        reason = " ".join(str(error).split()) or type(error).__name__
        # rcl's own errors are about the request, such as a transition that the state does not have.
        is_ours = type(error).__name__ != "RCLError"
        _log.error(f"a request to {name} failed: {reason}", exc_info=is_ours)
    refusal, response = SetParametersResult(successful=False, reason=reason), type(response)()
    if hasattr(response, "results"):
        response.results = [refusal] * len(request.parameters)
    elif isinstance(getattr(response, "result", None), SetParametersResult):
        response.result = refusal
    elif hasattr(response, "message"):
        response.message = reason
    return response
