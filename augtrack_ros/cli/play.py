"""`augtrack play`: a file or a bag as detections."""

import argparse
import math
import sys
from collections.abc import Iterator
from typing import TYPE_CHECKING

from augtrack_ros.cli.inputs import add_input_options, load_recording
from augtrack_ros.cli.options import load_config
from augtrack_ros.errors import InputError

if TYPE_CHECKING:
    from augtrack_ros.tracking.frame import Frame
    from augtrack_ros.tracking.recording import Recording

_LAST_STAMP = 2**31 * 10**9  # a header's seconds are an int32


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_input_options(parser)
    group = parser.add_argument_group("playing")
    group.add_argument(
        "--speed", type=float, default=1.0, metavar="FACTOR", help="2 plays twice as fast"
    )
    group.add_argument("--loop", action="store_true", help="start again at the end, for ever")
    group.add_argument(
        "--frame-id", metavar="NAME", help="the headers' frame (default: a bag's own, or map)"
    )
    group.add_argument(
        "--wait",
        type=float,
        default=10.0,
        metavar="SECONDS",
        help="how long to wait for a subscriber before playing anyway (default: 10)",
    )
    parser.epilog = (
        "-p input_type:=TYPE chooses the message type, and\n"
        "--ros-args -r detections:=TOPIC, which comes last, the topic."
    )
    parser.set_defaults(ros_args=[])


def run(arguments: argparse.Namespace) -> int:
    from augtrack_ros.cli.progress import progress_bar
    from augtrack_ros.node.main import StopRequest
    from augtrack_ros.node.player import Player, choose_type
    from augtrack_ros.node.session import helper_node

    if not 0 < arguments.speed < math.inf:
        raise InputError(f"--speed: {arguments.speed:g} is not valid; it must be above 0")
    input_type = load_config(arguments).input_type
    recording = load_recording(arguments)
    if not len(recording):
        raise InputError(f"{arguments.file} has no frames")
    type_name = choose_type(recording, input_type)
    shift = _shift(recording)
    stop = StopRequest()
    with helper_node("augtrack_play", arguments.ros_args) as node:
        player = Player(node, type_name, stop)
        _say(f"playing {len(recording)} frames on {player.topic} as {type_name}")
        if not player.wait_for_subscriber(arguments.wait) and not stop:
            _say(f"nothing subscribes to {player.topic} yet; playing anyway")
        while not stop:
            with progress_bar("playing", len(recording)) as progress:
                for _ in player.play(
                    _frames(recording, shift, arguments.frame_id), arguments.speed
                ):
                    progress(1)
            if not arguments.loop:
                break
        player.finish()
    return 0


def _shift(recording: "Recording") -> int:
    """Nanoseconds to add, where the file's times are such as no header can hold."""
    first, last = int(recording.stamps.min()), int(recording.stamps.max())
    if first >= 0 and last < _LAST_STAMP:
        return 0
    if last - first >= _LAST_STAMP:
        raise InputError("the times span more than the 68 years that a ROS stamp holds")
    _say(f"a ROS stamp cannot hold these times, so they count from the first, {first / 1e9:g} s")
    return -first


def _frames(recording: "Recording", shift: int, frame_id: str | None) -> Iterator["Frame"]:
    for frame in recording:
        frame.stamp += shift
        frame.frame_id = (frame.frame_id or "map") if frame_id is None else frame_id
        yield frame


def _say(text: str) -> None:
    print(text, file=sys.stderr)
