"""The tracker node and, on request, RViz and rqt_reconfigure. plan.py makes the decisions."""

import runpy
import sys
from pathlib import Path
from types import SimpleNamespace

from ament_index_python.packages import get_package_share_path
from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, GroupAction, OpaqueFunction
from launch.logging import get_logger
from launch_ros.actions import Node

HERE = Path(__file__).parent
planning = SimpleNamespace(**runpy.run_path(str(HERE / "plan.py")))
BAD_INPUT = 2  # the node's exit code


def generate_launch_description():
    declarations = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, (default, description) in planning.ARGUMENTS.items()
    ]
    # Without the group, a parent's later includes would take our defaults for their own arguments.
    return LaunchDescription([GroupAction([*declarations, OpaqueFunction(function=start)])])


def start(context):
    visible = context.launch_configurations
    plan = planning.Plan(visible)
    visible["global_params"] = planning.without_foreign(visible.get("global_params", []))
    for warning in plan.warnings():
        get_logger("augtrack").warning(warning)
    tracker = Node(
        package="augtrack",
        executable="tracker",
        name=plan.given["name"],
        namespace=plan.given["namespace"] or None,
        output="screen",
        on_exit=None if plan.is_embedded else fail_if_refused,
        **plan.tracker()._asdict(),
    )
    # A viewer that is not installed must fail here: once the node is starting, it would orphan it.
    viewers = []
    if plan.wants("rviz"):
        get_package_share_path("rviz2")
        viewers.append(Node(package="rviz2", executable="rviz2", **plan.rviz()._asdict()))
    if plan.wants("rqt"):
        get_package_share_path("rqt_reconfigure")
        arguments = [str(HERE / "open_rqt.py"), plan.node]
        viewers.append(Node(executable=sys.executable, arguments=arguments, exec_name="rqt"))
    return [tracker, *viewers]


def fail_if_refused(event, context):
    # Raising is the only way to make ros2 launch exit with an error.
    if event.returncode == BAD_INPUT:
        raise RuntimeError(
            "the tracker refused its parameters; its own line above says why. If they were meant "
            f"for a parent launch file, write the tracker's own as {planning.PREFIX}<name>"
        )
