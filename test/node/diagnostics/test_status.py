"""What a user who tunes the node can read in /diagnostics."""

import numpy as np
import pytest

from test.node import harness as h  # isort: skip

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from geometry_msgs.msg import PointStamped
from sensor_msgs.msg import MultiDOFJointState, NavSatFix

NODE, INPUT = "/shared/tracker", "/shared/detections"


def test_the_noise_that_goes_in_and_comes_out_is_shown(node, probe):
    publisher, random = probe.advertise(INPUT, PointStamped), np.random.default_rng(0)
    reports, index = probe.collect("/diagnostics", DiagnosticArray), 0

    def figures():
        nonlocal index
        index += 1
        publisher.publish(h.point(h.stamp_at(index), random.normal(h.line(index), 0.1)))
        own = [each.status[0] for each in reports if each.status[0].hardware_id == NODE]
        values = {entry.key: entry.value for status in own[-1:] for entry in status.values}
        found = {key[8:]: value for key, value in values.items() if key.startswith("quality.")}
        # Which frames the node has had depends on timing. From so many, any give the noise.
        taken = sum(int(value) for key, value in values.items() if key.endswith(".frames"))
        is_ready = found and "unknown" not in found.values() and taken > 200
        return is_ready and {name: float(value) for name, value in found.items()}

    found = probe.wait(figures)
    assert found["noise_out"] < found["noise_in"] == pytest.approx(0.1, rel=0.35)
    assert found["lag_error"] < 0.1
    assert found["output_age_s"] > 0


def test_a_class_filter_that_lets_nothing_through_is_a_warning_with_a_count(node, probe):
    vision = pytest.importorskip("vision_msgs.msg", reason="vision_msgs is not installed")
    assert probe.design(NODE, {"track_classes": "person,car"})[0]
    result = vision.ObjectHypothesisWithPose()
    result.hypothesis.class_id, result.hypothesis.score = "Person", 0.9
    detections = [vision.Detection2D(results=[result])]
    headers = map(h.header, map(h.stamp_at, range(100)))
    messages = [vision.Detection2DArray(header=each, detections=detections) for each in headers]
    probe.stream(probe.advertise(INPUT, vision.Detection2DArray), messages)
    status, values = probe.status(NODE, lambda status, _: "Person" in status.message)
    assert status.level == DiagnosticStatus.WARN
    assert any(key.startswith("dropped.") and "class" in key for key in values)


def test_fixes_are_measured_from_the_first_until_an_origin_is_given(node, probe):
    assert probe.set(NODE, "lag", 0).successful
    publisher = probe.advertise(INPUT, NavSatFix)
    tracks = probe.collect(f"{NODE}/tracks", MultiDOFJointState)

    def north_after(frames):
        """Of a fix that goes north along the equator's first meridian at 1 m/s."""
        fixes = [NavSatFix(header=h.header(h.stamp_at(n), "gps"), longitude=11.0) for n in frames]
        for fix, index in zip(fixes, frames, strict=True):
            fix.status.status, fix.latitude = 0, 0.04 * index / 110574.3
        probe.stream(publisher, fixes)
        probe.wait(lambda: tracks and h.stamp_of(tracks[-1]) == h.stamp_at(frames[-1]))
        return tracks[-1].transforms[0].translation.y

    assert north_after(range(25, 51)) == pytest.approx(1, abs=0.01)
    _, values = probe.status(NODE, lambda _, values: "gnss_origin" in values)
    assert values["gnss_origin"] in node.log
    assert probe.set(NODE, "gnss_origin", [0.0, 11.0, 0.0]).successful
    assert north_after(range(51, 76)) == pytest.approx(3, abs=0.01)
