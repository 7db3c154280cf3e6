import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from augtrack_ros import Tracker, TrackerConfig
from augtrack_ros.messages.cdr.stream import MessageError
from augtrack_ros.messages.outputs.encoders import (
    Markers,
    encode_detections,
    encode_odometry,
    encode_tf,
    encode_tracks,
)
from augtrack_ros.messages.types.tf import frame_name
from augtrack_ros.tracking.frame import Frame
from test.messages.support import (
    STAMP,
    decode,
    encode_smoothed,
    get,
    header_of,
    make_tracks,
    parse,
    texts,
    yaw,
)

TRACKS, ODOMETRY, TF = "sensor_msgs/MultiDOFJointState", "nav_msgs/Odometry", "tf2_msgs/TFMessage"


@given(ids=st.lists(texts, max_size=5) | st.lists(st.integers(-9, 2**62)), frame_id=texts)
def test_rclpy_reads_tracks_with_ids_of_any_length(ids, frame_id):
    positions = np.arange(3.0 * len(ids)).reshape(-1, 3) + 505759.001
    tracks = make_tracks(
        ids,
        positions,
        Frame(0, positions, frame_id=frame_id),
        orientations=np.tile(yaw(2), (len(ids), 1)),
        angular_velocities=-positions,
    )
    message = parse(TRACKS, encode_tracks(tracks))

    assert header_of(message) == (STAMP, frame_id)
    assert message.joint_names == list(map(str, ids))
    assert [get(each.translation) for each in message.transforms] == positions.tolist()
    assert [get(each.rotation) for each in message.transforms] == [yaw(2)] * len(ids)
    assert [get(each.linear) for each in message.twist] == (positions / 10).tolist()
    assert [get(each.angular) for each in message.twist] == (-positions).tolist()


def test_flat_tracks_lie_at_zero_height_and_are_not_turned():
    message = parse(TRACKS, encode_tracks(make_tracks([1], [[10, 20]])))
    assert get(message.transforms[0].translation) == [10, 20, 0]
    assert get(message.transforms[0].rotation) == [0, 0, 0, 1]
    assert get(message.twist[0].linear) + get(message.twist[0].angular) == [1, 2, 0, 0, 0, 0]


def test_an_id_that_a_ros_string_cannot_hold_is_escaped():
    message = parse(TRACKS, encode_tracks(make_tracks(["a\0b", "\udcff"], np.zeros((2, 2)))))
    assert message.joint_names == [r"a\x00b", r"\udcff"]


def test_odometry_has_its_twist_and_that_covariance_in_the_child_frame():
    turn = Rotation.from_rotvec([0.3, -1.1, 0.7])
    tracks = make_tracks(
        ["base_link"],
        [[10, 20, 30]],
        orientations=[turn.as_quat()],
        angular_velocities=[[0.1, 0.2, 0.3]],
        position_variances=[[1.0, 2, 3]],
        orientation_variances=[[4.0, 5, 6]],
        velocity_variances=[[7.0, 8, 9]],
        angular_velocity_variances=[[10.0, 11, 12]],
    )
    (message,) = (parse(ODOMETRY, data) for data in encode_odometry(tracks))
    to_child = np.kron(np.eye(2), turn.inv().as_matrix())

    assert message.child_frame_id == "base_link"
    assert message.pose.covariance.tolist() == np.diag([1, 2, 3, 4, 5, 6]).ravel().tolist()
    twist = get(message.twist.twist.linear) + get(message.twist.twist.angular)
    assert twist == pytest.approx(to_child @ [1, 2, 3, 0.1, 0.2, 0.3])
    expected = to_child @ np.diag([7, 8, 9, 10, 11, 12]) @ to_child.T
    assert message.twist.covariance == pytest.approx(expected.ravel())


def test_odometry_gives_no_weight_to_what_was_never_measured_and_is_never_singular():
    tracks = make_tracks([1], [[10, 20]], position_variances=[[0.0, 0.5]])
    message = parse(ODOMETRY, encode_odometry(tracks)[0])
    assert message.pose.covariance[::7].tolist() == [1e-12, 0.5, 1e6, 1e6, 1e6, 1e6]
    assert message.twist.covariance[::7].tolist() == [4, 4, 1e6, 1e6, 1e6, 1e6]


def test_tf_has_a_frame_for_each_track_but_none_that_the_input_owns():
    tracks = make_tracks(["7", "ü/1", "8"], [[1, 2], [3, 4], [5, 6]])
    names = list(map(frame_name, tracks.ids))
    transforms = parse(TF, encode_tf(tracks, {"/track_8"}, names)).transforms
    assert [each.child_frame_id for each in transforms] == ["track_7", "track__xfc__x2f_1"]
    assert [get(each.transform.translation) for each in transforms] == [[1, 2, 0], [3, 4, 0]]
    assert {header_of(each) for each in transforms} == {(STAMP, "map")}


def test_tf_has_no_transform_without_a_parent():
    tracks = make_tracks([1], [[1, 2]], Frame(0, np.zeros((0, 2))))
    assert parse(TF, encode_tf(tracks, set(), ["track_1"])).transforms == []


@given(ids=st.sets(st.lists(st.sampled_from(["_", "x", "/", "2f", "_x2f_", " "])).map("".join)))
def test_frame_names_are_valid_and_as_distinct_as_their_ids(ids):
    names = {frame_name(track_id) for track_id in ids}
    assert len(names) == len(ids)
    assert all(re.fullmatch(r"[A-Za-z]\w*", name, re.ASCII) for name in names)


def test_played_detections_keep_every_column():
    frame = Frame(
        STAMP,
        np.array([[1.0, 2, 3], [4, 5, 6]]),
        np.array(["007", ""], object),
        np.array([yaw(1), yaw(2)]),
        np.array([[4.0, 2, 1], [1, 1, 2]]),
        np.array(["car", "person"], object),
        np.array([0.9, 0.4]),
    )
    type_name = "vision_msgs/msg/Detection3DArray"
    received = decode(type_name, encode_detections(type_name, frame))
    for column in ("stamp", "positions", "ids", "orientations", "sizes", "classes", "scores"):
        np.testing.assert_array_equal(getattr(received, column), getattr(frame, column))


def test_a_type_for_one_body_refuses_to_play_two():
    with pytest.raises(MessageError, match="one detection a message, and a frame has 2"):
        encode_detections("geometry_msgs/msg/PoseStamped", Frame(1, np.zeros((2, 3))))


def test_a_time_beyond_a_ros_stamp_is_refused():
    with pytest.raises(MessageError, match="does not fit a ROS stamp"):
        encode_detections("geometry_msgs/msg/PoseArray", Frame(2**31 * 10**9, np.zeros((2, 3))))


def test_a_quaternion_that_is_left_at_its_default_gets_no_weight():
    tracker = Tracker()
    for frame in range(20):
        turns = [[0, 0, 0, 1], yaw(0.5)]
        tracks = tracker.update(0.1 * frame, [[frame, 0, 0], [0, 9, 0]], [1, 2], orientations=turns)
    default, measured = (parse(ODOMETRY, data) for data in encode_odometry(tracks))
    assert default.pose.covariance[35] == default.twist.covariance[35] == 1e6
    assert measured.pose.covariance[35] < 1e-6


def test_no_stamp_is_below_zero_where_input_delay_takes_an_instant_there():
    tracks = Tracker(TrackerConfig(lag=0, input_delay=0.1)).update(0.04, [[1, 2, 3]], [1])
    assert tracks.stamp < 0
    messages = [parse(TRACKS, encode_tracks(tracks)), parse(ODOMETRY, *encode_odometry(tracks))]
    messages += parse("visualization_msgs/MarkerArray", Markers().encode(tracks)).markers
    for kind in "geometry_msgs/PoseStamped", "sensor_msgs/PointCloud2":
        messages += [parse(kind, data) for data in encode_smoothed(kind, tracks)]
    assert {header_of(message)[0] for message in messages} == {0}
