"""Tracks for the present at output_rate, and predictions beyond it."""

import time

import numpy as np
import pytest

from test.node import harness as h  # isort: skip

from geometry_msgs.msg import PointStamped
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import MultiDOFJointState
from trajectory_msgs.msg import MultiDOFJointTrajectory
from visualization_msgs.msg import MarkerArray

NODE, INPUT, TRACKS = "/shared/tracker", "/shared/detections", "/shared/tracker/tracks"
TICK = h.SECOND // 100


def test_a_late_slow_detector_gives_tracks_for_the_present_until_it_stops(node, probe):
    assert probe.design(NODE, {"output_rate": 100.0, "track_timeout": 1.0})[0]
    publisher = probe.advertise(INPUT, PointStamped)
    tracks = probe.collect(TRACKS, MultiDOFJointState)
    smoothed = probe.collect(f"{NODE}/smoothed", PointStamped)
    start = time.time_ns() - h.SECOND

    def truth(stamp):
        return h.line((stamp - start) / h.PERIOD)

    stamps = [start + index * h.SECOND // 10 for index in range(10)]
    probe.stream(publisher, [h.point(stamp, truth(stamp)) for stamp in stamps], interval=0)
    probe.wait(lambda: any(state.joint_names for state in tracks) and not tracks[-1].joint_names)

    live = [state for state in tracks if state.joint_names]
    assert h.stamp_of(live[0]) > start + h.SECOND
    assert h.stamp_of(live[-1]) <= stamps[-1] + h.SECOND
    assert np.median(np.diff(list(map(h.stamp_of, live)))) == pytest.approx(TICK, 0.5)
    position = h.xyz(live[-1].transforms[0].translation)
    assert position == pytest.approx(truth(h.stamp_of(live[-1])), abs=0.02)
    assert h.xyz(smoothed[-1].point) == pytest.approx(truth(h.stamp_of(smoothed[-1])), abs=0.02)


def test_the_output_rate_follows_simulated_time(node, probe):
    assert probe.set(NODE, "use_sim_time", True).successful
    try:
        assert probe.set(NODE, "output_rate", 50.0).successful
        clock = probe.advertise("/clock", Clock)
        publisher = probe.advertise(INPUT, PointStamped)
        tracks = probe.collect(TRACKS, MultiDOFJointState)
        probe.stream(publisher, [h.point(h.stamp_at(i), h.line(i)) for i in range(10)])
        stamps = [h.stamp_at(12) + 2 * TICK * beat for beat in range(10)]
        for count, stamp in enumerate(stamps, 1):
            while len(tracks) < count:  # /clock is best-effort; a repeat must bring no output
                probe.stream(clock, [Clock(clock=h.to_time(stamp))] * 2, interval=0.01)
    finally:
        assert probe.set(NODE, "use_sim_time", False).successful
    assert list(map(h.stamp_of, tracks[: len(stamps)])) == stamps
    assert h.xyz(tracks[9].transforms[0].translation) == pytest.approx(h.line(16.5), abs=0.01)


def circle(index):
    return np.array([10 * np.cos(0.05 * index), 10 * np.sin(0.05 * index), 0.0])


@pytest.mark.parametrize(
    ("design", "path"), [({}, h.line), ({"turn_rate": 1.25, "target_order": 1}, circle)]
)
def test_predictions_and_their_markers_follow_the_motion(node, probe, design, path):
    assert probe.design(NODE, design | {"prediction_horizon": 2.0})[0]
    publisher = probe.advertise(INPUT, PointStamped)
    predictions = probe.collect(f"{NODE}/predictions", MultiDOFJointTrajectory)
    markers = probe.collect(f"{NODE}/markers", MarkerArray)
    probe.stream(publisher, [h.point(h.stamp_at(i), path(i)) for i in range(40)])
    probe.wait(lambda: len(predictions) == len(markers) == 38)

    assert (h.stamp_of(predictions[-1]), predictions[-1].joint_names) == (h.stamp_at(39), ["0"])
    points = predictions[-1].points
    ahead = [point.time_from_start.sec + point.time_from_start.nanosec / 1e9 for point in points]
    assert ahead == pytest.approx(np.linspace(0, 2, 11))
    found = np.array([h.xyz(point.transforms[0].translation) for point in points])
    assert found == pytest.approx(np.array([path(39 + 25 * each) for each in ahead]), abs=0.02)
    (drawn,) = (marker for marker in markers[-1].markers if marker.ns == "prediction")
    assert np.array(list(map(h.xyz, drawn.points))) == pytest.approx(found)
