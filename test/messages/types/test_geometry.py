from operator import attrgetter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from augtrack_ros.messages.decoder import owned_frames
from test.messages.support import (
    STAMP,
    decode,
    encode_smoothed,
    get,
    header_of,
    make_tracks,
    numbers,
    parse,
    put,
    ros,
    serialise,
    stamped,
    texts,
    yaw,
)

PARTS = {
    "geometry_msgs/msg/PointStamped": ("point", None),
    "geometry_msgs/msg/PoseStamped": ("pose.position", "pose.orientation"),
    "geometry_msgs/msg/PoseWithCovarianceStamped": ("pose.pose.position", "pose.pose.orientation"),
    "geometry_msgs/msg/TransformStamped": ("transform.translation", "transform.rotation"),
    "nav_msgs/msg/Odometry": ("pose.pose.position", "pose.pose.orientation"),
}
POSE_ARRAY = "geometry_msgs/msg/PoseArray"
poses = st.lists(numbers, min_size=7, max_size=7)
stamps = st.integers(-(2**31) * 10**9, 2**31 * 10**9 - 1)


@pytest.mark.parametrize("type_name", PARTS)
@given(stamp=stamps, frame_id=texts, child=texts, pose=poses)
def test_one_body_is_read_as_rclpy_wrote_it(type_name, stamp, frame_id, child, pose):
    message = stamped(type_name, frame_id, stamp)
    position, orientation = PARTS[type_name]
    put(attrgetter(position)(message), pose[:3])
    if orientation:
        put(attrgetter(orientation)(message), pose[3:])
    expected_id = 0
    if hasattr(message, "child_frame_id"):
        message.child_frame_id, expected_id = child, child or "0"

    frame = decode(type_name, serialise(message))

    assert (frame.stamp, frame.frame_id, frame.ids.tolist()) == (stamp, frame_id, [expected_id])
    assert frame.positions.tolist() == [pose[:3]]
    assert frame.orientations.tolist() == [pose[3:]] if orientation else frame.orientations is None


@pytest.mark.parametrize("type_name", PARTS)
@given(ids=st.lists(texts, max_size=3))
def test_each_track_becomes_a_message_of_the_input_type(type_name, ids):
    positions = np.arange(3.0 * len(ids)).reshape(-1, 3) + 3564595.001
    tracks = make_tracks(ids, positions, orientations=np.tile(yaw(1), (len(ids), 1)))
    messages = [parse(type_name, data) for data in encode_smoothed(type_name, tracks)]
    position, orientation = PARTS[type_name]

    assert [get(attrgetter(position)(message)) for message in messages] == positions.tolist()
    for message, track_id in zip(messages, ids, strict=True):
        assert header_of(message) == (STAMP, "map")
        assert getattr(message, "child_frame_id", track_id) == track_id
        assert not orientation or get(attrgetter(orientation)(message)) == yaw(1)


@given(frame_id=texts, rows=st.lists(poses, max_size=4))
def test_a_pose_array_goes_in_and_out_unchanged(frame_id, rows):
    message = stamped(POSE_ARRAY, frame_id)
    for row in rows:
        message.poses.append(ros("geometry_msgs/Pose")())
        put(message.poses[-1].position, row[:3])
        put(message.poses[-1].orientation, row[3:])

    frame = decode(POSE_ARRAY, serialise(message))
    tracks = make_tracks(range(len(rows)), frame.positions, frame, orientations=frame.orientations)

    assert frame.ids is None
    assert np.hstack([frame.positions, frame.orientations]).tolist() == rows
    assert [parse(POSE_ARRAY, data) for data in encode_smoothed(POSE_ARRAY, tracks)] == [message]


def test_the_input_owns_its_parent_and_child_frames():
    message = stamped("nav_msgs/msg/Odometry", "/odom")
    message.child_frame_id = "base_link"
    frame = decode("nav_msgs/msg/Odometry", serialise(message))
    assert owned_frames(frame) == {"odom", "base_link"}
