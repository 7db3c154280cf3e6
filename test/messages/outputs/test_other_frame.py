"""Tracks, and the poses that pass through with them, in another frame."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from augtrack_ros.config import TrackerConfig
from augtrack_ros.messages.cdr import dicts
from augtrack_ros.messages.decoder import Decoder
from augtrack_ros.messages.outputs.other_frame import in_frame
from augtrack_ros.messages.schema.definitions import DEFINITIONS
from augtrack_ros.tracking.frames.transform import transformed
from test.messages.support import make_tracks, tracks_of, yaw

QUARTER = (10.0, 0.0, 0.0, *yaw(np.pi / 2))
SOLID = "vision_msgs/Detection3DArray"


def test_every_column_is_turned_and_only_positions_are_shifted():
    own, turn = Rotation.from_rotvec([0.3, 0.1, -1]), Rotation.from_rotvec([0.5, -0.2, 0.9])
    vectors = {name: [[1.0, 2, 3]] for name in ("accelerations", "angular_velocities")}
    tracks = make_tracks([1], [[10, 20, 30]], orientations=[own.as_quat()], **vectors)
    tracks.position_variances = np.array([[1.0, 4, 9]])
    moved = in_frame(tracks, (1.0, 2.0, 3.0, *turn.as_quat()), "base")

    assert moved.source.frame_id == "base"
    assert moved.positions == pytest.approx(turn.apply(tracks.positions) + [1, 2, 3])
    for name in "velocities", *vectors:
        assert getattr(moved, name) == pytest.approx(turn.apply([[1, 2, 3]]))
    assert moved.orientations[0] == pytest.approx((turn * own).as_quat())
    covariance = turn.as_matrix() @ np.diag([1, 4, 9]) @ turn.as_matrix().T
    assert moved.position_variances[0] == pytest.approx(np.diag(covariance))


def test_an_unknown_angle_stays_unknown_and_spoils_no_known_one():
    variances = [[1e6] * 3, [1e-12] * 3, [1e6, 1e6, 0.04]]
    turns = [yaw(0), yaw(0), yaw(1)]
    tracks = make_tracks(
        [1, 2, 3], np.ones((3, 3)), orientations=turns, orientation_variances=variances
    )
    tilted = (0.0, 0.0, 0.0, *Rotation.from_euler("zx", [1.0, 0.02]).as_quat())
    moved = in_frame(tracks, tilted, "base")
    assert moved.orientations[:2].tolist() == [[0, 0, 0, 1]] * 2
    assert moved.orientation_variances[2] == pytest.approx([1e6, 1e6, 0.04], abs=0.005)


def pose(*position):
    return {"position": dict(zip("xyz", position, strict=True))}


def place(found):
    return pytest.approx(list(found["position"].values()), abs=1e-9)


def smoothed(kind, message, definitions=DEFINITIONS, **settings):
    decoder = Decoder(kind, TrackerConfig(**settings), definitions)
    data = dicts.dumps(kind, {"header": {"frame_id": "lidar"}, **message}, definitions)
    tracks = tracks_of(transformed(decoder.decode(data), QUARTER, "map"))
    tracks.orientations = None
    return dicts.loads(kind, *decoder.encode_smoothed(tracks), definitions)


@pytest.mark.parametrize("source", ["auto", "bbox", "hypothesis"])
def test_the_box_and_every_result_are_in_the_frame_of_the_header(source):
    covariance = np.diag([1.0, 4, 9, 0, 0, 0]).ravel().tolist()
    results = [
        {"hypothesis": {"score": 0.9}, "pose": {"pose": pose(1, 2, 3), "covariance": covariance}},
        {"hypothesis": {"score": 0.1}, "pose": {"pose": pose(2, 0, 0)}},
        {"hypothesis": {"score": 0.0}},
    ]
    box = {"center": pose(1, 3, 3), "size": {"x": 4, "y": 2, "z": 1}}
    message = {"detections": [{"bbox": box, "results": results}]}
    output = smoothed(SOLID, message, position_source=source)

    (detection,) = output["detections"]
    assert output["header"]["frame_id"] == "map"
    assert place(detection["bbox"]["center"]) == [7, 1, 3]
    poses = [result["pose"] for result in detection["results"]]
    assert [place(each["pose"]) for each in poses] == [[8, 1, 3], [10, 2, 0], [0, 0, 0]]
    assert poses[0]["covariance"][::7] == pytest.approx([4, 1, 9, 0, 0, 0])
    x, y, z, w = detection["bbox"]["center"]["orientation"].values()
    sides = Rotation.from_quat([x, y, z, w]).apply(list(detection["bbox"]["size"].values()))
    assert abs(sides) == pytest.approx([2, 4, 1])


def test_any_type_s_poses_move_unless_they_name_another_frame():
    stamped = {"header": "std_msgs/Header", "pose": "geometry_msgs/Pose"}
    definitions = DEFINITIONS | {
        "own/Stamped": stamped,
        "own/Body": stamped | {"path": "sequence<geometry_msgs/Pose>", "grip": "own/Stamped"},
    }
    grip = {"header": {"frame_id": "hand"}, "pose": pose(5, 5, 5)}
    message = {"pose": pose(1, 0, 0), "path": [pose(2, 0, 0), pose(3, 0, 0)], "grip": grip}
    output = smoothed("own/Body", message, definitions, fields={"position": "pose.position"})
    poses = output["pose"], *output["path"], output["grip"]["pose"]
    assert list(map(place, poses)) == [[10, 1, 0], [10, 2, 0], [10, 3, 0], [5, 5, 5]]
    assert output["grip"]["header"]["frame_id"] == "hand"
