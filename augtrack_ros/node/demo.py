"""Plays one target through a real node, in a private domain, and collects what comes back."""

import os
import subprocess
import time
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from rclpy.executors import SingleThreadedExecutor
from sensor_msgs.msg import MultiDOFJointState

from augtrack_ros.errors import InputError
from augtrack_ros.node.client import DesignClient
from augtrack_ros.node.player import CLOUD_TYPE, Player
from augtrack_ros.node.private import private_domain, tracker_process
from augtrack_ros.node.session import helper_node
from augtrack_ros.tracking.frame import NANOSECONDS, Frame

_START_TIMEOUT = 30.0  # seconds
_END_TIMEOUT = 5.0


def track_through_node(
    times: np.ndarray,
    measurements: np.ndarray,
    settings: Mapping[str, Any],
    redesign: tuple[int, Mapping[str, Any]],
    say: Callable[[str], None],
) -> np.ndarray:
    """The tracked position for each of `times`, or NaN where none came.

    The node starts with `settings`. `redesign` is a frame, and the changes to request there.
    """
    namespace = f"/demo_{os.getpid()}"
    ros_args = ["--ros-args", "-r", f"__ns:={namespace}", "--log-level", "error"]
    assignments = [f"-p{name}:={value}" for name, value in settings.items()]
    stamps = (time.time_ns() + np.rint(times * NANOSECONDS).astype(np.int64)).tolist()
    frames = [
        Frame(stamp, position[np.newaxis], np.array([1]), frame_id="map")
        for stamp, position in zip(stamps, measurements, strict=True)
    ]
    with (
        private_domain(),
        tracker_process([*assignments, *ros_args]) as process,
        helper_node("demo", ros_args) as node,
    ):
        received: list[MultiDOFJointState] = []
        node.create_subscription(MultiDOFJointState, "tracker/tracks", received.append, len(frames))
        player, client = Player(node, CLOUD_TYPE), DesignClient(node, "tracker")
        _wait_for_node(player, process)
        say(f"playing {len(frames)} frames through the node, over DDS on loopback")
        for index, _ in enumerate(player.play(frames), 1):
            if index == redesign[0]:
                client.request(redesign[1])
                changes = ", ".join(f"{name}: {value}" for name, value in redesign[1].items())
                say(f"frame {index}: the design service took {changes}")
        # The last frames of the lag come once the node sees that the input has stopped.
        executor = SingleThreadedExecutor(context=node.context)
        executor.add_node(node)
        deadline = time.monotonic() + _END_TIMEOUT
        while time.monotonic() < deadline and not (received and _stamp(received[-1]) >= stamps[-1]):
            executor.spin_once(timeout_sec=0.1)
        executor.shutdown()
    return _positions(received, stamps)


def _wait_for_node(player: Player, process: subprocess.Popen) -> None:
    deadline = time.monotonic() + _START_TIMEOUT
    while not player.wait_for_subscriber(0.5):
        if process.poll() is not None:
            raise InputError(f"the node ended at start-up, with exit code {process.returncode}")
        if time.monotonic() > deadline:
            raise InputError("the node was not found over DDS; is the loopback interface up?")


def _stamp(message: MultiDOFJointState) -> int:
    return message.header.stamp.sec * NANOSECONDS + message.header.stamp.nanosec


def _positions(messages: Sequence[MultiDOFJointState], stamps: list[int]) -> np.ndarray:
    positions = np.full((len(stamps), 2), np.nan)
    rows = {round(stamp - stamps[0], -6): row for row, stamp in enumerate(stamps)}
    for message in messages:
        # A predicted stamp comes from the measured period, so it matches to the millisecond only.
        row = rows.get(round(_stamp(message) - stamps[0], -6))
        if row is not None and message.transforms:
            point = message.transforms[0].translation
            positions[row] = point.x, point.y
    return positions
