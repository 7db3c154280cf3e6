"""Nodes as processes of their own, and a publisher and subscription that talk to them in bytes."""

import struct
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from rclpy.node import Node

from augtrack_ros.node.ros.polling import Waiter, take
from augtrack_ros.node.ros.private_domain import private_domain, tracker_process
from augtrack_ros.node.ros.serialising import Wire
from augtrack_ros.node.ros.session import helper_node
from augtrack_ros.tracking.frame import NANOSECONDS

TRACKER, PEER = "/tracker", "/peer/peer"

_TIMEOUT = 30.0
_DEPTH = 2000
_DISCOVERY = 1.0  # seconds for the other side to match us too, which we cannot see


class Link:
    """Sends to a node's input and hears one of its outputs. Times are `time.perf_counter`'s."""

    def __init__(self, node: Node, name: str, sent_type: str, topic: str, heard_type: str) -> None:
        self.sent: list[float] = []
        self.heard: dict[int, float] = {}  # by the output's stamp
        self.last_output = b""
        namespace = name.rpartition("/")[0]
        self._publisher = node.create_publisher(
            Wire(sent_type).message_class, f"{namespace}/detections", _DEPTH
        )
        self._subscription = node.create_subscription(
            Wire(heard_type).message_class, f"{name}/{topic}", lambda _: None, _DEPTH, raw=True
        )
        self._waiter = Waiter(node.context)
        deadline = time.perf_counter() + _TIMEOUT
        while not self._publisher.get_subscription_count():
            if time.perf_counter() > deadline:
                raise TimeoutError(f"{name} did not subscribe")
            time.sleep(0.05)
        time.sleep(_DISCOVERY)

    def send(self, data: bytes) -> None:
        self.sent.append(time.perf_counter())
        self._publisher.publish(data)

    def listen(self, until: float, stamp: int | None = None) -> None:
        """Take outputs up to a time, or up to the one with `stamp`."""
        while True:
            while (taken := take(self._subscription)) is not None:
                now, self.last_output = time.perf_counter(), taken[0]
                seconds, nanoseconds = struct.unpack_from("<4xiI", self.last_output)
                self.heard[seconds * NANOSECONDS + nanoseconds] = now
            if stamp in self.heard or (left := until - time.perf_counter()) <= 0:
                return
            self._waiter.wait([self._subscription], left)

    def round_trip(self, data: bytes, stamp: int) -> float:
        """Seconds from publishing `data` to receiving the output with `stamp`."""
        self.send(data)
        self.listen(self.sent[-1] + _TIMEOUT, stamp)
        if stamp not in self.heard:
            raise TimeoutError("a node did not answer")
        return self.heard[stamp] - self.sent[-1]


@contextmanager
def beside_tracker() -> Iterator[tuple[Node, subprocess.Popen]]:
    """A node of our own and the tracker's process, in a private domain on loopback."""
    # A peer's turn must not be a silence that ends our tracks.
    arguments = ["-p", f"track_timeout:={_TIMEOUT}"]
    with (
        private_domain(),
        tracker_process([*arguments, "--ros-args", "--log-level", "error"]) as process,
        helper_node("benchmark") as node,
    ):
        yield node, process


@contextmanager
def peer_node(kind: str) -> Iterator[subprocess.Popen]:
    """Run one of `peer_nodes`, under the name PEER."""
    with subprocess.Popen([sys.executable, "-m", f"{__package__}.peer_nodes", kind]) as process:
        try:
            yield process
        finally:
            process.kill()
