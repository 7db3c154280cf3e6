"""The tracker on a generated scene. It also takes the arguments of tracker.launch.py."""

import runpy
from pathlib import Path
from types import SimpleNamespace

from launch import LaunchDescription
from launch.actions import (
    DeclareLaunchArgument,
    GroupAction,
    IncludeLaunchDescription,
    OpaqueFunction,
)
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch_ros.actions import Node

HERE = Path(__file__).parent
planning = SimpleNamespace(**runpy.run_path(str(HERE / "plan.py")))


def generate_launch_description():
    robot = DeclareLaunchArgument(
        "robot",
        default_value="false",
        description="Whether the scene is seen from a driving robot, by a lidar and a camera.",
    )
    tracker = IncludeLaunchDescription(
        PythonLaunchDescriptionSource(str(HERE / "tracker.launch.py"))
    )
    # The scene comes last, so that arguments which the tracker's file refuses start nothing.
    actions = [robot, OpaqueFunction(function=set_up), tracker, OpaqueFunction(function=start)]
    return LaunchDescription([GroupAction(actions)])


def has_robot(context):
    return planning.is_true("robot", context.launch_configurations["robot"])


def set_up(context):
    for name, value in planning.ROBOT_SCENE.items() if has_robot(context) else ():
        context.launch_configurations.setdefault(name, value)


def start(context):
    plan = planning.Plan(context.launch_configurations)
    scene = Node(
        package="augtrack",
        executable="scene",
        namespace=plan.given["namespace"] or None,
        output="screen",
        **plan.scene(has_robot(context))._asdict(),
    )
    return [scene]
