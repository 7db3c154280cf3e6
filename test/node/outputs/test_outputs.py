"""Each output by value, and what happens when the input stops."""

import numpy as np
import pytest

from test.node import harness as h  # isort: skip

from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import PoseStamped, TransformStamped
from nav_msgs.msg import Odometry
from sensor_msgs.msg import MultiDOFJointState, PointCloud2, PointField
from std_srvs.srv import Trigger
from visualization_msgs.msg import Marker, MarkerArray

NODE, INPUT, TRACKS = "/shared/tracker", "/shared/detections", "/shared/tracker/tracks"
FRAMES, LAG = 30, 2
LAST = FRAMES - 1 - LAG
PARKED = (5.0, 6.0, 7.0)


def two_targets(frames):
    return [h.cloud(h.stamp_at(i), [h.line(i), PARKED], [7, 12]) for i in frames]


def points_of(cloud):
    kinds = {PointField.UINT32: "<u4", PointField.FLOAT32: "<f4", PointField.FLOAT64: "<f8"}
    layout = {field.name: (kinds[field.datatype], field.offset) for field in cloud.fields}
    return np.ndarray(cloud.width, np.dtype(layout), cloud.data, strides=cloud.point_step)


def test_every_output_describes_the_frame_lag_back(node, probe):
    publisher = probe.advertise(INPUT, PointCloud2)
    tracks = probe.collect(TRACKS, MultiDOFJointState)
    odometry = probe.collect(f"{NODE}/odometry", Odometry)
    clouds = probe.collect(f"{NODE}/cloud", PointCloud2)
    smoothed = probe.collect(f"{NODE}/smoothed", PointCloud2)
    markers = probe.collect(f"{NODE}/markers", MarkerArray)
    probe.stream(publisher, two_targets(range(FRAMES)))
    outputs = (tracks, odometry, clouds, smoothed, markers)
    probe.wait(lambda: [len(found) / (LAST + 1) for found in outputs] == [1, 2, 1, 1, 1])

    position, velocity = pytest.approx(h.line(LAST), 1e-4), pytest.approx(h.VELOCITY, 1e-3)
    for messages in (tracks, odometry[::2], clouds, smoothed):
        assert list(map(h.stamp_of, messages)) == list(map(h.stamp_at, range(LAST + 1)))
    assert tracks[-1].joint_names == ["7", "12"]
    assert h.xyz(tracks[-1].transforms[0].translation) == position
    assert h.xyz(tracks[-1].transforms[1].translation) == pytest.approx(PARKED)
    assert h.xyz(tracks[-1].twist[0].linear) == velocity

    assert [message.child_frame_id for message in odometry[-2:]] == ["7", "12"]
    assert h.xyz(odometry[-2].pose.pose.position) == position
    assert h.xyz(odometry[-2].twist.twist.linear) == velocity
    assert 0 < odometry[-2].pose.covariance[0] < 1e-2

    for message in (clouds[-1], smoothed[-1]):
        assert points_of(message)["id"].tolist() == [7, 12]
        assert points_of(message)[["x", "y", "z"]][0].tolist() == position
    assert points_of(clouds[-1])[["vx", "vy", "vz"]][0].tolist() == velocity

    drawn = {marker.ns: marker for marker in reversed(markers[-1].markers)}
    assert h.xyz(drawn["position"].pose.position) == position
    assert np.subtract(*map(h.xyz, drawn["velocity"].points[::-1])) == velocity
    assert drawn["id"].text == "7"
    assert h.xyz(drawn["trail"].points[-1]) == position

    _, values = probe.status(NODE, lambda _, values: values["tracks"] == "2")
    assert float(values["period_s"]) == pytest.approx(0.04)
    assert (values["input_type"], values["design.lag"]) == ("sensor_msgs/msg/PointCloud2", "2")


def test_a_prediction_is_stamped_with_the_time_that_it_predicts(node, probe):
    assert probe.set(NODE, "lag", -3).successful
    publisher = probe.advertise(INPUT, PoseStamped)
    tracks = probe.collect(TRACKS, MultiDOFJointState)
    probe.stream(publisher, [h.pose(h.stamp_at(i), h.line(i)) for i in range(FRAMES)])
    probe.wait(lambda: tracks and h.stamp_of(tracks[-1]) == h.stamp_at(FRAMES + 2))
    assert h.xyz(tracks[-1].transforms[0].translation) == pytest.approx(h.line(FRAMES + 2), 1e-3)


def test_tf_is_off_until_asked_for_and_leaves_the_frame_of_the_input_alone(node, probe):
    tf2_msgs = pytest.importorskip("tf2_msgs.msg", reason="tf2_msgs is not installed")
    assert probe.node.count_publishers("/tf") == 0
    assert probe.set(NODE, "publish_tf", True).successful
    publisher = probe.advertise(INPUT, TransformStamped)
    frames = probe.collect("/tf", tf2_msgs.TFMessage)
    for index in range(FRAMES):
        message = TransformStamped(header=h.header(h.stamp_at(index)), child_frame_id="wand")
        h.place(message.transform.translation, h.line(index))
        publisher.publish(message)
    probe.wait(lambda: len(frames) == LAST + 1)
    (transform,) = frames[-1].transforms
    assert (transform.header.frame_id, transform.child_frame_id) == ("map", "shared/track_wand")
    assert h.stamp_of(transform) == h.stamp_at(LAST)
    assert h.xyz(transform.transform.translation) == pytest.approx(h.line(LAST), 1e-4)


def test_tracks_coast_through_empty_frames_and_end_in_silence(node, probe):
    assert probe.set(NODE, "track_timeout", 0.5).successful
    publisher = probe.advertise(INPUT, PointCloud2)
    tracks = probe.collect(TRACKS, MultiDOFJointState)
    markers = probe.collect(f"{NODE}/markers", MarkerArray)
    empty = [PointCloud2(header=h.header(h.stamp_at(i))) for i in range(FRAMES, FRAMES + 5)]
    probe.stream(publisher, two_targets(range(FRAMES)) + empty)
    probe.wait(lambda: len(tracks) == FRAMES + 5)  # the last two come with the silence
    assert h.xyz(tracks[-1].transforms[0].translation) == pytest.approx(h.line(FRAMES + 4), 1e-3)
    probe.wait(lambda: [marker.action for marker in markers[-1].markers] == [Marker.DELETEALL])
    status, values = probe.status(NODE, lambda status, _: "input stopped" in status.message)
    assert (status.level, values["tracks"]) == (DiagnosticStatus.WARN, "0")


def test_reset_drops_every_track(node, probe):
    publisher = probe.advertise(INPUT, PointCloud2)
    tracks = probe.collect(TRACKS, MultiDOFJointState)
    probe.stream(publisher, two_targets(range(FRAMES)))
    probe.wait(lambda: len(tracks) == LAST + 1)
    assert probe.call(f"{NODE}/reset", Trigger).message == "dropped 2 tracks"
    frames = range(FRAMES, FRAMES + 5)
    probe.stream(publisher, [h.cloud(h.stamp_at(i), [[9, 9, 9]], [7]) for i in frames])
    probe.wait(lambda: h.stamp_of(tracks[-1]) == h.stamp_at(frames[-1] - LAG))
    for state in tracks[LAST + 1 :]:
        assert state.joint_names == ["7"]
        assert h.xyz(state.transforms[0].translation) == pytest.approx([9, 9, 9])
