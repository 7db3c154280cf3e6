"""A message's stated position covariance."""

import numpy as np
import pytest

from augtrack_ros import TrackerConfig
from augtrack_ros.messages.cdr import dicts
from augtrack_ros.messages.decoder import Decoder
from augtrack_ros.messages.fields.syntax import FieldError
from augtrack_ros.messages.schema.definitions import DEFINITIONS
from test.messages.detectors import define, xyz
from test.messages.support import nested

MATRIX = np.diag([1.0, 4, 9, 16, 25, 36]) + 0.5 * (1 - np.eye(6))
POSE = {"pose": {"position": xyz(1, 2, 3)}, "covariance": MATRIX.ravel().tolist()}
TRIANGLE = MATRIX[np.triu_indices(3)].tolist()
STATED = [[1, 4, 9]]


def variances(kind, message, words="", **fields):
    own = define(words)
    definitions = DEFINITIONS | own | ({kind: own["test/Message"]} if words else {})
    decoder = Decoder(kind, TrackerConfig(fields=fields), definitions)
    found = decoder.decode(dicts.dumps(kind, nested(message), definitions)).variances
    return None if found is None else np.nan_to_num(found).tolist()


@pytest.mark.parametrize("kind", ["nav_msgs/Odometry", "geometry_msgs/PoseWithCovarianceStamped"])
def test_a_pose_with_covariance(kind):
    assert variances(kind, {"pose": POSE}) == STATED
    assert variances(kind, {"pose.pose": POSE["pose"]}) is None
    assert variances(kind, {"pose": POSE}, covariance="none") is None


def test_the_best_result_speaks_for_a_box_in_space_and_not_for_one_in_pixels():
    results = [{"hypothesis": {"score": 0.1}}, {"hypothesis": {"score": 0.9}, "pose": POSE}]
    for center in POSE["pose"], {}:
        message = {"detections": [{"results": results, "bbox": {"center": center}}, {}]}
        assert variances("vision_msgs/Detection3DArray", message) == [*STATED, [0, 0, 0]]
    assert variances("vision_msgs/Detection2DArray", message) is None


def test_autoware_states_one_only_with_its_flag():
    words = "objects:[] objects.kinematics.pose_with_covariance:Spread"
    words += " objects.kinematics.has_position_covariance:boolean"
    rows = [
        {"kinematics": {"pose_with_covariance": POSE, "has_position_covariance": flag}}
        for flag in (True, False)
    ]
    found = variances("autoware_perception_msgs/DetectedObjects", {"objects": rows}, words)
    assert found == [*STATED, [0, 0, 0]]


@pytest.mark.parametrize(
    ("kind", "items"),
    [("radar_msgs/RadarTracks", "tracks"), ("zed_msgs/ObjectsStamped", "objects")],
)
def test_six_numbers_are_an_upper_triangle(kind, items):
    words = f"{items}:[] {items}.position:Point {items}.position_covariance:float[6]"
    assert variances(kind, {items: [{"position_covariance": TRIANGLE}]}, words) == STATED


@pytest.mark.parametrize(
    ("kind", "value", "text", "position", "expected"),
    [
        ("double[9]", MATRIX[:3, :3].ravel(), "noise", "at", STATED),
        ("double[9]", MATRIX[:3, :3].ravel(), "noise", "at.x, at.y", [[1, 4]]),
        ("float[4]", [1, 0.5, 0.5, 4], "noise", "at", [[1, 4, 0]]),
        ("float[3]", [4, 16, 36], "noise / 4", "at", STATED),
        ("double[]", [9, 4, 1], "noise[2], noise[1], noise[0]", "at", STATED),
        ("Vector", xyz(1, 4, 9), "noise", "at", STATED),
        ("float", 4, "noise", "at", [[4, 4, 4]]),
    ],
)
def test_any_type_by_fields_covariance(kind, value, text, position, expected):
    words, fields = f"at:Point noise:{kind}", {"position": position, "covariance": text}
    assert variances("my/Type", {"noise": value}, words, **fields) == expected


def test_an_array_that_is_no_covariance_is_refused():
    with pytest.raises(FieldError, match=r"fields.covariance: .* double\[7\]; name its entries"):
        variances("my/Type", {}, "at:Point noise:double[7]", position="at", covariance="noise")
