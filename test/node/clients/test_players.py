"""`augtrack play` and the `scene` executable."""

import signal
import subprocess
import sys

import numpy as np
import pytest

from test.node import harness as h  # isort: skip

from geometry_msgs.msg import PointStamped
from sensor_msgs.msg import MultiDOFJointState

from augtrack_ros.node.clients.player import choose_type
from augtrack_ros.tracking.recording import Recording

TURNS = np.tile([0.0, 0.0, 0.0, 1.0], (4, 1))


@pytest.mark.parametrize(
    ("stamps", "columns", "expected"),
    [
        ([1, 1, 2, 2], {"ids": np.array([1, 2, 1, 2])}, "PointCloud2"),
        ([1, 2, 3, 4], {"orientations": TURNS}, "PoseStamped"),
        ([1, 1, 2, 2], {"orientations": TURNS}, "PoseArray"),
        ([1, 2, 3, 4], {"orientations": TURNS, "ids": np.array([1, 2, 1, 2])}, "Detection3DArray"),
        ([1, 2, 3, 4], {"scores": np.ones(4)}, "Detection3DArray"),
    ],
)
def test_a_recording_is_played_as_a_type_that_holds_its_columns(stamps, columns, expected):
    if expected.startswith("Detection"):
        pytest.importorskip("vision_msgs", reason="vision_msgs is not installed")
    recording = Recording.from_rows(np.array(stamps), np.zeros((4, 3)), **columns)
    assert choose_type(recording, "auto").endswith("/" + expected)


def test_play_publishes_the_type_asked_for_with_times_that_a_stamp_can_hold(probe, tmp_path):
    (tmp_path / "early.csv").write_text("t,x,y\n-0.1,1,2\n0.0,3,4\n0.1,5,6\n")
    points = []
    probe.node.create_subscription(PointStamped, "/played", points.append, 10)
    options = "-p input_type:=PointStamped --frame-id lab --ros-args -r detections:=/played"
    h.augtrack("play", tmp_path / "early.csv", *options.split())
    probe.wait(lambda: len(points) == 3)
    assert [h.xyz(message.point) for message in points] == [[1, 2, 0], [3, 4, 0], [5, 6, 0]]
    assert list(map(h.stamp_of, points)) == [0, h.SECOND // 10, h.SECOND // 5]
    assert points[0].header.frame_id == "lab"


def test_the_scene_gives_three_tracks_and_ends_cleanly(node, probe):
    tracks = probe.collect("/shared/tracker/tracks", MultiDOFJointState)
    command = [
        sys.executable,
        "-m",
        "augtrack_ros.node.demo.scene",
        "--ros-args",
        "-r",
        "__ns:=/shared",
    ]
    with subprocess.Popen(command) as scene:
        try:
            probe.wait(lambda: len(tracks) > 25)
        finally:
            scene.send_signal(signal.SIGINT)
        assert scene.wait(h.TIMEOUT) == 0
    positions = dict(zip(tracks[-1].joint_names, tracks[-1].transforms, strict=True))
    assert sorted(positions) == ["1", "2", "3"]
    assert np.linalg.norm(h.xyz(positions["1"].translation)) == pytest.approx(4, abs=0.2)
