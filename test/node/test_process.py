"""Start-up, signals, simulated time, load, and several nodes. Each test has its own process."""

import signal
import time

import numpy as np
import pytest
import yaml

from test.node import harness as h  # isort: skip

from geometry_msgs.msg import PointStamped, PoseStamped
from rcl_interfaces.srv import SetParametersAtomically
from rclpy.qos import DurabilityPolicy, ReliabilityPolicy
from rclpy.serialization import serialize_message
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import MultiDOFJointState, PointCloud2
from visualization_msgs.msg import MarkerArray


def poses(frames, offset=0.0):
    return [h.pose(h.stamp_at(index), h.line(index) + offset) for index in frames]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("-p pol:=0.8", ["'pol'", "'pole'"]),
        ("--ros-args -p pole:=1.2", ["pole", "1.2"]),
        ("--ros-args --params-file {folder}/misspelt.yaml", ["'lagg'", "'lag'"]),
        ("--ros-args --params-file {folder}/absent.yaml", ["absent.yaml"]),
        ("--ros-args -p input_topic:=/foo", ["input_topic", "-r detections:=TOPIC"]),
        ("--config {folder}/absent.yaml", ["absent.yaml"]),
        ("-p input_type:=std_msgs/msg/String", ["input_type", "String"]),
        ("-p qos_overrides./detections.subscription.reliability:=sure", ["sure", "best_effort"]),
    ],
)
def test_bad_input_stops_start_up_with_one_line(tmp_path, arguments, words):
    (tmp_path / "misspelt.yaml").write_text("/**: {ros__parameters: {lagg: 1}}")
    with h.running(*(word.format(folder=tmp_path) for word in arguments.split())) as node:
        assert node.process.wait(h.TIMEOUT) == 2
        (line,) = node.log.splitlines()
        assert all(word in line for word in words)


def test_a_misspelt_topic_and_an_uncompiled_engine_are_both_pointed_out(probe, monkeypatch):
    monkeypatch.setenv("AUGTRACK_BUILD", "none")
    publisher = probe.node.create_publisher(PoseStamped, "/lost/detections", 1)
    with h.running("--ros-args", "-r", "__ns:=/lost", "-r", "detections:=detectons") as node:
        probe.wait(lambda: "waiting for a publisher on /lost/detectons" in node.log)
        probe.wait(lambda: "nothing publishes /lost/detectons" in node.log)
        assert "tracked: /lost/detections (geometry_msgs/msg/PoseStamped)" in node.log
        assert "/lost/tracker" not in node.log
        status, values = probe.status("/lost/tracker")
        assert "not compiled" in status.message
        assert (values["engine"], node.log.count("not compiled")) == ("uncompiled", 1)
    probe.node.destroy_publisher(publisher)


def test_two_nodes_keep_to_their_own_sections_topics_and_qos(probe, tmp_path):
    overrides = {
        "/left/detections": {"subscription": {"reliability": "best_effort"}},
        "/left/tracker/tracks": {"publisher": {"durability": "transient_local"}},
    }
    sections = {
        "/**": {"pole": 0, "track_timeout": 60},
        "/left/tracker": {"lag": 0, "qos_overrides": overrides},
        "/right/tracker": {"lag": 3.0},
    }
    file = tmp_path / "params.yaml"
    file.write_text(yaml.dump({key: {"ros__parameters": sections[key]} for key in sections}))
    with (
        h.running("--config", file, "--ros-args", "-r", "__ns:=/left") as left,
        h.running("--ros-args", "--params-file", file, "-r", "__ns:=/right") as right,
    ):
        for side, offset, lag in [("left", 0.0, 0), ("right", 100.0, 3)]:
            publisher = probe.advertise(f"/{side}/detections", PoseStamped)
            tracks = probe.collect(f"/{side}/tracker/tracks", MultiDOFJointState)
            probe.stream(publisher, poses(range(10), offset))
            last = h.stamp_at(9 - lag)  # best effort may lose the first, while it is being matched
            probe.wait(lambda tracks=tracks, last=last: tracks and h.stamp_of(tracks[-1]) == last)
            position = h.xyz(tracks[-1].transforms[0].translation)
            assert position == pytest.approx(h.line(9 - lag) + offset)
        (listener,) = probe.node.get_subscriptions_info_by_topic("/left/detections")
        (speaker,) = probe.node.get_publishers_info_by_topic("/left/tracker/tracks")
        assert listener.qos_profile.reliability == ReliabilityPolicy.BEST_EFFORT
        assert speaker.qos_profile.durability == DurabilityPolicy.TRANSIENT_LOCAL
        assert speaker.qos_profile.reliability == ReliabilityPolicy.RELIABLE
        assert (left.stop(signal.SIGINT), right.stop(signal.SIGTERM)) == (0, 0)


def test_what_rqt_saves_and_what_ros2_param_dumps_start_the_same_design(node, probe, tmp_path):
    assert probe.design("/shared/tracker", {"lag": 50, "axes.y.pole": 0.9, "turn_rate": 1e-5})[0]
    values = probe.parameters("/shared/tracker")
    nested = {}
    for name, value in values.items():
        *groups, leaf = name.split(".")
        level = nested
        for group in groups:
            level = level.setdefault(group, {})
        level[leaf] = value
    (tmp_path / "saved.yaml").write_text(yaml.dump(values))
    (tmp_path / "dump.yaml").write_text(yaml.dump({"/shared/tracker": {"ros__parameters": nested}}))
    with (
        h.running("--ros-args", "--params-file", tmp_path / "saved.yaml", "-r", "__node:=saved"),
        h.running("--config", tmp_path / "dump.yaml", "--ros-args", "-r", "__node:=dumped"),
    ):
        assert probe.parameters("/saved") == probe.parameters("/dumped") == values


def test_simulated_time_stamps_unstamped_input_and_ends_no_track_while_it_stands_still(
    probe, tmp_path
):
    (tmp_path / "params.yaml").write_text(
        "tracker: {ros__parameters: {use_sim_time: true, lag: 0}}"
    )
    with h.running("--config", tmp_path / "params.yaml", "--ros-args", "-r", "__ns:=/sim"):
        clock = probe.advertise("/clock", Clock)
        publisher = probe.advertise("/sim/detections", PoseStamped)
        tracks = probe.collect("/sim/tracker/tracks", MultiDOFJointState)
        for index in range(20):
            probe.stream(clock, [Clock(clock=h.to_time(h.stamp_at(index)))] * 3, interval=0.01)
            publisher.publish(h.pose(0, h.line(index)))
            probe.wait(lambda index=index: len(tracks) > index)
        assert h.stamp_of(tracks[-1]) == h.stamp_at(19)
        assert h.xyz(tracks[-1].twist[0].linear) == pytest.approx(h.VELOCITY, 1e-2)

        _, values = probe.status("/sim/tracker", lambda status, _: "stopped" in status.message)
        assert values["tracks"] == "1"
        clock.publish(Clock(clock=h.to_time(h.stamp_at(19) + 10 * h.SECOND)))
        probe.status("/sim/tracker", lambda _, values: values["tracks"] == "0")


def test_no_frame_of_a_kilohertz_stream_is_lost_while_designs_are_requested(node, probe):
    stamps = [h.START + index * 1_000_000 for index in range(1000)]
    messages = [serialize_message(PointStamped(header=h.header(stamp))) for stamp in stamps]
    publisher = probe.advertise("/shared/detections", PointStamped)
    tracks = probe.collect("/shared/tracker/tracks", MultiDOFJointState)
    answers = []
    for index, message in enumerate(messages):
        # A busy machine may hold the node up, but must not overrun the queue of its output.
        probe.wait(lambda index=index: len(tracks) > index - 80)
        if index % 300 == 100:
            request = h.parameters({"pole": 0.8 + index * 1e-4})
            answers.append(
                probe.send("/shared/tracker/design", SetParametersAtomically, parameters=request)
            )
        publisher.publish(message)
        time.sleep(0.001)
    probe.wait(lambda: tracks and h.stamp_of(tracks[-1]) == stamps[-3])
    assert list(map(h.stamp_of, tracks)) == stamps[:-2]
    probe.wait(lambda: all(answer.done() for answer in answers))
    assert all(answer.result().result.successful for answer in answers)


def test_an_overloaded_node_drops_old_frames_says_so_and_still_exits_cleanly(probe):
    with h.running("-p", "lag:=0", "--ros-args", "-r", "__ns:=/busy") as node:
        publisher = probe.advertise("/busy/detections", PointCloud2)
        tracks = probe.collect("/busy/tracker/tracks", MultiDOFJointState, raw=True)
        probe.collect("/busy/tracker/markers", MarkerArray, raw=True)  # slow to make
        ids = np.arange(250)
        message = h.cloud(0, np.column_stack([ids, ids]), ids)
        sent, deadline = 0, time.monotonic() + h.TIMEOUT
        while "falling behind" not in node.log:
            assert time.monotonic() < deadline
            for _ in range(20):
                message.header = h.header(h.START + sent * 1_000_000)
                publisher.publish(message)
                sent += 1
            time.sleep(0.02)
        _, values = probe.status(
            "/busy/tracker",
            lambda _, values: int(values["messages"]) + int(values["dropped.overload"]) == sent,
        )
        assert int(values["dropped.overload"]) > 0
        probe.wait(lambda: len(tracks) == int(values["messages"]))

        probe.stream(publisher, [message] * 300, interval=0)
        assert node.stop() == 0


def test_the_demo_beats_the_detections_and_draws_a_picture(tmp_path):
    pytest.importorskip("matplotlib", reason="the demo draws with matplotlib")
    *_, whole, count = h.augtrack("demo", "-o", tmp_path / "demo.png").splitlines()
    raw, smoothed = map(float, whole.split()[-2:])
    assert smoothed < raw / 2
    assert count.startswith("400 of 400")
    assert (tmp_path / "demo.png").read_bytes().startswith(b"\x89PNG")
