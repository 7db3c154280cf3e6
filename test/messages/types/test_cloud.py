import array

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from augtrack_ros import TrackerConfig
from augtrack_ros.messages.cdr.stream import MessageError
from augtrack_ros.messages.decoder import Decoder
from augtrack_ros.messages.outputs.encoders import encode_cloud, encode_detections
from augtrack_ros.tracking.frame import Frame
from test.messages.support import (
    STAMP,
    decode,
    encode_smoothed,
    header_of,
    make_tracks,
    parse,
    ros,
    serialise,
    stamped,
    texts,
    tracks_of,
)

CLOUD = "sensor_msgs/msg/PointCloud2"
CODES = ["i1", "u1", "i2", "u2", "i4", "u4", "f4", "f8"]


def cloud(columns, height=1, gap=0, slack=0, order="<"):
    """A cloud from a dict of arrays, with `gap` bytes before each field and `slack` after a row."""
    message = stamped(CLOUD)
    points = len(next(iter(columns.values())))
    blocks, offset = [], 0
    for name, values in columns.items():
        datatype = CODES.index(values.dtype.str[1:]) + 1
        field = ros("sensor_msgs/PointField")(name=name, offset=offset + gap, datatype=datatype)
        field.count = 1
        message.fields.append(field)
        raw = values.astype(values.dtype.newbyteorder(order)).view("u1")
        blocks += [np.full((points, gap), 255, "u1"), raw.reshape(points, values.itemsize)]
        offset += gap + values.itemsize
    rows = np.hstack(blocks).reshape(height, points // height * offset)
    rows = np.hstack([rows, np.full((height, slack), 255, "u1")])
    message.height, message.width, message.is_bigendian = height, points // height, order == ">"
    message.point_step, message.row_step = offset, rows.shape[1]
    message.data = array.array("B", rows.tobytes())
    return message


def plain(**more):
    return cloud({"x": np.float32([1, 2]), "y": np.float32([3, 4]), **more})


def fields_of(data):
    message = parse(CLOUD, data)
    assert header_of(message) == (STAMP, "map")
    assert len(message.data) == message.row_step == message.width * message.point_step
    layout = {
        "names": [field.name for field in message.fields],
        "formats": [(CODES[f.datatype - 1], (f.count,) * (f.count > 1)) for f in message.fields],
        "offsets": [field.offset for field in message.fields],
        "itemsize": message.point_step,
    }
    return np.frombuffer(bytes(message.data), np.dtype(layout))


@given(
    names=st.permutations(["x", "y", "z", "id", "intensity"]),
    codes=st.lists(st.sampled_from(CODES), min_size=5, max_size=5),
    height=st.sampled_from([1, 2, 3, 6]),
    gap=st.integers(0, 5),
    slack=st.integers(0, 9),
    order=st.sampled_from("<>"),
)
def test_any_layout_gives_the_same_points(names, codes, height, gap, slack, order):
    starts = {"x": 0, "y": 10, "z": 20, "id": 30, "intensity": 40}
    columns = {n: np.arange(6).astype(c) + starts[n] for n, c in zip(names, codes, strict=True)}
    frame = decode(CLOUD, serialise(cloud(columns, height, gap, slack, order)))
    assert frame.positions.tolist() == [[row, 10 + row, 20 + row] for row in range(6)]
    assert (frame.ids.tolist(), frame.ids.dtype) == (list(range(30, 36)), np.int64)

    tracks = make_tracks(frame.ids, frame.positions + 0.5, frame, detections=[5, 4, 3, 2, 1, -1])
    points = fields_of(encode_smoothed(CLOUD, tracks)[0])
    assert points["x"].tolist() == [row + 0.5 for row in range(6)]
    assert points["intensity"].tolist() == [45, 44, 43, 42, 41, 0]
    assert points["id"].tolist() == list(range(30, 36))


def test_a_cloud_without_z_or_id_is_flat_and_anonymous():
    frame = decode(CLOUD, serialise(plain()))
    assert (frame.positions.tolist(), frame.ids) == ([[1, 3], [2, 4]], None)


def test_a_cloud_of_width_zero_is_an_empty_frame_with_or_without_fields():
    declared = cloud({"x": np.float32([]), "y": np.float32([])})
    assert decode(CLOUD, serialise(declared)).positions.shape == (0, 2)
    assert len(decode(CLOUD, serialise(stamped(CLOUD))).positions) == 0


def test_overlapping_fields_cannot_swell_the_smoothed_cloud():
    message = plain()
    field = ros("sensor_msgs/PointField")
    message.fields += [field(name=f"alias{n}", datatype=field.FLOAT64, count=1) for n in range(99)]
    frame = decode(CLOUD, serialise(message))
    (data,) = encode_smoothed(CLOUD, make_tracks([1], [[1, 2]], frame))
    assert fields_of(data).dtype.names == ("x", "y", "id", "alias0")


@pytest.mark.parametrize("bad", [np.nan, np.inf, 1.5, 1e30])
def test_a_float_id_that_is_no_whole_number_is_a_miss(bad):
    frame = decode(CLOUD, serialise(plain(id=np.float32([bad, 7]))))
    assert np.isnan(frame.positions[0]).all()
    assert (frame.positions[1].tolist(), frame.ids[1]) == ([2, 4], 7)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("width", 3),
        ("width", 0xFFFFFFFF),
        ("height", 0),
        ("height", 2),
        ("point_step", 0),
        ("point_step", 4),
        ("point_step", 16),
        ("data", array.array("B", bytes(15))),
        ("fields", []),
    ],
)
def test_a_cloud_that_contradicts_itself_is_refused(name, value):
    message = plain()
    setattr(message, name, value)
    with pytest.raises(MessageError, match="cloud|detections"):
        decode(CLOUD, serialise(message))


@pytest.mark.parametrize("row_step", [0, 1, 8, 24, 32])
@pytest.mark.parametrize("height", [1, 2])
def test_a_wrong_row_step_is_passed_over_where_the_points_fill_the_data(height, row_step):
    message = plain()
    message.height, message.width, message.row_step = height, 2 // height, row_step
    assert decode(CLOUD, serialise(message)).positions.tolist() == [[1, 3], [2, 4]]
    message.data.extend(bytes(6))
    with pytest.raises(MessageError, match="disagree"):
        decode(CLOUD, serialise(message))


@pytest.mark.parametrize(("name", "value"), [("offset", 5), ("datatype", 99), ("count", 2)])
def test_a_position_field_that_cannot_be_is_refused(name, value):
    message = plain()
    setattr(message.fields[0], name, value)
    with pytest.raises(MessageError, match="field '?x"):
        decode(CLOUD, serialise(message))


@pytest.mark.parametrize(("origin", "code"), [(0, "f4"), (16380, "f4"), (3564595, "f8")])
def test_the_output_cloud_keeps_millimetres_and_is_float32_where_that_does(origin, code):
    tracks = make_tracks([4, 9], [[origin + 0.001, 2], [origin + 0.002, 4]])
    points = fields_of(encode_cloud(tracks))
    assert points.dtype.names == ("x", "y", "z", "vx", "vy", "vz", "id")
    assert points.dtype["x"] == code
    assert points["x"] == pytest.approx(tracks.positions[:, 0], abs=5e-4, rel=0)
    assert points["vy"] == pytest.approx([0.2, 0.4])
    assert (points["z"].tolist(), points["id"].tolist()) == ([0, 0], [4, 9])


@pytest.mark.parametrize("ids", [[-3, 5], [2**40, 1], ["7", "12"], []])
def test_the_output_cloud_has_whole_ids_as_they_are(ids):
    points = fields_of(encode_cloud(make_tracks(ids, np.zeros((len(ids), 3)))))
    assert points["id"].tolist() == list(map(int, ids))


def test_the_output_cloud_numbers_other_ids_and_adds_their_text():
    ids = ["7", "007", "ü/1", str(2**63)]
    points = fields_of(encode_cloud(make_tracks(ids, np.zeros((4, 3)))))
    assert points["id"].tolist() == [7, 2**31 + 1, 2**31 + 2, 2**31 + 3]
    assert [bytes(name).rstrip(b"\0").decode() for name in points["name"]] == ids


@given(
    ids=st.lists(texts).map(lambda ids: np.array(ids, object))
    | st.lists(st.integers(-(2**63), 2**63 - 1)).map(lambda ids: np.array(ids, np.int64))
    | st.lists(st.integers(0, 2**64 - 1)).map(lambda ids: np.array(ids, np.uint64)),
    axes=st.sampled_from([2, 3]),
)
def test_a_played_cloud_keeps_positions_and_ids_exactly(ids, axes):
    positions = np.arange(len(ids) * axes).reshape(-1, axes) + 505759.0001
    frame = decode(CLOUD, encode_detections(CLOUD, Frame(STAMP, positions, ids, frame_id="ü")))
    assert (frame.stamp, frame.frame_id, frame.ids.tolist()) == (STAMP, "ü", ids.tolist())
    np.testing.assert_array_equal(frame.positions, positions)


def test_tracks_from_another_cloud_keep_to_the_fields_of_our_own():
    ours, other = Decoder(CLOUD, TrackerConfig()), Decoder(CLOUD, TrackerConfig())
    ours.decode(serialise(plain(intensity=np.float32([5, 6]))))
    frame = other.decode(serialise(plain(ring=np.uint16([7, 8]))))
    points = fields_of(*ours.encode_smoothed(tracks_of(frame)))
    assert (points.dtype.names, points["intensity"].tolist()) == (
        ("x", "y", "id", "intensity"),
        [0, 0],
    )
