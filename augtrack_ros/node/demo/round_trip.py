"""Plays targets through a real node, in a private domain, and collects what comes back."""

import os
import subprocess
import time
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from rclpy.executors import SingleThreadedExecutor
from sensor_msgs.msg import MultiDOFJointState

from augtrack_ros.errors import InputError
from augtrack_ros.node.clients.player import CLOUD_TYPE, Player
from augtrack_ros.node.diagnostics.suggestions import router_hint
from augtrack_ros.node.ros.private_domain import private_domain, tracker_process
from augtrack_ros.node.ros.session import helper_node
from augtrack_ros.tracking.frame import NANOSECONDS, Frame

_START_TIMEOUT = 30.0  # seconds
_END_TIMEOUT = 5.0
_SPEED = 3.0  # times real time


def track_through_node(
    times: np.ndarray,
    measurements: np.ndarray,
    settings: Mapping[str, Any],
    say: Callable[[str], None],
) -> np.ndarray:
    """The tracked positions, shaped as `measurements`: frames, targets, x and y.

    They are NaN where none came. The node starts with `settings`.
    """
    namespace = f"/demo_{os.getpid()}"
    ros_args = ["--ros-args", "-r", f"__ns:={namespace}", "--log-level", "error"]
    assignments = [f"-p{name}:={value}" for name, value in settings.items()]
    stamps = (time.time_ns() + np.rint(times * NANOSECONDS).astype(np.int64)).tolist()
    frames = [
        Frame(stamp, positions, np.arange(len(positions)), frame_id="map")
        for stamp, positions in zip(stamps, measurements, strict=True)
    ]
    with (
        private_domain(),
        tracker_process([*assignments, *ros_args]) as process,
        helper_node("demo", ros_args) as node,
    ):
        received: list[MultiDOFJointState] = []
        node.create_subscription(MultiDOFJointState, "tracker/tracks", received.append, len(frames))
        player = Player(node, CLOUD_TYPE)
        if hint := router_hint():
            say(hint)
        _wait_for_node(player, process)
        say(f"playing {len(frames)} frames through the node, on loopback")
        deque(player.play(frames, _SPEED), maxlen=0)
        # The last frames of the lag come once the node sees that the input has stopped.
        executor = SingleThreadedExecutor(context=node.context)
        executor.add_node(node)
        deadline = time.monotonic() + _END_TIMEOUT
        while time.monotonic() < deadline and not (received and _stamp(received[-1]) >= stamps[-1]):
            executor.spin_once(timeout_sec=0.1)
        executor.shutdown()
    return _positions(received, stamps, measurements)


def _wait_for_node(player: Player, process: subprocess.Popen) -> None:
    deadline = time.monotonic() + _START_TIMEOUT
    while not player.wait_for_subscriber(0.5):
        if process.poll() is not None:
            raise InputError(f"the node ended at start-up, with exit code {process.returncode}")
        if time.monotonic() > deadline:
            hint = router_hint() or "is the loopback interface up?"
            raise InputError(f"the node was not found; {hint}")


def _stamp(message: MultiDOFJointState) -> int:
    return message.header.stamp.sec * NANOSECONDS + message.header.stamp.nanosec


def _positions(
    messages: Sequence[MultiDOFJointState], stamps: list[int], measurements: np.ndarray
) -> np.ndarray:
    """Each target's nearest track, since some settings give the tracks ids of their own."""
    positions = np.full(measurements.shape, np.nan)
    rows = {round(stamp - stamps[0], -6): row for row, stamp in enumerate(stamps)}
    for message in messages:
        # A predicted stamp comes from the measured period, so it matches to the millisecond only.
        row = rows.get(round(_stamp(message) - stamps[0], -6))
        if row is not None and len(message.transforms) >= measurements.shape[1]:
            found = np.array([(t.translation.x, t.translation.y) for t in message.transforms])
            distances = np.linalg.norm(measurements[row, :, np.newaxis] - found, axis=2)
            positions[row] = found[distances.argmin(axis=1)]
    return positions
