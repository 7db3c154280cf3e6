"""target_frame: detections from a moving sensor, brought into a fixed frame through /tf."""

import math
import time

import numpy as np
import pytest

from test.node import harness as h  # isort: skip

from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import PointStamped, PoseStamped, TransformStamped
from sensor_msgs.msg import MultiDOFJointState

from augtrack_ros.config import TrackerConfig

TFMessage = pytest.importorskip("tf2_msgs.msg", reason="tf2_msgs is not installed").TFMessage

NODE, INPUT, TRACKS = "/shared/tracker", "/shared/detections", "/shared/tracker/tracks"
FRAMES = 20
PARKED = np.array([5.0, 2.0, 0.0])
MOUNT = np.array([0.5, 0.0, 1.0])


def link(stamp, parent, child, position, yaw=0.0):
    transform = TransformStamped(header=h.header(stamp, parent), child_frame_id=child)
    h.place(transform.transform.translation, position)
    transform.transform.rotation.z = math.sin(yaw / 2)
    transform.transform.rotation.w = math.cos(yaw / 2)
    return TFMessage(transforms=[transform])


def driven(frames):
    """The robot's poses, half a frame off the detections' stamps."""
    halves = [index - 0.5 for index in range(frames[0], frames[-1] + 2)]
    return [link(h.START + int(i * h.PERIOD), "odom", "base", h.line(i), 0.05 * i) for i in halves]


def sighting(index):
    """PARKED, which faces along odom's x, as the camera on the robot sees it."""
    yaw = 0.05 * index
    cosine, sine = math.cos(yaw), math.sin(yaw)
    back = np.array([[cosine, sine, 0], [-sine, cosine, 0], [0, 0, 1]])
    message = h.pose(h.stamp_at(index), back @ (PARKED - h.line(index)) - MOUNT, "camera")
    message.pose.orientation.z, message.pose.orientation.w = math.sin(-yaw / 2), math.cos(yaw / 2)
    return message


def assert_parked(tracks):
    for state in tracks:
        assert state.header.frame_id == "odom"
        assert h.xyz(state.transforms[0].translation) == pytest.approx(PARKED, abs=1e-6)
        assert abs(state.transforms[0].rotation.w) == pytest.approx(1, abs=1e-9)
    assert h.xyz(tracks[-1].twist[0].linear) == pytest.approx([0, 0, 0], abs=1e-5)


@pytest.fixture
def tf(node, probe):
    """The publisher of /tf. The camera's mount was on /tf_static before the node listened."""
    probe.latch("/tf_static", link(0, "base", "camera", MOUNT))
    assert probe.design(NODE, {"target_frame": "odom", "lag": 0, "max_delay": 20.0})[0]
    return probe.advertise("/tf", TFMessage)


def test_frames_wait_for_their_transforms_and_a_parked_target_stands_still(tf, probe):
    publisher = probe.advertise(INPUT, PoseStamped)
    tracks = probe.collect(TRACKS, MultiDOFJointState)
    probe.stream(publisher, map(sighting, range(FRAMES)))
    assert probe.set(NODE, "prediction_horizon", 2.0).successful  # the wait blocks nothing
    assert not tracks
    probe.stream(tf, driven(range(FRAMES)))
    probe.wait(lambda: len(tracks) == FRAMES)
    assert list(map(h.stamp_of, tracks)) == list(map(h.stamp_at, range(FRAMES)))
    assert_parked(tracks)


def test_a_frame_whose_transform_stays_away_is_dropped_and_the_link_is_named(tf, node, probe):
    publisher = probe.advertise(INPUT, PoseStamped)
    tracks = probe.collect(TRACKS, MultiDOFJointState)
    probe.stream(tf, driven(range(5)))
    probe.stream(publisher, map(sighting, range(10)))
    probe.wait(lambda: len(tracks) == 5)
    assert probe.set(NODE, "max_delay", 0.05).successful
    status, _ = probe.status(NODE, lambda status, _: "ends 0.18 s before" in status.message)
    assert status.level == DiagnosticStatus.WARN
    assert "from 'camera' to 'odom': the link from 'odom' to 'base'" in status.message
    assert "no transform from 'camera' to 'odom'" in node.log
    assert len(tracks) == 5


def test_a_bag_that_loops_is_not_given_the_transforms_of_its_last_round(tf, probe):
    publisher = probe.advertise(INPUT, PoseStamped)
    tracks = probe.collect(TRACKS, MultiDOFJointState)
    probe.stream(tf, [link(h.stamp_at(i), "odom", "base", [9, 9, 9]) for i in (0, 100, 200)])
    publisher.publish(sighting(200))
    probe.wait(lambda: tracks)
    probe.stream(tf, driven(range(FRAMES)))
    probe.stream(publisher, map(sighting, range(FRAMES)))
    probe.wait(lambda: h.stamp_of(tracks[-1]) == h.stamp_at(FRAMES - 1))
    assert_parked(tracks[1:])


def test_unstamped_detections_are_transformed_at_their_arrival(tf, probe):
    publisher = probe.advertise(INPUT, PointStamped)
    tracks = probe.collect(TRACKS, MultiDOFJointState)
    now = time.time_ns()
    probe.stream(tf, [link(now + x * h.SECOND, "odom", "base", [x, 0, 0]) for x in (-1, 60)])
    probe.stream(publisher, [h.point(0, [0, 0, 0], "base")] * 2)
    probe.wait(lambda: len(tracks) == 2)
    driven_since = (h.stamp_of(tracks[1]) - now) / h.SECOND
    assert tracks[1].transforms[0].translation.x == pytest.approx(driven_since, abs=1e-6)


def test_two_cameras_on_one_topic_give_one_track(tf, probe):
    mounts = {"camera0": np.array([1.0, 0, 0]), "camera1": np.array([0, 7.0, 0])}
    for name, mount in mounts.items():
        probe.latch("/tf_static", link(0, "odom", name, mount))
    publisher = probe.advertise(INPUT, PointStamped)
    tracks = probe.collect(TRACKS, MultiDOFJointState)
    turns = enumerate(list(mounts) * FRAMES)
    probe.stream(publisher, [h.point(h.stamp_at(i), h.line(i) - mounts[n], n) for i, n in turns])
    probe.wait(lambda: tracks and h.stamp_of(tracks[-1]) >= h.stamp_at(2 * FRAMES - 2))
    assert len({name for state in tracks for name in state.joint_names}) == 1
    assert h.xyz(tracks[-1].twist[0].linear) == pytest.approx(h.VELOCITY, 1e-2)


def test_the_frames_of_publish_tf_do_not_feed_back(tf, probe):
    assert probe.design(NODE, {"publish_tf": True})[0]
    publisher = probe.advertise(INPUT, PointStamped)
    tracks = probe.collect(TRACKS, MultiDOFJointState)
    echoes = probe.collect("/tf", TFMessage)
    probe.stream(publisher, [h.point(h.stamp_at(i), PARKED, "odom") for i in range(5)])
    probe.wait(lambda: len(tracks) == 5 and echoes)
    own = echoes[-1].transforms[0].child_frame_id
    assert probe.set(NODE, "max_delay", 0.0).successful
    publisher.publish(h.point(h.stamp_at(4), [1, 1, 1], own))
    probe.status(NODE, lambda status, _: f"no transform names '{own}'" in status.message)


def test_pixels_are_refused(tf, probe):
    vision = pytest.importorskip("vision_msgs.msg", reason="vision_msgs is not installed")
    message = vision.Detection2DArray(header=h.header(h.START, "camera"))
    message.detections.append(vision.Detection2D())
    probe.advertise(INPUT, vision.Detection2DArray).publish(message)
    probe.status(NODE, lambda status, _: "in pixels" in status.message)


@pytest.fixture(params=["generated", "kitti-0014"])
def drive(request):
    if request.param == "generated":
        return h.ROOT / "examples" / "lidar.csv"
    return request.getfixturevalue("data") / "moving" / request.param / "detections.csv"


def test_a_drive_played_with_its_poses_gives_the_tracks_of_smooth(node, probe, drive, tmp_path):
    inputs = drive, "--poses", drive.with_name("poses.csv")
    h.augtrack("smooth", *inputs, "-o", tmp_path / "tracks.csv")
    expected = h.read_rows(tmp_path / "tracks.csv")

    settings = {"target_frame": "map", "track_timeout": TrackerConfig().track_timeout}
    assert probe.design(NODE, settings)[0]
    tracks = probe.collect(TRACKS, MultiDOFJointState)
    h.augtrack("play", *inputs, "--speed", 10, "--ros-args", "-r", "__ns:=/shared")
    probe.wait(lambda: tracks and h.stamp_of(tracks[-1]) == max(expected)[0])
    # The node has given ids before, and gives none twice.
    first = min(int(name) for state in tracks for name in state.joint_names)
    live = {(t, str(int(name) - first + 1)): xy for (t, name), xy in h.as_rows(tracks).items()}
    assert len(live) > 200
    assert live.keys() == expected.keys()
    assert np.allclose([live[key] for key in expected], list(expected.values()), rtol=0, atol=1e-4)
