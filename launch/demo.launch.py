"""The tracker on a generated scene. It takes the arguments of tracker.launch.py."""

from pathlib import Path

from launch import LaunchDescription
from launch.actions import IncludeLaunchDescription
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node


def generate_launch_description():
    tracker = IncludeLaunchDescription(
        PythonLaunchDescriptionSource(str(Path(__file__).with_name("tracker.launch.py")))
    )
    scene = Node(
        package="augtrack",
        executable="scene",
        namespace=LaunchConfiguration("namespace"),
        remappings=[("detections", LaunchConfiguration("input_topic"))],
        output="screen",
    )
    return LaunchDescription([tracker, scene])
