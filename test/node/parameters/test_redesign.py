"""The design services, parameter sets, and what rqt sees."""

import random

import numpy as np
import pytest

from test.node import harness as h  # isort: skip

from geometry_msgs.msg import PoseStamped
from rcl_interfaces.msg import Parameter, ParameterEvent, ParameterValue
from rcl_interfaces.srv import SetParametersAtomically
from sensor_msgs.msg import MultiDOFJointState

from augtrack_ros.config import PARAMETERS
from augtrack_ros.errors import InputError
from augtrack_ros.node.clients.design import request_design

NODE, INPUT, TRACKS = "/shared/tracker", "/shared/detections", "/shared/tracker/tracks"
FILTER_C = {"target_order": 2, "turn_rate": 2.5, "jitter_order": 1, "pole": 0.8}
SLIDERS = [name for name, row in PARAMETERS.items() if row.slider]


def circle(index):
    return [10 * np.cos(0.1 * index), 10 * np.sin(0.1 * index), 0.0]


def follow(probe, publisher, tracks, frames, path, lag=2):
    probe.stream(publisher, [h.pose(h.stamp_at(i), path(i)) for i in frames], interval=0.001)
    probe.wait(lambda: tracks and h.stamp_of(tracks[-1]) >= h.stamp_at(frames[-1] - lag))


def slider_positions(descriptor):
    """Every value that rqt's slider can send, computed as rqt does."""
    if descriptor.integer_range:
        (limits,) = descriptor.integer_range
        return list(range(limits.from_value, limits.to_value + 1))
    (limits,) = descriptor.floating_point_range
    scale = 100 / (limits.to_value - limits.from_value)
    first, last = round(limits.from_value * scale), round(limits.to_value * scale)
    return [step / scale for step in range(first, last + 1)]


def test_the_service_applies_a_design_and_reports_it(node, probe):
    events = probe.collect("/parameter_events", ParameterEvent)
    request = FILTER_C | {"sample_period": 0.04}
    before = probe.parameters(NODE)
    accepted, preview = probe.design(NODE, request, "preview_design")
    assert accepted
    assert probe.parameters(NODE) == before

    assert probe.design(NODE, request) == (True, preview)
    assert preview["axes"]["x"]["white_noise_gain"] == pytest.approx(0.188197, abs=1e-6)
    assert probe.design(NODE) == (True, preview)
    changed = request | {"auto_tune": False}
    assert probe.parameters(NODE) == before | changed
    probe.wait(lambda: any({p.name for p in e.changed_parameters} == set(changed) for e in events))


def test_new_designs_take_over_a_live_track_without_a_jump(node, probe):
    assert probe.design(NODE, FILTER_C)[0]
    publisher = probe.advertise(INPUT, PoseStamped)
    tracks = probe.collect(TRACKS, MultiDOFJointState)
    follow(probe, publisher, tracks, range(100), circle)
    assert probe.design(NODE, {"target_order": 3, "jitter_order": 0, "pole": 0.6})[0]
    follow(probe, publisher, tracks, range(100, 130), circle)
    assert probe.set(NODE, "target_order", 1).successful
    follow(probe, publisher, tracks, range(130, 160), circle)
    assert list(map(h.stamp_of, tracks)) == list(map(h.stamp_at, range(158)))
    found = [h.xyz(state.transforms[0].translation) for state in tracks[90:]]
    assert np.abs(np.subtract(found, list(map(circle, range(90, 158))))).max() < 0.05


@pytest.mark.parametrize("service", ["design", "set_parameters_atomically"])
def test_a_refusal_says_why_and_leaves_no_trace(node, probe, service):
    publisher = probe.advertise(INPUT, PoseStamped)
    follow(probe, publisher, probe.collect(TRACKS, MultiDOFJointState), range(10), h.line)
    before = probe.parameters(NODE), probe.design(NODE)
    for change, words in [
        ({"pol": 0.8}, ["'pol'", "0.8", "'pole'"]),
        ({"pole": 1.2}, ["pole", "1.2", "from 0 to"]),
        ({"pole": float("nan")}, ["pole", "nan"]),
        ({"pole": None}, ["pole"]),
        ({"pole": [0.5, 0.6]}, ["pole"]),
        ({"target_order": 2.5}, ["whole number"]),
        ({"turn_rate": 80.0}, ["turn_rate", "80", "half the frame rate"]),
        ({"input_type": "PoseArray"}, ["input_type", "read-only"]),
    ]:
        accepted, reason = probe.design(NODE, {"lag": 5} | change, service)
        assert not accepted
        assert all(word in reason for word in words), reason
    assert (probe.parameters(NODE), probe.design(NODE)) == before


def test_a_turn_too_fast_for_the_measured_period_is_left_out_and_the_report_says_so(node, probe):
    assert probe.set(NODE, "turn_rate", 200.0).successful
    publisher = probe.advertise(INPUT, PoseStamped)
    follow(probe, publisher, probe.collect(TRACKS, MultiDOFJointState), range(10), h.line)
    accepted, report = probe.design(NODE, {"lag": 1})
    assert accepted
    assert "half the frame rate" in report["warnings"][0]
    assert len(report["axes"]["x"]["gain"]) == report["parameters"]["target_order"]
    assert report["parameters"]["turn_rate"] == 200.0


def test_a_value_of_no_known_type_is_refused(node, probe):
    request = [Parameter(name="pole", value=ParameterValue(type=77))]
    result = probe.call(f"{NODE}/design", SetParametersAtomically, parameters=request).result
    assert not result.successful
    assert "pole" in result.reason


@pytest.mark.parametrize(
    ("name", "sent", "shown"),
    [
        ("pole", 0, 0.0),
        ("lag", 3.0, 3),
        ("sample_period", "4e-2", 0.04),
        ("lag", 100, 100),
        ("pole", 0.995, 0.995),
        ("turn_rate", 40, 40.0),
        ("axes.z.turn_rate", 60, 60.0),
    ],
)
def test_a_value_is_taken_as_meant_also_beyond_its_slider(node, probe, name, sent, shown):
    assert probe.set(NODE, name, sent).successful
    value = probe.parameters(NODE)[name]
    assert (value, type(value)) == (shown, type(shown))
    if name in SLIDERS:
        positions = slider_positions(probe.descriptor(NODE, name))
        assert positions[0] <= value <= positions[-1] * (1 + 1e-12)
        assert probe.set(NODE, name, positions[0]).successful
        assert probe.parameters(NODE)[name] == PARAMETERS[name].slider[0]


def test_every_parameter_is_set_and_described_for_rqt(node, probe):
    values = probe.parameters(NODE)
    assert None not in values.values()
    for name in PARAMETERS:
        descriptor = probe.descriptor(NODE, name)
        assert descriptor.description
        assert descriptor.read_only == (name in ("input_type", "input_topics"))


def test_slider_positions_are_accepted_in_any_order_and_steer_a_live_track(node, probe):
    publisher = probe.advertise(INPUT, PoseStamped)
    tracks = probe.collect(TRACKS, MultiDOFJointState)
    follow(probe, publisher, tracks, range(40), h.line)
    dice = random.Random(0)
    positions = {name: slider_positions(probe.descriptor(NODE, name)) for name in SLIDERS}
    moves = [
        (name, value)
        for name, values in positions.items()
        for value in (values[0], values[-1], dice.choice(values))
    ]
    dice.shuffle(moves)
    for index, (name, value) in enumerate(moves, 40):
        result = probe.set(NODE, name, value)
        assert result.successful, (name, value, result.reason)
        publisher.publish(h.pose(h.stamp_at(index), h.line(index)))
    assert probe.set(NODE, "lag", 0).successful
    follow(probe, publisher, tracks, range(index + 1, index + 15), h.line, lag=0)
    assert np.isfinite([h.xyz(t.translation) for state in tracks for t in state.transforms]).all()


def test_an_axis_takes_a_value_of_its_own_and_gives_it_up(node, probe):
    for value, differs in [(0.9, True), (-0.01, False)]:
        assert probe.set(NODE, "axes.z.pole", value).successful
        axes = probe.design(NODE)[1]["axes"]
        assert axes["x"] == axes["y"]
        assert (axes["z"]["a"] != axes["x"]["a"]) == differs


def test_the_client_returns_the_report_or_raises_the_reason(node, probe):
    assert request_design(NODE, {"lag": "4"}, preview=True)["parameters"]["lag"] == 4
    assert probe.parameters(NODE)["lag"] == 2
    assert request_design(NODE, {"axes": {"z": {"pole": 0.9}}})["parameters"]["axes.z.pole"] == 0.9
    with pytest.raises(InputError, match="refused: pole"):
        request_design(NODE, {"pole": 2})
