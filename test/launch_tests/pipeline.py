"""What must hold of a running tracker, whether launch or a subprocess started it."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from augtrack_ros import TrackerConfig
from test.node.harness import PERIOD, SECOND, pose, probing, stamp_at, stamp_of, xyz

from geometry_msgs.msg import PoseStamped  # isort: skip (the harness skips where ROS is absent)
from sensor_msgs.msg import MultiDOFJointState  # isort: skip

USER_PARAMS = str(Path(__file__).with_name("user_params.yaml"))
ORIGIN, VELOCITY = np.array([5.0, -3.0, 1.0]), np.array([2.0, 1.0, -0.5])
FRAMES = 60


@dataclass
class Case:
    node: str
    topic: str
    changed: dict  # the parameters that must differ from their defaults
    launch_arguments: dict
    node_arguments: list  # the same without launch


CASES = {
    "defaults": Case("/tracker", "/detections", {}, {}, []),
    "namespace_and_params_file": Case(
        "/robot1/people",
        "/robot1/camera/people",
        {"lag": 4, "pole": 0.5, "turn_rate": 1.0, "auto_tune": False, "use_sim_time": True},
        {
            "params_file": USER_PARAMS,
            "pole": "5e-1",
            "namespace": "robot1",
            "name": "people",
            "input_topic": "camera/people",
        },
        ["--config", USER_PARAMS, "-p", "pole:=5e-1", "--ros-args", "-r", "__ns:=/robot1"]
        + ["-r", "__node:=people", "-r", "detections:=camera/people"],
    ),
}


def position_at(index):
    return ORIGIN + VELOCITY * index * PERIOD / SECOND


def check_pipeline(case):
    """Check the parameters, stream a straight line, redesign halfway, and check the tracks."""
    expected = TrackerConfig().to_parameters() | {"use_sim_time": False} | case.changed
    lag = expected["lag"]
    with probing() as probe:
        tracks = probe.collect(f"{case.node}/tracks", MultiDOFJointState)
        publisher = probe.advertise(case.topic, PoseStamped)
        in_use = probe.parameters(case.node)
        assert {name: in_use[name] for name in expected} == expected
        assert probe.set(case.node, "track_timeout", 60.0).successful  # outlive a busy machine

        def play(frames):
            probe.stream(publisher, [pose(stamp_at(n), position_at(n)) for n in frames])
            probe.wait(lambda: tracks and stamp_of(tracks[-1]) >= stamp_at(frames[-1] - lag))

        play(range(FRAMES))
        applied, report = probe.design(case.node, {"target_order": 2, "pole": 0.8})
        assert applied, report
        assert report["parameters"]["pole"] == probe.parameters(case.node)["pole"] == 0.8
        play(range(FRAMES, 2 * FRAMES))

    described = range(2 * FRAMES - lag)
    assert [stamp_of(message) for message in tracks] == [stamp_at(n) for n in described]
    for n in described[10:]:
        (transform,), (twist,) = tracks[n].transforms, tracks[n].twist
        np.testing.assert_allclose(xyz(transform.translation), position_at(n), atol=0.01)
        np.testing.assert_allclose(xyz(twist.linear), VELOCITY, atol=0.05)
