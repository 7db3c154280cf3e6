"""~/target and its kin: the followed track, as a robot's other nodes get it."""

import math

import numpy as np
import pytest

from test.node import harness as h  # isort: skip

from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import PointStamped, Pose, PoseArray, PoseStamped
from nav_msgs.msg import Odometry
from sensor_msgs.msg import MultiDOFJointState
from visualization_msgs.msg import MarkerArray

from test.node.inputs.test_target_frame import TFMessage, link

NODE, INPUT = "/shared/tracker", "/shared/detections"
TARGET, TRACKS = f"{NODE}/target", f"{NODE}/tracks"


def poses(index, places, frame_id="map"):
    """With their quaternions left at the default."""
    message = PoseArray(header=h.header(h.stamp_at(index), frame_id))
    for place in places:
        message.poses.append(Pose())
        h.place(message.poses[-1].position, place)
    return message


def pair(frames):
    return [poses(index, [(20, 20, 0), h.line(index)]) for index in frames]


def yaw_of(quaternion):
    return 2 * math.atan2(quaternion.z, quaternion.w)


def test_the_target_has_a_pose_odometry_and_a_frame_until_a_point_picks_another(node, probe):
    assert probe.design(NODE, {"follow": "nearest", "lag": 0})[0]
    publisher = probe.advertise(INPUT, PoseArray)
    pointer = probe.advertise(f"{NODE}/follow", PointStamped)
    frames, odometry = (
        probe.collect("/tf", TFMessage),
        probe.collect(f"{TARGET}/odometry", Odometry),
    )
    targets = probe.collect(TARGET, PoseStamped)
    probe.stream(publisher, pair(range(30)))
    last = h.stamp_at(29)
    probe.wait(lambda: frames and min(len(targets), len(odometry), len(frames)) > 29)

    index = list(map(h.stamp_of, targets)).index(last)
    target, state, (frame,) = targets[index], odometry[index], frames[index].transforms
    assert h.xyz(target.pose.position) == pytest.approx(h.line(29), abs=0.01)
    assert yaw_of(target.pose.orientation) == pytest.approx(math.atan2(1, 2), abs=0.01)
    assert (state.pose.pose, state.header) == (target.pose, frame.header)
    assert state.child_frame_id == frame.child_frame_id == "shared/target"
    assert h.xyz(state.twist.twist.linear) == pytest.approx([math.hypot(2, 1), 0, -0.5], abs=0.05)
    assert 0.01 < state.pose.covariance[35] < 0.2
    assert h.xyz(frame.transform.translation) == h.xyz(target.pose.position)

    pointer.publish(h.point(0, (20.3, 20, 0), "elsewhere"))
    probe.wait(lambda: "the point to follow is ignored" in node.log)
    pointer.publish(h.point(0, (20.3, 20, 0)))
    probe.status(NODE, lambda _, values: values["target.state"] == "waiting")
    probe.stream(publisher, pair(range(30, 35)))
    probe.wait(lambda: targets[-1].pose.position.x == pytest.approx(20))
    assert probe.set(NODE, "follow", "nearest").successful  # as it was, and so a new choice
    probe.stream(publisher, pair(range(35, 40)))
    probe.wait(lambda: targets[-1].pose.position.x < 10)


@pytest.mark.parametrize("sends_empty", [True, False])
def test_the_outputs_have_no_hole_whether_a_detector_sends_empty_frames_or_none(
    node, probe, sends_empty
):
    assert probe.design(NODE, {"follow": "nearest", "coast_time": 0.21})[0]
    publisher = probe.advertise(INPUT, PoseArray)
    tracks, targets = probe.collect(TRACKS, MultiDOFJointState), probe.collect(TARGET, PoseStamped)
    probe.stream(publisher, [poses(index, [h.line(index), (9, 9)]) for index in range(20)])
    if sends_empty:
        probe.stream(publisher, [poses(index, []) for index in range(20, 35)])
    probe.wait(lambda: targets and h.stamp_of(targets[-1]) > h.stamp_at(31))

    def indices(messages):
        return [round((h.stamp_of(message) - h.START) / h.PERIOD) for message in messages]

    assert set(indices(targets)) >= set(range(5, 33))
    for target, index in zip(targets[5:], indices(targets[5:]), strict=True):
        assert h.xyz(target.pose.position) == pytest.approx(h.line(index), abs=0.1)
    probe.wait(lambda: indices(tracks)[-1] > 31)
    counts = dict(zip(indices(tracks), (len(each.joint_names) for each in tracks), strict=True))
    assert [counts[index] for index in range(22, 28)] == [2, 2, 2, 1, 1, 1]


def test_a_lost_target_stops_its_output_and_shows_in_the_diagnostics(node, probe):
    assert probe.design(NODE, {"follow": "nearest", "lag": 0, "track_timeout": 0.3})[0]
    publisher = probe.advertise(INPUT, PoseArray)
    targets = probe.collect(TARGET, PoseStamped)
    probe.stream(publisher, [*pair(range(20)), *(poses(n, [(20, 20, 0)]) for n in range(20, 50))])
    status, _ = probe.status(NODE, lambda _, values: values["target.state"] == "lost")
    assert status.level == DiagnosticStatus.WARN
    assert "is lost" in status.message
    assert h.stamp_at(25) < max(map(h.stamp_of, targets)) < h.stamp_at(28)
    assert max(target.pose.position.x for target in targets) < 10


def robot(index):
    """Its place and its yaw."""
    return np.array([10 + 0.04 * index, 0, 0]), 0.02 * index


def from_robot(index, vector, is_place=True):
    place, yaw = robot(index)
    cosine, sine = math.cos(yaw), math.sin(yaw)
    return np.array([[cosine, sine, 0], [-sine, cosine, 0], [0, 0, 1]]) @ (
        vector - place * is_place
    )


@pytest.mark.parametrize("frame_id", ["base", "odom"])
def test_tracks_are_published_in_output_frame_with_velocities_over_the_ground(
    node, probe, frame_id
):
    """The transforms stop short of the last output, which is predicted."""
    settings = {"target_frame": "odom", "output_frame": "base", "follow": "nearest", "lag": -2}
    assert probe.design(NODE, settings | {"max_delay": 20.0})[0]
    tf, publisher = probe.advertise("/tf", TFMessage), probe.advertise(INPUT, PoseArray)
    tracks, targets = probe.collect(TRACKS, MultiDOFJointState), probe.collect(TARGET, PoseStamped)

    def things(index):
        places = [np.array([1.0, 1, 0]), np.array([12, 0.04 * index, 0])]
        return [from_robot(index, each) for each in places] if frame_id == "base" else places

    probe.stream(tf, [link(h.stamp_at(n), "odom", "base", *robot(n)) for n in range(-5, 30)])
    assert probe.set(NODE, "prediction_horizon", 2.0).successful  # by now the transforms are in
    probe.stream(publisher, [poses(index, things(index), frame_id) for index in range(30)])
    last = h.stamp_at(31) - h.PERIOD // 2

    def final(messages):
        return probe.wait(lambda: next((m for m in messages if h.stamp_of(m) > last), None))

    state, target = final(tracks), final(targets)
    assert state.header.frame_id == target.header.frame_id == "base"
    walker = from_robot(31, np.array([12, 0.04 * 31, 0]))
    assert h.xyz(target.pose.position) == pytest.approx(walker, abs=0.01)
    expected = [[0, 0, 0], from_robot(31, np.array([0, 1, 0]), is_place=False)]
    velocities = [h.xyz(twist.linear) for twist in state.twist]
    assert np.array(velocities) == pytest.approx(np.array(expected), abs=0.01)
    # What stands still claims no heading, and the walker faces the way it goes.
    yaws = [yaw_of(transform.rotation) for transform in state.transforms]
    assert yaws == pytest.approx([0, math.pi / 2 - robot(31)[1]], abs=0.01)


def test_an_output_frame_that_cannot_be_reached_is_named_and_counted(node, probe):
    assert probe.design(NODE, {"output_frame": "nowhere"})[0]
    tracks = probe.collect(TRACKS, MultiDOFJointState)
    probe.stream(probe.advertise(INPUT, PoseArray), pair(range(9)))
    status, _ = probe.status(NODE, lambda _, values: "dropped.no_output_transform" in values)
    assert "'nowhere'" in status.message
    assert not tracks


def test_detections_with_no_frame_id_get_a_warning_whose_cure_works(node, probe):
    publisher = probe.advertise(INPUT, PointStamped)
    markers = probe.collect(f"{NODE}/markers", MarkerArray)
    probe.stream(publisher, [h.point(h.stamp_at(n), h.line(n), "") for n in range(9)], 0.01)
    probe.status(NODE, lambda status, _: "or set output_frame" in status.message)
    assert probe.set(NODE, "output_frame", "image").successful
    probe.stream(publisher, [h.point(h.stamp_at(n), h.line(n), "") for n in range(9, 18)])
    probe.wait(lambda: any(each.header.frame_id == "image" for each in markers[-1].markers))
    assert "detections" in {marker.ns for marker in markers[-1].markers}


def test_odometry_names_the_frame_that_is_on_tf(node, probe):
    assert probe.design(NODE, {"publish_tf": True, "lag": 0})[0]
    publisher = probe.advertise(INPUT, PointStamped)
    frames, odometry = probe.collect("/tf", TFMessage), probe.collect(f"{NODE}/odometry", Odometry)
    probe.stream(publisher, [h.point(h.stamp_at(n), h.line(n)) for n in range(3)])
    probe.wait(lambda: frames and odometry)
    assert odometry[0].child_frame_id == frames[0].transforms[0].child_frame_id == "shared/track_0"
