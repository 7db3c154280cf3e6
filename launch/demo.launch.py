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
    scenes = [
        DeclareLaunchArgument(name, default_value="false", description=description)
        for name, (description, _) in planning.SCENES.items()
    ]
    tracker = IncludeLaunchDescription(
        PythonLaunchDescriptionSource(str(HERE / "tracker.launch.py"))
    )
    # The scene comes last, so that arguments which the tracker's file refuses start nothing.
    actions = [*scenes, OpaqueFunction(function=set_up), tracker, OpaqueFunction(function=start)]
    return LaunchDescription([GroupAction(actions)])


def set_up(context):
    scene = planning.chosen_scene(context.launch_configurations)
    for name, value in planning.SCENES[scene][1].items() if scene else ():
        context.launch_configurations.setdefault(name, value)


def start(context):
    plan = planning.Plan(context.launch_configurations)
    scene = Node(
        package="augtrack",
        executable="scene",
        namespace=plan.given["namespace"] or None,
        output="screen",
        **plan.scene(planning.chosen_scene(context.launch_configurations))._asdict(),
    )
    return [scene]
