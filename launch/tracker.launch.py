"""The tracker node and, on request, RViz and rqt_reconfigure."""

from pathlib import Path

import yaml
from ament_index_python.packages import get_package_share_path
from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction, TimerAction
from launch.conditions import IfCondition
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node

CONFIG = get_package_share_path("augtrack") / "config"
# Read from the file, because ros2 may run in a Python that cannot import augtrack_ros.
DEFAULTS = yaml.safe_load((CONFIG / "default.yaml").read_text())["/**"]["ros__parameters"]
PARAMETERS = ["use_sim_time", *DEFAULTS]
ARGUMENTS = {
    "params_file": (str(CONFIG / "default.yaml"), "A params file, or one that rqt saved."),
    "input_topic": ("detections", "The topic to track."),
    "namespace": ("", "The node's namespace."),
    "name": ("tracker", "The node's name, under which its outputs and services appear."),
    "rviz": ("false", "Whether to open RViz on the tracks."),
    "fixed_frame": ("map", "RViz's fixed frame: the frame of the detections, or one linked to it."),
    "rqt": ("false", "Whether to open rqt_reconfigure on the node."),
    # A default other than "not given" would override the user's file.
    **dict.fromkeys(PARAMETERS, ("", "If given, replaces the params file's value.")),
}
TOOLS = {"rviz": "rviz2", "rqt": "rqt_reconfigure"}
BAD_INPUT = 2  # the node's exit code


def generate_launch_description():
    declarations = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, (default, description) in ARGUMENTS.items()
    ]
    return LaunchDescription([*declarations, OpaqueFunction(function=start_tracker)])


def start_tracker(context):
    given = {name: LaunchConfiguration(name).perform(context) for name in ARGUMENTS}
    for argument, package in TOOLS.items():
        if IfCondition(given[argument]).evaluate(context):
            get_package_share_path(package)  # failing once the node is starting would orphan it
    # The node reads the file and the values itself. Launch would only warn of a missing file,
    # pass over a section that misses the namespace, and guess each value's type.
    arguments = []
    if given["params_file"]:
        arguments += ["--config", str(Path(given["params_file"]).expanduser())]
    for name in PARAMETERS:
        if given[name]:
            arguments += ["-p", f"{name}:={given[name]}"]
    tracker = Node(
        package="augtrack",
        executable="tracker",
        name=given["name"],
        namespace=given["namespace"] or None,
        arguments=arguments,
        remappings=[("detections", given["input_topic"])],
        output="screen",
        on_exit=fail_if_refused,
    )
    # The node's full name is known only once it has been started.
    return [tracker, OpaqueFunction(function=start_tools, args=[tracker, given])]


def start_tools(context, tracker, given):
    # With no namespace, launch puts a placeholder where the node has none.
    name = tracker.node_name.removeprefix(Node.UNSPECIFIED_NODE_NAMESPACE)
    rviz = Node(
        package=TOOLS["rviz"],
        executable="rviz2",
        arguments=["-d", str(CONFIG / "tracker.rviz"), "-f", given["fixed_frame"]],
        parameters=[{"use_sim_time": given["use_sim_time"].lower() == "true"}],
        remappings=[("/tracker/markers", f"{name}/markers")],
        condition=IfCondition(given["rviz"]),
    )
    rqt = Node(
        package=TOOLS["rqt"],
        executable="rqt_reconfigure",
        arguments=[name],
    )
    # rqt_reconfigure looks for nodes once, as it opens.
    return [rviz, TimerAction(period=3.0, actions=[rqt], condition=IfCondition(given["rqt"]))]


def fail_if_refused(event, context):
    # Raising is the only way to make ros2 launch exit with an error.
    if event.returncode == BAD_INPUT:
        raise RuntimeError("the tracker refused its parameters; its own line above says why")
