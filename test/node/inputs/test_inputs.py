"""Each input type, publisher habit and broken message, through the running node."""

import numpy as np
import pytest

from test.node import harness as h  # isort: skip

from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import (
    PointStamped,
    Pose,
    PoseArray,
    PoseStamped,
    PoseWithCovarianceStamped,
    TransformStamped,
)
from nav_msgs.msg import Odometry
from rclpy.serialization import deserialize_message, serialize_message
from sensor_msgs.msg import MultiDOFJointState, PointCloud2
from std_msgs.msg import String

from augtrack_ros.config import TrackerConfig

NODE, INPUT, TRACKS = "/shared/tracker", "/shared/detections", "/shared/tracker/tracks"
FRAMES, LAG = 20, 2


def vision():
    return pytest.importorskip("vision_msgs.msg", reason="vision_msgs is not installed")


def boxes_2d():
    return vision().Detection2DArray(detections=[vision().Detection2D()])


def boxes_3d():
    return vision().Detection3DArray(detections=[vision().Detection3D()])


# How to make a message of one target, and where its position is.
KINDS = {
    "PoseStamped": (PoseStamped, lambda m: m.pose.position),
    "PointStamped": (PointStamped, lambda m: m.point),
    "PoseWithCovarianceStamped": (PoseWithCovarianceStamped, lambda m: m.pose.pose.position),
    "TransformStamped": (TransformStamped, lambda m: m.transform.translation),
    "Odometry": (Odometry, lambda m: m.pose.pose.position),
    "PoseArray": (lambda: PoseArray(poses=[Pose()]), lambda m: m.poses[0].position),
    "Detection2DArray": (boxes_2d, lambda m: m.detections[0].bbox.center.position),
    "Detection3DArray": (boxes_3d, lambda m: m.detections[0].bbox.center.position),
}


def until_frame(probe, messages, index):
    """Wait for the output that describes a frame, and return it."""
    probe.wait(lambda: messages and h.stamp_of(messages[-1]) >= h.stamp_at(index))
    return messages[-1]


@pytest.mark.parametrize("kind", KINDS)
def test_each_type_is_discovered_tracked_and_handed_back_smoothed(node, probe, kind):
    make, position_of = KINDS[kind]
    axes = 2 if "2D" in kind else 3
    messages = [make() for _ in range(FRAMES)]
    for index, message in enumerate(messages):
        message.header = h.header(h.stamp_at(index))
        h.place(position_of(message), h.line(index)[:axes])
    publisher = probe.advertise(INPUT, type(messages[0]))
    tracks = probe.collect(TRACKS, MultiDOFJointState)
    smoothed = probe.collect(f"{NODE}/smoothed", type(messages[0]))
    probe.stream(publisher, messages)

    last = FRAMES - 1 - LAG
    state = until_frame(probe, tracks, last)
    assert (h.stamp_of(state), state.header.frame_id) == (h.stamp_at(last), "map")
    assert h.xyz(state.transforms[0].translation)[:axes] == pytest.approx(h.line(last)[:axes], 1e-3)
    assert h.xyz(state.twist[0].linear)[:axes] == pytest.approx(h.VELOCITY[:axes], 1e-2)
    position = position_of(until_frame(probe, smoothed, last))
    assert (position.x, position.y) == pytest.approx(h.line(last)[:2], 1e-3)


@pytest.fixture
def roomy():
    """A node of its own, whose tracks outlast the change of publisher."""
    with h.running("-p", "track_timeout:=60", "--ros-args", "-r", "__ns:=/roomy") as node:
        yield node


def test_a_best_effort_publisher_and_then_a_reliable_one_of_large_clouds_need_no_setting(
    roomy, probe
):
    tracks = probe.collect("/roomy/tracker/tracks", MultiDOFJointState)
    publisher = probe.advertise("/roomy/detections", PointCloud2, reliable=False)
    probe.stream(publisher, [h.cloud(h.stamp_at(i), [h.line(i)], [7]) for i in range(FRAMES)])
    assert until_frame(probe, tracks, FRAMES - 1 - LAG).joint_names == ["7"]

    probe.forget()
    roomy.mark()
    publisher = probe.advertise("/roomy/detections", PointCloud2)
    probe.wait(lambda: "PointCloud2, reliable" in roomy.log and publisher.get_subscription_count())
    clouds = probe.collect("/roomy/tracker/cloud", PointCloud2)
    ids = np.arange(100, 40_100)  # over a megabyte a message
    points = np.column_stack([ids, ids, ids]) / 10
    frames = range(FRAMES, FRAMES + 5)
    for index in frames:  # in step with the node, lest it drop frames on a busy machine
        publisher.publish(h.cloud(h.stamp_at(index), points, ids))
        until_frame(probe, clouds, index - LAG)
    assert until_frame(probe, clouds, frames[-1] - LAG).width == len(ids) + 1


def test_broken_messages_and_wild_values_cost_only_themselves(node, probe):
    publisher = probe.advertise(INPUT, PointCloud2)
    tracks = probe.collect(TRACKS, MultiDOFJointState)
    wild = {8: np.nan, 9: np.inf, 10: 5e18}
    messages = [
        h.cloud(h.stamp_at(i), [h.line(i), [wild.get(i, 0.0), 0, 0]], [1, 2]) for i in range(FRAMES)
    ]
    lying = h.cloud(h.stamp_at(5), [[0, 0, 0]], [1])
    lying.width = 1000
    messages[6:6] = [lying, serialize_message(messages[5])[:-12]]
    probe.stream(publisher, messages)

    until_frame(probe, tracks, FRAMES - 1 - LAG)
    assert [h.stamp_of(state) for state in tracks] == list(map(h.stamp_at, range(FRAMES - LAG)))
    for index, state in enumerate(tracks[3:], 3):
        found = np.array([h.xyz(transform.translation) for transform in state.transforms])
        assert found == pytest.approx(np.array([h.line(index), [0, 0, 0]]), abs=1e-2)
    status, _ = probe.status(NODE, lambda _, values: values.get("dropped.malformed_message") == "2")
    assert status.level == DiagnosticStatus.WARN
    assert node.log.count("could not be read") == 1


def test_a_type_that_cannot_be_tracked_is_named_in_the_log_and_the_diagnostics(node, probe):
    publisher = probe.node.create_publisher(String, INPUT, 1)
    status, _ = probe.status(NODE, lambda status, _: status.level == DiagnosticStatus.ERROR)
    probe.node.destroy_publisher(publisher)
    assert "carries std_msgs/msg/String" in status.message
    assert node.log.count("carries std_msgs/msg/String") == 1


def test_tracking_starts_again_when_a_bag_loops(node, probe):
    publisher = probe.advertise(INPUT, PoseStamped)
    tracks = probe.collect(TRACKS, MultiDOFJointState)
    frames = [*range(5000, 5000 + FRAMES), *range(FRAMES)]
    probe.stream(publisher, [h.pose(h.stamp_at(i), h.line(i)) for i in frames])
    last = FRAMES - 1 - LAG
    probe.wait(lambda: tracks and h.stamp_of(tracks[-1]) == h.stamp_at(last))
    assert h.xyz(tracks[-1].transforms[0].translation) == pytest.approx(h.line(last), 1e-3)


def test_real_detections_played_through_the_node_give_the_tracks_of_smooth(
    node, probe, data, tmp_path
):
    case = data / "cases" / "tud-stadtmitte"
    h.augtrack("smooth", case / "measured.csv", "-o", tmp_path / "tracks.csv")
    expected = h.read_rows(tmp_path / "tracks.csv")

    assert probe.set(NODE, "track_timeout", TrackerConfig().track_timeout).successful
    tracks = probe.collect(TRACKS, MultiDOFJointState)
    h.augtrack("play", case / "measured.csv", "--speed", 10, "--ros-args", "-r", "__ns:=/shared")
    probe.wait(lambda: tracks and h.stamp_of(tracks[-1]) == max(expected)[0])
    live = h.as_rows(tracks)
    assert live.keys() == expected.keys()
    assert np.allclose([live[key] for key in expected], list(expected.values()), rtol=0, atol=1e-4)

    measured, truth = h.read_rows(case / "measured.csv"), h.read_rows(case / "truth.csv")

    def error(rows):
        return np.linalg.norm([np.subtract(rows[key], truth[key]) for key in measured])

    assert error(live) < 0.95 * error(measured)


def recorded(path, topic):
    highlevel = pytest.importorskip("rosbags.highlevel", reason="rosbags is not installed")
    with highlevel.AnyReader([path]) as reader:
        connections = [found for found in reader.connections if found.topic == topic]
        return [bytes(raw) for _, _, raw in reader.messages(connections)]


def test_odometry_that_nav2_recorded_is_followed_closely(node, probe, data):
    messages = recorded(data / "bags" / "nav2_turtlebot.mcap", "/odom")[:600]
    given = {h.stamp_of(m): m for m in (deserialize_message(raw, Odometry) for raw in messages)}
    publisher = probe.advertise(INPUT, Odometry)
    output = probe.collect(f"{NODE}/odometry", Odometry)
    for end in range(50, len(messages) + 1, 50):  # in step with the node, lest it drop frames
        probe.stream(publisher, messages[end - 50 : end])
        probe.wait(lambda end=end: len(output) >= end - LAG)

    pairs = [(tracked, given[h.stamp_of(tracked)]) for tracked in output]
    misses = [np.subtract(*(h.xyz(m.pose.pose.position) for m in pair)) for pair in pairs]
    speeds = np.array([[m.twist.twist.linear.x for m in pair] for pair in pairs])
    assert np.abs(misses).max() < 0.02
    assert speeds[:, 1].max() > 0.2
    assert np.percentile(np.abs(speeds[:, 0] - speeds[:, 1]), 95) < 0.05


def test_lidar_objects_without_ids_become_lasting_tracks(node, probe, data):
    messages = recorded(data / "bags" / "lidar_objects_gazebo", "/objects")
    given = {h.stamp_of(m): m for m in (deserialize_message(raw, PoseArray) for raw in messages)}
    assert probe.set(NODE, "track_timeout", 1.0).successful
    publisher = probe.advertise(INPUT, PoseArray)
    tracks = probe.collect(TRACKS, MultiDOFJointState)
    probe.stream(publisher, messages, interval=0.005)
    probe.wait(lambda: tracks and h.stamp_of(tracks[-1]) == max(given))

    distances = [
        min(np.linalg.norm(np.subtract(h.xyz(pose.position), h.xyz(t.translation))) for t in found)
        for state in tracks
        if (found := state.transforms)
        for pose in given[h.stamp_of(state)].poses
    ]
    names = [name for state in tracks for name in state.joint_names]
    assert len(distances) > 0.8 * sum(len(message.poses) for message in given.values())
    assert np.median(distances) < 0.05
    assert len(names) > 10 * len(set(names))
