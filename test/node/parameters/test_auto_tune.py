"""auto_tune as a client sees it: sliders, dumps and presets, and a class's own settings."""

import random

import numpy as np
import pytest

from test.node import harness as h  # isort: skip

from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import PointStamped
from rcl_interfaces.msg import ParameterEvent
from rcl_interfaces.srv import SetParameters
from sensor_msgs.msg import MultiDOFJointState

from augtrack_ros.config import TrackerConfig
from augtrack_ros.files.params import read_params

NODE, INPUT, TRACKS = "/shared/tracker", "/shared/detections", "/shared/tracker/tracks"
NOISE = np.random.default_rng(0).normal(0, 0.05, (400, 3))


def noisy_line(index):
    return h.line(index) + NOISE[index]


def follow(probe, publisher, tracks, frames, path):
    for start in range(0, len(frames), 25):  # in step with the node, lest it drop frames
        run = frames[start : start + 25]
        probe.stream(publisher, [h.point(h.stamp_at(i), path(i)) for i in run], interval=0.0005)
        probe.wait(lambda run=run: tracks and h.stamp_of(tracks[-1]) >= h.stamp_at(run[-1] - 2))


def load(probe, values):
    """As `ros2 param load` does."""
    request = h.parameters(values)
    results = probe.call(f"{NODE}/set_parameters", SetParameters, parameters=request).results
    return [result.successful for result in results]


def changes_of(events):
    found = [event for event in events if event.node == NODE]
    return [{entry.name for entry in event.changed_parameters} for event in found]


def test_the_nearest_design_shows_and_a_slider_takes_over_from_it_with_no_jump(node, probe):
    events = probe.collect("/parameter_events", ParameterEvent)
    publisher = probe.advertise(INPUT, PointStamped)
    tracks = probe.collect(TRACKS, MultiDOFJointState)
    follow(probe, publisher, tracks, range(300), noisy_line)
    probe.wait(lambda: changes_of(events))
    shown = probe.parameters(NODE)
    assert shown["auto_tune"]
    assert shown["pole"] > TrackerConfig().pole  # a straight line wants a long memory
    assert len(changes_of(events)) <= 2
    _, frozen = probe.design(NODE, {"auto_tune": False}, "preview_design")
    assert frozen["parameters"]["pole"] == shown["pole"]

    assert probe.set(NODE, "pole", 0.85).successful
    probe.wait(lambda: {"pole", "auto_tune"} in changes_of(events))
    follow(probe, publisher, tracks, range(300, 330), noisy_line)
    assert probe.parameters(NODE) == shown | {"pole": 0.85, "auto_tune": False}
    found = np.array([h.xyz(state.transforms[0].translation) for state in tracks[290:]])
    steps = np.diff(found - list(map(h.line, range(290, 328))), axis=0)
    assert np.abs(steps).max() < NOISE.std()


def test_the_lag_leaves_auto_tune_on_and_a_design_request_does_not(node, probe):
    assert probe.set(NODE, "lag", 5).successful
    assert probe.design(NODE, {"lag": 4})[1]["parameters"]["auto_tune"]
    assert not probe.design(NODE, {"pole": TrackerConfig().pole})[1]["parameters"]["auto_tune"]
    assert probe.parameters(NODE)["auto_tune"] is False


def test_a_dump_loaded_again_leaves_the_node_as_it_was(node, probe):
    assert probe.design(NODE, {"auto_tune": True, "pole": 0.8, "jitter_order": 1})[0]
    dump = probe.parameters(NODE)
    names = random.Random(0).sample(sorted(dump), len(dump))
    assert probe.set(NODE, "pole", 0.3).successful
    assert all(load(probe, {name: dump[name] for name in names}))
    assert probe.parameters(NODE) == dump
    assert probe.set(NODE, "target_order", 1).successful
    assert all(probe.set(NODE, name, dump[name]).successful for name in names)
    assert probe.parameters(NODE) == dump


def test_default_yaml_undoes_a_preset_and_one_bad_value_costs_only_itself(node, probe):
    assert all(load(probe, {"axes.z.pole": 0.95, "classes.car.pole": 0.9}))
    assert all(load(probe, read_params("uwb.yaml")))
    assert load(probe, read_params("default.yaml") | {"input_topics": "a,b"}).count(False) == 1
    values, defaults = probe.parameters(NODE), TrackerConfig().to_parameters()
    assert values.items() >= defaults.items()
    assert "classes.car.pole" not in values
    assert load(probe, {"lag": 7, "poel": 0.8}) == [True, False]
    assert probe.parameters(NODE)["lag"] == 7
    assert "the nearest valid name is 'pole'" in node.log


def test_a_design_that_does_not_fit_is_a_warning_with_what_to_change(node, probe):
    assert probe.design(NODE, {"target_order": 1, "pole": 0.95, "outlier_gate": 0})[0]
    publisher = probe.advertise(INPUT, PointStamped)
    follow(probe, publisher, probe.collect(TRACKS, MultiDOFJointState), range(200), noisy_line)
    status, values = probe.status(NODE, lambda status, _: "does not fit" in status.message)
    assert status.level == DiagnosticStatus.WARN
    assert "auto_tune" in status.message
    assert values["design.auto_tune"] == "False"
    assert node.log.count("does not fit") == 1


def test_a_track_that_keeps_starting_again_is_a_warning_with_what_to_change(node, probe):
    publisher = probe.advertise(INPUT, PointStamped)
    tracks = probe.collect(TRACKS, MultiDOFJointState)
    follow(probe, publisher, tracks, range(200), lambda i: noisy_line(i) + 100 * (i // 10 % 2))
    status, _ = probe.status(NODE, lambda status, _: "starting again" in status.message)
    assert status.level == DiagnosticStatus.WARN
    assert "outlier_gate" in status.message


def test_a_class_with_a_space_gets_settings_of_its_own_while_the_node_runs(node, probe):
    vision = pytest.importorskip("vision_msgs.msg", reason="vision_msgs is not installed")
    places = {"car": 0.0, "traffic light": 50.0, "bird": 100.0}

    def boxes(index):
        message = vision.Detection3DArray(header=h.header(h.stamp_at(index)))
        for name, offset in places.items():
            box = vision.Detection3D(id=str(offset), results=[vision.ObjectHypothesisWithPose()])
            box.results[0].hypothesis.class_id, box.results[0].hypothesis.score = name, 0.9
            h.place(box.bbox.center.position, NOISE[index] + offset)
            message.detections.append(box)
        return message

    publisher = probe.advertise(INPUT, vision.Detection3DArray)
    tracks = probe.collect(TRACKS, MultiDOFJointState)
    assert probe.set(NODE, "classes.bird.ignore", True).successful
    probe.stream(publisher, map(boxes, range(30)))
    probe.wait(lambda: len(tracks) == 28)
    own = {"classes.traffic light.pole": 0.0, "classes.traffic light.target_order": 1}
    assert all(probe.set(NODE, name, value).successful for name, value in own.items())
    probe.stream(publisher, map(boxes, range(30, 60)))
    probe.wait(lambda: len(tracks) == 58)

    assert tracks[-1].joint_names == ["0.0", "50.0"]
    car, light = np.array([[t.translation.x for t in state.transforms] for state in tracks[40:]]).T
    assert light - 50 == pytest.approx(NOISE[42:60, 0], abs=1e-6)  # it has no memory at all
    assert car.std() < light.std() / 2
    assert probe.parameters(NODE).items() >= (own | {"auto_tune": True}).items()
    assert probe.descriptor(NODE, "classes.traffic light.pole").floating_point_range
    timeouts = {"track_timeout": 0.1, "classes.traffic light.track_timeout": 60}
    assert all(load(probe, timeouts))
    _, values = probe.status(NODE, lambda status, _: "input stopped" in status.message)
    assert values["tracks"] != "0"
    assert probe.set(NODE, "classes.bird.ignore", None).successful
    assert "classes.bird.ignore" not in probe.parameters(NODE)
