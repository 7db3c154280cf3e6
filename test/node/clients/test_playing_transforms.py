"""`augtrack play` with a bag's sensors and transforms, through the real node."""

import numpy as np
import pytest

from test.node import harness as h  # isort: skip

from sensor_msgs.msg import MultiDOFJointState

from test.files import bags, driving

pytest.importorskip("tf2_msgs", reason="tf2_msgs is not installed")


def test_a_bag_plays_two_sensors_with_its_tf_and_tf_static(probe, tmp_path):
    sensors = bags.detections("laser"), bags.detections("camera", 0.03)
    bag = bags.write_bag(tmp_path / "bag", bags.in_order(*sensors, bags.motion(), bags.mounts(2)))
    words = "-p target_frame:=odom -p input_topics:=laser,camera -p max_delay:=5"
    words = [*words.split(), "--ros-args", "-r", "__ns:=/played"]
    with h.running(*words):
        tracks = probe.collect("/played/tracker/tracks", MultiDOFJointState)
        h.augtrack("play", bag, "--speed", 4, *words)
        probe.wait(lambda: len(tracks) >= len(driving.TIMES) - 4)
    assert len({name for message in tracks for name in message.joint_names}) == 1
    found = np.array([h.xyz(each.translation) for message in tracks for each in message.transforms])
    assert found[:, :2] - driving.POST == pytest.approx(0, abs=1e-6)
    assert len(found) > 20
