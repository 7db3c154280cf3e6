"""`augtrack play` with transforms, through the real node, beside `augtrack smooth`."""

import io

import numpy as np
import pandas as pd
import pytest

from test.node import harness as h  # isort: skip

from sensor_msgs.msg import MultiDOFJointState

from test.files import driving

pytest.importorskip("tf2_msgs", reason="tf2_msgs is not installed")


def through_the_node(probe, inputs, settings, rows, speed):
    """The node's tracks as a table, once there are `rows` of them."""
    with h.running(*settings, "--ros-args", "-r", "__ns:=/played"):
        messages = probe.collect("/played/tracker/tracks", MultiDOFJointState)
        h.augtrack(
            "play", *inputs, *settings, "--speed", speed, "--ros-args", "-r", "__ns:=/played"
        )
        probe.wait(lambda: sum(len(message.joint_names) for message in messages) >= rows)
    found = [
        [h.stamp_of(message) / h.SECOND, int(name), *h.xyz(pose.translation), *h.xyz(twist.linear)]
        for message in messages
        for name, pose, twist in zip(
            message.joint_names, message.transforms, message.twist, strict=True
        )
    ]
    return pd.DataFrame(found, columns=["t", "id", "x", "y", "z", "vx", "vy", "vz"])


def test_a_real_drive_gives_the_tracks_that_smooth_does(probe, data):
    pytest.importorskip("vision_msgs", reason="vision_msgs is not installed")
    drive = data / "moving/kitti-0014"
    inputs = drive / "detections.csv", "--poses", drive / "poses.csv"
    expected = pd.read_csv(io.StringIO(h.augtrack("smooth", *inputs)))
    settings = "-p", "target_frame:=map", "-p", "max_delay:=5"  # for a machine that stalls
    found = through_the_node(probe, inputs, settings, len(expected), speed=8)
    assert expected.id.nunique() > 10
    np.testing.assert_allclose(found, expected[found.columns], rtol=0, atol=1e-9)


def test_a_bag_plays_two_sensors_with_its_tf_and_tf_static(probe, tmp_path):
    from test.files import bags

    sensors = bags.detections("laser"), bags.detections("camera", 0.03)
    bag = bags.write_bag(tmp_path / "bag", bags.in_order(*sensors, bags.motion(), bags.mounts(2)))
    settings = "-p", "target_frame:=odom", "-p", "input_topics:=laser,camera", "-p", "max_delay:=5"
    found = through_the_node(probe, [bag], settings, len(driving.TIMES) - 4, speed=4)
    assert found.id.nunique() == 1
    assert (found[["x", "y"]] - driving.POST).to_numpy() == pytest.approx(0, abs=1e-6)
