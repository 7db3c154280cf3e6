"""The node on a machine that has neither vision_msgs nor tf2_msgs."""

import os

import pytest

from augtrack_ros.node.ros.private_domain import private_domain
from test.node.harness import TIMEOUT, pose, probing, running, stamp_at, xyz

from geometry_msgs.msg import PoseStamped  # isort: skip (the harness skips where ROS is absent)
from sensor_msgs.msg import MultiDOFJointState  # isort: skip


@pytest.fixture(autouse=True)
def hidden_from_the_node(tmp_path, monkeypatch):
    for package in ("vision_msgs", "tf2_msgs"):
        (tmp_path / f"{package}.py").write_text("raise ModuleNotFoundError(name=__name__)")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    with private_domain():
        yield


def test_other_types_are_served_and_tf_is_refused_with_what_to_install():
    with probing() as probe, running() as node:
        refusal = probe.set("/tracker", "publish_tf", True)
        assert not refusal.successful
        assert "apt install ros-$ROS_DISTRO-tf2-msgs" in refusal.reason

        tracks = probe.collect("/tracker/tracks", MultiDOFJointState)
        poses = [pose(stamp_at(index), (1, 2, 3)) for index in range(20)]
        probe.stream(probe.advertise("/detections", PoseStamped), poses)
        probe.wait(lambda: len(tracks) >= 10)
        assert xyz(tracks[-1].transforms[0].translation) == pytest.approx([1, 2, 3])
        assert node.stop() == 0


def test_a_vision_msgs_publisher_is_answered_with_what_to_install():
    vision_msgs = pytest.importorskip("vision_msgs.msg", reason="`make test` generates vision_msgs")
    with probing() as probe, running() as node:
        probe.node.create_publisher(vision_msgs.Detection2DArray, "/detections", 1)
        probe.wait(lambda: "apt install ros-$ROS_DISTRO-vision-msgs" in node.log)
        assert node.stop() == 0


def test_asking_for_vision_msgs_stops_the_start_with_what_to_install():
    with running("-p", "input_type:=vision_msgs/msg/Detection3DArray") as node:
        assert node.process.wait(TIMEOUT) == 2
        assert "apt install ros-$ROS_DISTRO-vision-msgs" in node.log
