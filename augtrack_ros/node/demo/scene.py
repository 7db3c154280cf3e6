"""The `scene` executable: noisy detections of a few turning targets, for ever."""

import argparse
import itertools
import sys
import time
from collections import deque
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from augtrack_ros.node.main import StopRequest, run_executable

if TYPE_CHECKING:
    from augtrack_ros.tracking.frame import Frame

_PERIOD = 40_000_000  # nanoseconds
_NOISE = 0.05  # metres
_MISS_RATE = 0.05


def _frames(start: int) -> Iterator["Frame"]:
    """A wide circle, a figure of eight and a tight circle, within 4 m of the origin."""
    import numpy as np

    from augtrack_ros.tracking.frame import NANOSECONDS, Frame

    random = np.random.default_rng(0)
    for elapsed in itertools.count(0, _PERIOD):
        t = elapsed / NANOSECONDS
        truth = np.array(
            [
                [4 * np.cos(0.4 * t), 4 * np.sin(0.4 * t), 0.0],
                [3 * np.sin(0.5 * t), 1.5 * np.sin(t), 0.5],
                [0.6 * np.cos(2.5 * t), 2.5 + 0.6 * np.sin(2.5 * t), 1.0],
            ]
        )
        seen = random.random(len(truth)) > _MISS_RATE
        positions = truth + random.normal(0.0, _NOISE, truth.shape)
        yield Frame(start + elapsed, positions[seen], np.flatnonzero(seen) + 1, frame_id="map")


def _publish(arguments: argparse.Namespace, ros_args: list[str]) -> None:
    stop = StopRequest()  # before the slow imports
    from augtrack_ros.node.clients.player import CLOUD_TYPE, Player
    from augtrack_ros.node.demo.follow_node import follow_me
    from augtrack_ros.node.demo.robot_scene import SENSORS, drive
    from augtrack_ros.node.ros.session import helper_node

    with helper_node("scene", ros_args) as node:
        if arguments.follow_me:
            follow_me(node, stop)
            return
        if not arguments.robot:
            deque(Player(node, CLOUD_TYPE, stop).play(_frames(time.time_ns())), maxlen=0)
            return
        routes = {n: (f"{name}/objects", CLOUD_TYPE) for n, name in enumerate(SENSORS, 1)}
        player = Player(node, routes, stop)
        player.offer_transforms()
        deque(player.play_timed(drive(time.time_ns())), maxlen=0)


def main(argv: Sequence[str] | None = None) -> int:
    description = "Publishes a generated scene on `detections`, at 25 Hz in the frame `map`."
    parser = argparse.ArgumentParser("scene", description=description)
    kinds = parser.add_mutually_exclusive_group()
    kinds.add_argument(
        "--follow-me",
        action="store_true",
        help="a robot in a crowd instead, which drives towards the PoseStamped on `target`",
    )
    kinds.add_argument(
        "--robot",
        action="store_true",
        help="a driving robot instead: lidar/objects and camera/objects, with transforms to odom",
    )
    return run_executable(parser, _publish, argv)


if __name__ == "__main__":
    sys.exit(main())
