"""tracker.launch.py under launch_testing."""

import unittest
from contextlib import ExitStack

import pytest

pytest.importorskip(
    "launch_testing", reason="no launch here; test_subprocess.py makes the same assertions"
)

from ament_index_python.packages import get_package_share_path
from launch import LaunchDescription
from launch.actions import IncludeLaunchDescription, RegisterEventHandler
from launch.event_handlers import OnShutdown
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch_testing import parametrize, post_shutdown_test
from launch_testing.actions import ReadyToTest
from launch_testing.asserts import assertExitCodes

from augtrack_ros.node.ros.private_domain import private_domain
from test.launch_tests.pipeline import CASES, check_pipeline


@pytest.mark.launch_test
@parametrize("case", list(CASES))
def generate_test_description(case):
    domain = ExitStack()  # launch_testing has no fixtures
    domain.enter_context(private_domain())
    launch_file = get_package_share_path("augtrack") / "launch" / "tracker.launch.py"
    return LaunchDescription(
        [
            IncludeLaunchDescription(
                PythonLaunchDescriptionSource(str(launch_file)),
                launch_arguments=CASES[case].launch_arguments.items(),
            ),
            RegisterEventHandler(OnShutdown(on_shutdown=lambda *_: domain.close())),
            ReadyToTest(),
        ]
    )


class TestWhileRunning(unittest.TestCase):
    def test_the_node_tracks_and_is_redesigned(self, case):
        check_pipeline(CASES[case])


@post_shutdown_test()
class TestAfterShutdown(unittest.TestCase):
    def test_the_node_exits_cleanly(self, proc_info):
        assertExitCodes(proc_info, process="tracker")
