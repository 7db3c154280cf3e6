"""Types that the node is told about with fields.*, and those that hold more than detections."""

import numpy as np
import pytest

from test.node import harness as h  # isort: skip

from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import TransformStamped, WrenchStamped
from sensor_msgs.msg import MultiDOFJointState
from visualization_msgs.msg import Marker, MarkerArray

NODE, INPUT, TRACKS = "/shared/tracker", "/shared/detections", "/shared/tracker/tracks"
FRAMES, LAST = 30, 27
NOISE = np.random.default_rng(0).normal(0, 0.05, (FRAMES, 3))


def wrench(index):
    message = WrenchStamped(header=h.header(h.stamp_at(index)))
    h.place(message.wrench.force, NOISE[index] + 5)
    message.wrench.torque.z = float(index)
    return message


def test_an_unknown_type_is_mapped_while_the_node_runs_and_comes_back_smoothed(node, probe):
    publisher = probe.node.create_publisher(WrenchStamped, INPUT, 100)
    try:
        probe.wait(lambda: "wrench.force" in node.log)
        assert probe.set(NODE, "fields.position", "wrench.forse").successful
        status, _ = probe.status(NODE, lambda status, _: "forse" in status.message)
        assert status.level == DiagnosticStatus.ERROR
        assert "torque" in status.message

        assert probe.set(NODE, "fields.position", "wrench.force").successful
        probe.wait(publisher.get_subscription_count)
        smoothed = probe.collect(f"{NODE}/smoothed", WrenchStamped)
        probe.stream(publisher, map(wrench, range(FRAMES)))
        probe.wait(lambda: len(smoothed) == LAST + 1)
    finally:
        probe.node.destroy_publisher(publisher)
    assert [message.wrench.torque.z for message in smoothed] == list(range(LAST + 1))
    errors = np.array([h.xyz(message.wrench.force) for message in smoothed[10:]]) - 5
    assert errors.std() < 0.6 * NOISE.std()


def test_a_marker_array_is_tracked(node, probe):
    publisher = probe.advertise(INPUT, MarkerArray)
    tracks = probe.collect(TRACKS, MultiDOFJointState)
    for index in range(FRAMES):
        marker = Marker(header=h.header(h.stamp_at(index)), id=4, type=Marker.SPHERE)
        h.place(marker.pose.position, h.line(index))
        publisher.publish(MarkerArray(markers=[marker]))
    probe.wait(lambda: len(tracks) == LAST + 1)
    assert h.xyz(tracks[-1].twist[0].linear) == pytest.approx(h.VELOCITY, 1e-2)


def test_tf_is_tracked_but_not_the_node_s_own_frames_on_it(probe):
    tf2_msgs = pytest.importorskip("tf2_msgs.msg", reason="tf2_msgs is not installed")
    settings = "-p input_topics:=/tf -p publish_tf:=true -p lag:=0 --ros-args -r __ns:=/loop"
    with h.running(*settings.split(), "-p", "input_type:=TFMessage"):
        publisher = probe.advertise("/tf", tf2_msgs.TFMessage)
        tracks = probe.collect("/loop/tracker/tracks", MultiDOFJointState)
        for index in range(10):
            link = TransformStamped(header=h.header(h.stamp_at(index)), child_frame_id="wand")
            h.place(link.transform.translation, h.line(index))
            publisher.publish(tf2_msgs.TFMessage(transforms=[link]))
            probe.wait(lambda index=index: len(tracks) > index)
        _, values = probe.status("/loop/tracker", lambda _, values: values["messages"] == "20")
        assert values["tracks"] == "1"
        assert {name for state in tracks for name in state.joint_names} == {"wand"}
