"""Several sensors, on topics of their own or on one."""

import itertools
import signal
import subprocess
import sys

import numpy as np
import pytest

from test.node import harness as h  # isort: skip

from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import PointStamped, PoseStamped, TransformStamped
from sensor_msgs.msg import MultiDOFJointState, PointCloud2
from std_srvs.srv import Trigger

from augtrack_ros.node.demo.robot_scene import PARKED

SHARED, PAIR = "/shared/tracker", "/pair/tracker"
FRAMES = 30


@pytest.fixture(scope="module")
def _pair_process():
    topics = "input_topics:=lidar/objects,camera/objects"
    with h.running("-p", topics, "--ros-args", "-r", "__ns:=/pair") as node:
        yield node


@pytest.fixture
def pair(_pair_process, probe):
    """/pair/tracker, which takes lidar/objects and camera/objects, with no other setting."""
    assert probe.design(PAIR, h.DEFAULTS | {"input_topics": "lidar/objects,camera/objects"})[0]
    assert probe.call(f"{PAIR}/reset", Trigger).success
    return _pair_process


def test_a_late_sensor_of_another_type_and_qos_joins_the_track_and_holds_nothing_up(pair, probe):
    settings = {"lag": 0, "inputs.2.input_delay": 0.2, "inputs.2.association": "nearest"}
    assert probe.design(PAIR, settings)[0]
    lidar = probe.advertise("/pair/lidar/objects", PointCloud2)
    camera = probe.advertise("/pair/camera/objects", PointStamped, reliable=False)
    tracks = probe.collect(f"{PAIR}/tracks", MultiDOFJointState)
    for index in range(FRAMES):
        lidar.publish(h.cloud(h.stamp_at(index), [h.line(index)], [7]))
        probe.wait(lambda index=index: tracks and h.stamp_of(tracks[-1]) == h.stamp_at(index))
        if index % 2 and 10 < index < FRAMES - 5:  # it comes 3.5 frames late, and stamps 5 late
            then = index - 3.5
            camera.publish(h.point(h.START + int((then + 5) * h.PERIOD), h.line(then)))
    assert list(map(h.stamp_of, tracks)) == list(map(h.stamp_at, range(FRAMES)))
    for index, state in enumerate(tracks[5:], 5):
        assert state.joint_names == ["7"]
        assert h.xyz(state.transforms[0].translation) == pytest.approx(h.line(index), abs=1e-3)

    _, values = probe.status(PAIR, lambda _, values: values["inputs.1.messages"] == str(FRAMES))
    assert values["inputs.2.topic"] == "/pair/camera/objects"
    assert values["inputs.2.type"] == "geometry_msgs/msg/PointStamped"
    assert float(values["sensors./pair/camera/objects.period_s"]) == pytest.approx(0.08)
    assert (values["tracks"], values.get("dropped.late_frame")) == ("1", None)


def test_each_sensor_s_noise_shows_and_one_that_stops_is_named_and_harms_no_other(pair, probe):
    assert probe.design(PAIR, {"lag": 0, "inputs.3.min_score": 0.5})[0]
    noises = {"lidar": 0.01, "camera": 0.1}
    topics = {name: probe.advertise(f"/pair/{name}/objects", PointCloud2) for name in noises}
    tracks = probe.collect(f"{PAIR}/tracks", MultiDOFJointState)
    random = np.random.default_rng(0)

    def send(name, index):
        stamp = h.START + int(index * h.PERIOD)
        topics[name].publish(h.cloud(stamp, [random.normal(h.line(index), noises[name])], [7]))

    for index in range(100):
        send("lidar", index)
        send("camera", index + 0.5)
        probe.wait(lambda index=index: tracks and h.stamp_of(tracks[-1]) >= h.stamp_at(index - 3))
    indices = itertools.count(100)

    def camera_has_stopped(status, values):
        for _ in range(10):
            send("lidar", next(indices))
        return "stopped" in values["inputs.2.state"] and values["inputs.1.state"] == "receiving"

    status, values = probe.status(PAIR, camera_has_stopped)
    assert "nothing on /pair/camera/objects" in status.message
    assert "inputs.3.* has no effect" in status.message
    lidar, camera = (float(values[f"sensors./pair/{name}/objects.noise"]) for name in noises)
    assert camera == pytest.approx(noises["camera"], 0.5)
    assert lidar < camera / 3
    last = next(indices) - 1
    probe.wait(lambda: h.stamp_of(tracks[-1]) == h.stamp_at(last))
    assert tracks[-1].joint_names == ["7"]
    assert h.xyz(tracks[-1].transforms[0].translation) == pytest.approx(h.line(last), abs=0.03)


def test_smoothed_keeps_the_first_input_s_type_while_only_the_second_speaks(pair, probe):
    probe.advertise("/pair/lidar/objects", PoseStamped)
    camera = probe.advertise("/pair/camera/objects", PointStamped)
    smoothed = probe.collect(f"{PAIR}/smoothed", PoseStamped)
    probe.stream(camera, [h.point(h.stamp_at(i), h.line(i)) for i in range(10)])
    probe.wait(lambda: len(smoothed) == 8)
    assert h.xyz(smoothed[-1].pose.position) == pytest.approx(h.line(7), abs=1e-3)


def test_an_input_that_may_not_start_tracks_starts_none(pair, probe):
    assert probe.design(PAIR, {"lag": 0, "inputs.2.starts_tracks": False})[0]
    lidar = probe.advertise("/pair/lidar/objects", PointCloud2)
    camera = probe.advertise("/pair/camera/objects", PointCloud2)
    tracks = probe.collect(f"{PAIR}/tracks", MultiDOFJointState)
    for index in range(10):
        camera.publish(h.cloud(h.stamp_at(index) - 1000, [[50, 50, 50]], [8]))
        probe.stream(lidar, [h.cloud(h.stamp_at(index), [h.line(index)], [7])])
    probe.wait(lambda: tracks and h.stamp_of(tracks[-1]) >= h.stamp_at(8))
    assert {name for state in tracks for name in state.joint_names} == {"7"}


def test_what_the_driving_robot_passes_stands_still_and_is_one_track(pair, probe):
    pytest.importorskip("tf2_msgs.msg", reason="tf2_msgs is not installed")
    assert probe.set(PAIR, "target_frame", "odom").successful
    tracks = probe.collect(f"{PAIR}/tracks", MultiDOFJointState)
    command = [sys.executable, "-m", "augtrack_ros.node.demo.scene", "--robot"]
    with subprocess.Popen([*command, "--ros-args", "-r", "__ns:=/pair"]) as scene:
        try:
            probe.wait(lambda: tracks and h.stamp_of(tracks[-1]) > h.stamp_of(tracks[0]) + 2e9)
        finally:
            scene.send_signal(signal.SIGINT)
        assert scene.wait(h.TIMEOUT) == 0
    state = tracks[-1]
    positions = np.array([h.xyz(transform.translation) for transform in state.transforms])
    assert (state.header.frame_id, len(positions)) == ("odom", len(PARKED) + 2)
    distances = np.linalg.norm(positions[:, np.newaxis] - PARKED, axis=2)
    assert distances.min(axis=0).max() < 0.2
    speeds = [np.linalg.norm(h.xyz(state.twist[row].linear)) for row in distances.argmin(axis=0)]
    assert np.median(speeds) < 0.3


def test_a_body_that_is_always_stamped_before_another_is_tracked_too(node, probe):
    publisher = probe.advertise("/shared/detections", TransformStamped)
    tracks = probe.collect(f"{SHARED}/tracks", MultiDOFJointState)
    messages = []
    for index in range(0, 3 * FRAMES, 3):
        for name, late in (("a", 50_000_000), ("b", 0)):
            header = h.header(h.stamp_at(index) + late)
            messages.append(TransformStamped(header=header, child_frame_id=name))
            h.place(messages[-1].transform.translation, h.line(index) + 10 * (name == "b"))
    probe.stream(publisher, messages)
    probe.wait(lambda: tracks and h.stamp_of(tracks[-1]) >= h.stamp_at(3 * FRAMES - 12))
    assert tracks[-1].joint_names == ["a", "b"]
    for twist in tracks[-1].twist:
        assert h.xyz(twist.linear) == pytest.approx(h.VELOCITY, 1e-2)


def test_two_frames_by_turns_with_no_target_frame_are_named_and_one_is_tracked(node, probe):
    publisher = probe.advertise("/shared/detections", PoseStamped)
    tracks = probe.collect(f"{SHARED}/tracks", MultiDOFJointState)
    frames = range(2 * FRAMES)
    probe.stream(
        publisher, [h.pose(h.stamp_at(i), h.line(i) + i % 2, f"camera{i % 2}") for i in frames]
    )
    status, _ = probe.status(SHARED, lambda status, _: "camera1" in status.message)
    assert status.level == DiagnosticStatus.WARN
    assert "camera0" in status.message
    assert "target_frame" in status.message
    probe.wait(lambda: h.stamp_of(tracks[-1]) >= h.stamp_at(2 * FRAMES - 6))
    assert h.xyz(tracks[-1].twist[0].linear) == pytest.approx(h.VELOCITY, 1e-2)
