"""The launch tests' assertions, for machines that have no launch."""

import subprocess
import sys

import pytest

from augtrack_ros.node.ros.private_domain import private_domain
from test.launch_tests.follow_me import check_setting_off
from test.launch_tests.pipeline import CASES, check_pipeline
from test.node.harness import running


@pytest.mark.parametrize("case", CASES.values(), ids=CASES)
def test_the_node_tracks_is_redesigned_and_exits_cleanly(case):
    with private_domain(), running(*case.node_arguments) as node:
        check_pipeline(case)
        assert node.stop() == 0


def test_the_follow_me_demo_s_robot_sets_off_after_its_walker():
    """The whole walk takes long. The real launch runs it, and so do the follower's own tests."""
    pytest.importorskip("tf2_msgs", reason="tf2_msgs is not installed")
    settings = ["-ptarget_frame:=odom", "-pfollow:=nearest", "-poutput_rate:=20"]
    command = [sys.executable, "-m", "augtrack_ros.node.demo.scene", "--follow-me"]
    command += ["--ros-args", "-r", "target:=/tracker/target"]
    with private_domain(), running(*settings) as node, subprocess.Popen(command) as scene:
        try:
            check_setting_off()
        finally:
            scene.terminate()
        assert node.log.count("following the track") == 1
