"""`augtrack run`: the node, without `ros2`."""

import argparse

from augtrack_ros.node.main import add_managed_option, run_node
from augtrack_ros.node.parameters.command_line import Settings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_managed_option(parser)
    parser.epilog = (
        "ROS's own arguments come last, as in:\n"
        "  augtrack run -p lag:=0 --ros-args -r detections:=/camera/objects -r __ns:=/robot1"
    )
    parser.set_defaults(ros_args=[])


def run(arguments: argparse.Namespace) -> int:
    run_node(Settings(arguments.config, arguments.param, arguments.ros_args), arguments.managed)
    return 0
