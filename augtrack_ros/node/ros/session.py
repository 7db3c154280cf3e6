"""A node in a ROS context of its own, from start-up to clean-up."""

import logging
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TypeVar

import rclpy
from rclpy.context import Context
from rclpy.exceptions import NameValidationException
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from augtrack_ros.errors import InputError

AnyNode = TypeVar("AnyNode", bound=Node)


@contextmanager
def ros_node(
    create: Callable[[Context], AnyNode], ros_args: Sequence[str] | None = None
) -> Iterator[AnyNode]:
    """Yield the node that `create` makes. Signals stay Python's to handle."""
    context = Context()
    try:
        rclpy.init(
            args=list(ros_args or []),
            context=context,
            signal_handler_options=SignalHandlerOptions.NO,
        )
    except RuntimeError as error:
        raise InputError(
            f"ROS refuses its arguments or environment: {_first_sentence(error)}"
        ) from error
    try:
        node = create(context)
        try:
            yield node
        finally:
            node.destroy_node()
    except NameValidationException as error:
        raise InputError(" ".join(str(error).replace("^", "").split())) from error
    finally:
        context.try_shutdown()


@contextmanager
def helper_node(name: str, ros_args: Sequence[str] | None = None) -> Iterator[Node]:
    """A plain node that offers no services."""
    with ros_node(
        lambda context: Node(name, context=context, start_parameter_services=False), ros_args
    ) as node:
        yield node


def log_through(node: Node) -> None:
    """Send the package's log records to the node's logger, and so to /rosout."""
    logger = logging.getLogger("augtrack_ros")
    logger.handlers = [_RosLogHandler(node)]
    logger.setLevel(logging.DEBUG)  # ROS's own level decides
    logger.propagate = False


def ros_text(value: object) -> str:
    """Names come from the network, and rclpy takes neither NUL nor broken Unicode."""
    return str(value).replace("\0", "").encode(errors="replace").decode()


class _RosLogHandler(logging.Handler):
    def __init__(self, node: Node) -> None:
        super().__init__()
        self._logger = node.get_logger()

    def emit(self, record: logging.LogRecord) -> None:
        # rclpy ties a severity to each line that logs.
        text = ros_text(self.format(record))
        if record.levelno >= logging.ERROR:
            self._logger.error(text)
        elif record.levelno >= logging.WARNING:
            self._logger.warning(text)
        elif record.levelno >= logging.INFO:
            self._logger.info(text)
        else:
            self._logger.debug(text)


def _first_sentence(error: Exception) -> str:
    return re.split(r", at \S+:\d+|\n", str(error))[0]
