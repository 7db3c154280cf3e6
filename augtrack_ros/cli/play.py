"""`augtrack play`: files or bags as detections, with their transforms."""

import argparse
import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

from augtrack_ros.cli.inputs import add_input_options, opened_inputs, say
from augtrack_ros.cli.progress import progress_bar
from augtrack_ros.config import TrackerConfig, split_names
from augtrack_ros.errors import InputError
from augtrack_ros.files.as_messages import with_headers
from augtrack_ros.tracking.frame import Frame
from augtrack_ros.tracking.frames.recorded import TimedTransforms, Transforms, as_recorded

if TYPE_CHECKING:
    from augtrack_ros.node.clients.player import Player
    from augtrack_ros.tracking.recording import Recordings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_input_options(parser)
    group = parser.add_argument_group("playing")
    group.add_argument(
        "--speed", type=float, default=1.0, metavar="FACTOR", help="2 plays twice as fast"
    )
    group.add_argument("--loop", action="store_true", help="start again at the end, for ever")
    group.add_argument(
        "--wait",
        type=float,
        default=10.0,
        metavar="SECONDS",
        help="how long to wait for a subscriber before playing anyway (default: 10)",
    )
    parser.epilog = (
        "-p input_type:=TYPE chooses the message type, and\n"
        "--ros-args -r detections:=TOPIC, which comes last, the topic. Several sensors play on\n"
        "detections_1, detections_2 and so on, or on the topics that input_topics names."
    )
    parser.set_defaults(ros_args=[])


def run(arguments: argparse.Namespace) -> int:
    from augtrack_ros.node.clients.player import Player, choose_type
    from augtrack_ros.node.main import StopRequest
    from augtrack_ros.node.ros.session import helper_node

    if not 0 < arguments.speed < math.inf:
        raise InputError(f"--speed: {arguments.speed:g} is not valid; it must be above 0")
    with opened_inputs(arguments) as inputs:
        recordings, shift = with_headers(inputs.recordings, say, arguments.frame_id is not None)
        config, moving = recordings.config, next(iter(inputs.transforms()), None) is not None
        metric = moving or bool(config.target_frame)
        routes = {
            part.input: (
                _topic(config, part.input, several=len(inputs.sensors) > 1),
                choose_type(part, config.for_input(part.input).input_type, metric),
            )
            for part in recordings.parts
        }
        stop = StopRequest()
        with helper_node("augtrack_play", arguments.ros_args) as node:
            player = Player(node, routes, stop)
            for number, topic in player.topics.items():
                say(f"playing on {topic} as {routes[number][1]}")
            if moving and player.offer_transforms():
                say(f"playing the {'poses' if inputs.poses else 'transforms'} on /tf")
            if not player.wait_for_subscriber(arguments.wait) and not stop:
                say(f"nothing subscribes to {', '.join(player.unheard)} yet; playing anyway")
            while not stop:
                _play(player, recordings, _shifted(inputs.transforms(), shift), arguments.speed)
                if not arguments.loop:
                    break
            player.finish()
    return 0


def _topic(config: TrackerConfig, number: int, several: bool) -> str:
    listed = split_names(config.input_topics)
    if number <= len(listed):
        return listed[number - 1]
    return f"detections_{number}" if several else "detections"


def _play(
    player: "Player", recordings: "Recordings", transforms: TimedTransforms, speed: float
) -> None:
    with progress_bar("playing", len(recordings)) as progress:
        for event in player.play_timed(as_recorded(recordings, transforms), speed):
            progress(isinstance(event, Frame))


def _shifted(transforms: TimedTransforms, shift: int) -> Iterator[tuple[int, Transforms]]:
    for time, (links, static) in transforms:
        moved = [(parent, child, stamp + shift, pose) for parent, child, stamp, pose in links]
        yield time + shift, Transforms(links if static else moved, static)
