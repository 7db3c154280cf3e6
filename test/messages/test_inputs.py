"""What holds for every input type, checked against rosbags, which needs no ROS."""

import struct
from itertools import compress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from augtrack_ros.errors import InputError
from augtrack_ros.messages.cdr import dicts
from augtrack_ros.messages.cdr.stream import MessageError
from augtrack_ros.messages.outputs.encoders import Markers, encode_detections, encode_tf
from augtrack_ros.messages.schema.definitions import BEFORE_HUMBLE, DEFINITIONS, short_name
from augtrack_ros.messages.types.tf import frame_name, read_transforms
from augtrack_ros.tracking.frame import Frame
from test.messages.support import STAMP, STANDARD_TYPES, decode, make_tracks

MARKERS = "visualization_msgs/msg/MarkerArray"
FLAT = "vision_msgs/msg/Detection2DArray"


def example(type_name):
    many = type_name.endswith(("Array", "Cloud2", "TFMessage"))
    ids = np.array(["first", "2"][: 1 + many], object)
    positions = np.arange(3.0 * len(ids)).reshape(-1, 3) + 1.1
    if not ("Marker" in type_name or "TF" in type_name):
        return encode_detections(type_name, Frame(STAMP, positions, ids, classes=ids, frame_id="m"))
    tracks = make_tracks(ids, positions)
    if "Marker" not in type_name:
        return encode_tf(tracks, set(), list(map(frame_name, tracks.ids.tolist())))
    data = Markers().encode(tracks)
    first = dicts.loads(short_name(MARKERS), data)["markers"][0]
    return data if many else dicts.dumps(short_name(type_name), first)


def rosbags_store(distribution="ROS2_HUMBLE"):
    typesys = pytest.importorskip("rosbags.typesys", reason="rosbags is not installed")
    store = typesys.get_typestore(getattr(typesys.Stores, distribution))
    for kind, fields in DEFINITIONS.items():
        if kind.startswith("vision_msgs"):
            text = "\n".join(f"{part} {name}" for name, part in fields.items())
            text = text.replace("sequence<", "").replace(">", "[]").replace("double", "float64")
            store.register(typesys.get_types_from_msg(text, kind.replace("/", "/msg/")))
    return store


def assert_same(frame, expected):
    for column in ("stamp", "frame_id", "positions", "ids", "orientations", "sizes", "classes"):
        np.testing.assert_array_equal(getattr(frame, column), getattr(expected, column))


# A lone Marker, cut among its textures, can be a whole Marker of the older definition.
@pytest.mark.parametrize(
    "type_name", [name for name in STANDARD_TYPES if not name.endswith("Marker")]
)
def test_a_message_cut_anywhere_is_refused(type_name):
    data = example(type_name)
    for length in range(0, len(data), 1 + len(data) // 1000):
        with pytest.raises(MessageError):
            decode(type_name, data[:length])


@pytest.mark.parametrize("type_name", STANDARD_TYPES)
def test_padding_at_the_end_is_allowed_and_more_is_refused(type_name):
    data = example(type_name)
    assert_same(decode(type_name, data + b"\xff" * 3), decode(type_name, data))
    with pytest.raises(MessageError):
        decode(type_name, data + bytes(24))


@pytest.mark.parametrize("type_name", STANDARD_TYPES)
@pytest.mark.filterwarnings("error")
@given(choices=st.data())
def test_damage_is_refused_or_read_as_a_plain_parser_would(type_name, choices):
    data = bytearray(example(type_name))
    words = np.frombuffer(data, "<u4", len(data) // 4)
    lengths = np.flatnonzero((words > 0) & (words < 200)).tolist()
    place = choices.draw(st.sampled_from(lengths) | st.integers(0, len(words) - 1))
    words[place] = choices.draw(st.integers(0, 12) | st.sampled_from([400, 2**31, 2**32 - 1]))
    try:
        frame = decode(type_name, bytes(data))
    except MessageError:
        return
    kind = short_name(type_name)
    assert_same(frame, decode(type_name, dicts.dumps(kind, dicts.loads(kind, bytes(data)))))


@pytest.mark.parametrize("type_name", [FLAT, "vision_msgs/msg/Detection3DArray"])
def test_every_lying_length_in_a_detection_array_is_refused(type_name):
    data = example(type_name)
    words = np.frombuffer(data, "<u4", len(data) // 4)
    lengths = np.flatnonzero((words > 0) & (words < 7))
    assert len(lengths) == 10
    for place in lengths:
        for lie in {*range(1, 30), 2**32 - 1} - {words[place]}:
            with pytest.raises(MessageError):
                decode(
                    type_name, data[: 4 * place] + struct.pack("<I", lie) + data[4 * place + 4 :]
                )


@pytest.mark.parametrize("type_name", STANDARD_TYPES)
def test_big_endian_gives_the_same_frame(type_name):
    store, data = rosbags_store(), example(type_name)
    message = store.deserialize_cdr(data, type_name)
    swapped = bytes(store.serialize_cdr(message, type_name, little_endian=False))
    assert swapped[:2] == b"\0\0"
    assert_same(decode(type_name, swapped), decode(type_name, data))


def test_markers_from_before_humble_give_the_same_frame():
    store = rosbags_store("ROS2_FOXY")

    def build(kind, value):
        if isinstance(value, list):
            return [build(kind[len("sequence<") : -1], item) for item in value]
        if not isinstance(value, dict):
            return value
        fields = {name: build(part, value[name]) for name, part in BEFORE_HUMBLE[kind].items()}
        return store.types[kind.replace("/", "/msg/")](**fields)

    data, kind = example(MARKERS), short_name(MARKERS)
    older = bytes(store.serialize_cdr(build(kind, dicts.loads(kind, data)), MARKERS))
    assert len(older) < len(data)
    assert_same(decode(MARKERS, older), decode(MARKERS, data))


def test_transforms_are_detections_named_by_their_children():
    frame = decode("tf2_msgs/msg/TFMessage", example("tf2_msgs/msg/TFMessage"))
    assert (frame.stamp, frame.ids.tolist()) == (STAMP, ["track_first", "track_2"])
    assert frame.positions.tolist() == [[1.1, 2.1, 3.1], [4.1, 5.1, 6.1]]


def test_ids_that_are_not_utf8_stay_apart():
    data = example(FLAT).replace(b"first", b"fir\xfe\xff").replace(b"2\0", b"\xff\0")
    assert decode(FLAT, data).ids.tolist() == [r"fir\xfe\xff", r"\xff"]


def test_an_endless_frame_id_is_refused():
    data = encode_detections(FLAT, Frame(STAMP, np.zeros((1, 2)), frame_id="m" * 1025))
    with pytest.raises(MessageError, match="frame_id has more than 1024"):
        decode(FLAT, data)


def test_another_encoding_is_refused_by_name():
    with pytest.raises(MessageError, match="not plain CDR"):
        decode(FLAT, b"\0\x07" + example(FLAT)[2:])


def test_a_type_that_is_not_defined_is_refused():
    with pytest.raises(InputError, match="no definition of std_msgs/msg/String"):
        decode("std_msgs/msg/String", b"")


@pytest.mark.parametrize(
    "name", ["nav2_turtlebot.mcap", "lidar_objects_gazebo", "plotjuggler_rosbag2_test"]
)
def test_what_other_programs_serialised_is_read_as_rosbags_reads_it(data, name):
    store = rosbags_store()
    from rosbags.highlevel import AnyReader

    def places(message):
        if hasattr(message, "transforms"):
            return [each.transform.translation for each in message.transforms]
        poses = message.poses if hasattr(message, "poses") else [message.pose]
        return [getattr(pose, "pose", pose).position for pose in poses]

    compared = 0
    with AnyReader([data / "bags" / name], default_typestore=store) as bag:
        usable = [each for each in bag.connections if each.msgtype in STANDARD_TYPES]
        for connection, _, raw in bag.messages(usable):
            frame = decode(connection.msgtype, raw)
            if not connection.msgtype.endswith(("Cloud2", "Marker", "MarkerArray")):
                expected = places(message := bag.deserialize(raw, connection.msgtype))
                read = frame.positions.tolist() if frame else []
                if hasattr(message, "transforms"):
                    rows = read_transforms(raw)
                    assert [row[3][:3] for row in rows] == [(p.x, p.y, p.z) for p in expected]
                    same = [row[0] == rows[0][0] for row in rows]
                    expected = list(compress(expected, same))
                assert read == [[p.x, p.y, p.z] for p in expected]
                compared += 1
    assert compared > 10
