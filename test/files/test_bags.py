import re
import shutil

import numpy as np
import pytest

from augtrack_ros.config import TrackerConfig
from augtrack_ros.errors import InputError
from augtrack_ros.files.reading import read_source
from augtrack_ros.files.source import ReadOptions
from augtrack_ros.messages import generic
from augtrack_ros.messages.definitions import DEFINITIONS, NUMBERS, short_name, split_array
from augtrack_ros.messages.inputs import BAG_TYPES
from test.files.rows import rows

pytest.importorskip("rosbags", reason="the bags extra is not installed")
from rosbags import rosbag1, rosbag2  # noqa: E402
from rosbags.typesys import Stores, get_types_from_msg, get_typestore  # noqa: E402

POSE, TF = "geometry_msgs/msg/PoseStamped", "tf2_msgs/msg/TFMessage"
ROS1_VISION = {
    "ObjectHypothesisWithPose": "int64 id\nfloat64 score\ngeometry_msgs/PoseWithCovariance pose",
    "BoundingBox2D": "geometry_msgs/Pose2D center\nfloat64 size_x\nfloat64 size_y",
    "BoundingBox3D": "geometry_msgs/Pose center\ngeometry_msgs/Vector3 size",
    **{
        f"Detection{n}D": "Header header\nObjectHypothesisWithPose[] results\n"
        f"BoundingBox{n}D bbox\nsensor_msgs/{source} source"
        for n, source in ((2, "Image"), (3, "PointCloud2"))
    },
    **{f"Detection{n}DArray": f"Header header\nDetection{n}D[] detections" for n in (2, 3)},
}


def content(type_name, seconds, x, child="robot", parent="map"):
    """The fields, for ROS 1 or 2, of a message with one body at (x, 2, 3)."""
    header = {"stamp": {"sec": seconds}, "frame_id": parent}
    point = {"x": x, "y": 2.0, "z": 3.0}
    pose = {"position": point, "orientation": {"w": 1.0}}
    link = {"header": header, "child_frame_id": child}
    link["transform"] = {"translation": point, "rotation": {"w": 1.0}}
    marker = {"header": header, "type": 2, "pose": pose}
    covariant = "Odometry" in type_name or "Covariance" in type_name
    result = {"id": 4, "score": 0.5, "hypothesis": {"class_id": "4", "score": 0.5}}
    return link | marker | {
        "point": point,
        "pose": {"pose": pose} if covariant else pose,
        "poses": [pose],
        "markers": [marker],
        "transforms": [link],
        "detections": [{"results": [result], "bbox": {"center": pose | point}}],
        "fields": [
            {"name": axis, "offset": 8 * place, "datatype": 8, "count": 1}
            for place, axis in enumerate("xyz")
        ],
        "data": np.array([x, 2.0, 3.0]).tobytes(),
        **{"height": 1, "width": 1, "point_step": 24, "row_step": 24},
    }  # fmt: skip


def filled(kind, given):
    """A ROS 2 message for `generic.dumps`, with zeros for what is not given."""
    if kind in NUMBERS or kind == "string":
        return given or ("" if kind == "string" else 0)
    element, length = split_array(kind)
    if element:
        return [filled(element, item) for item in given or [None] * (length or 0)]
    return {name: filled(part, (given or {}).get(name)) for name, part in DEFINITIONS[kind].items()}


def built(store, type_name, given):
    """The same for ROS 1, as an object of rosbags."""
    values = {}
    for name, (node, detail) in store.fielddefs[type_name][1]:
        value = (given or {}).get(name)
        if node.name == "BASE":
            values[name] = value or ("" if detail[0] == "string" else 0)
        elif node.name == "NAME":
            values[name] = built(store, detail, value)
        elif detail[0][0].name == "NAME":
            values[name] = [built(store, detail[0][1], item) for item in value or []]
        else:
            values[name] = np.array(list(value or [0] * detail[1]), detail[0][1][0])
    return store.types[type_name](**values)


@pytest.fixture(scope="module")
def noetic():
    store = get_typestore(Stores.ROS1_NOETIC)
    definitions = {f"vision_msgs/msg/{name}": text for name, text in ROS1_VISION.items()}
    for name in {TF, "tf/msg/tfMessage"} - set(store.types):
        definitions[name] = "geometry_msgs/TransformStamped[] transforms"
    for name, text in definitions.items():
        store.register(get_types_from_msg(text, name))
    return store


@pytest.fixture
def record(tmp_path, noetic):
    """Write (topic, type, fields or bytes) messages, recorded at 100 s, 101 s and so on."""

    def record(messages, storage="MCAP", name="bag"):
        if storage == "ROS1":
            writer = rosbag1.Writer(path := tmp_path / f"{name}.bag")
            details = {"typestore": noetic}
        else:
            plugin = rosbag2.StoragePlugin[storage]
            writer = rosbag2.Writer(path := tmp_path / name, version=9, storage_plugin=plugin)
            details = {"msgdef": "int8 unused", "rihs01": "RIHS01_" + "0" * 64}
        with writer:
            topics = dict(message[:2] for message in messages)
            connections = {
                t: writer.add_connection(t, kind, **details) for t, kind in topics.items()
            }
            for number, (topic, kind, data) in enumerate(messages):
                if isinstance(data, dict) and storage == "ROS1":
                    data = noetic.serialize_ros1(built(noetic, kind, data), kind)
                elif isinstance(data, dict):
                    data = generic.dumps(short_name(kind), filled(short_name(kind), data))
                writer.write(connections[topic], (100 + number) * 10**9, data)
        return path

    return record


def walk(type_name=POSE, topic="/in", stamps=(5, 6)):
    return [(topic, type_name, content(type_name, t, 1.0 + i)) for i, t in enumerate(stamps)]


def refusal(path, **options):
    with pytest.raises(InputError) as caught:
        read_source(path, ReadOptions(**options))
    return str(caught.value)


@pytest.mark.parametrize("storage", ["MCAP", "SQLITE3", "ROS1"])
@pytest.mark.parametrize("type_name", BAG_TYPES)
def test_every_type_is_read_from_every_storage(record, type_name, storage):
    source = read_source(record(walk(type_name), storage))
    assert [(row[0], *row[2:4]) for row in rows(source)] == [(5, 1, 2), (6, 2, 2)]
    assert set(source.recording.frame_ids) == {"map"}
    if type_name.startswith("vision_msgs"):
        assert (source.recording.classes[0], source.recording.scores[0]) == ("4", 0.5)


def test_the_old_tf_message_is_read(record):
    assert rows(read_source(record(walk("tf/msg/tfMessage"), "ROS1")))[0] == (5, "robot", 1, 2, 3)


def test_position_source_applies_as_in_the_node(record):
    path = record(walk("vision_msgs/msg/Detection3DArray"))
    recording = read_source(path, config=TrackerConfig(position_source="hypothesis")).recording
    assert recording.positions[0].tolist() == [0, 0, 0]


@pytest.mark.parametrize(("storage", "suffix"), [("MCAP", "mcap"), ("SQLITE3", "db3")])
def test_files_without_metadata_are_read_alone_or_in_order(record, tmp_path, storage, suffix):
    (folder := tmp_path / "killed").mkdir()
    for number, stamps in ((2, (5, 6)), (10, (7, 8))):
        part = next(record(walk(stamps=stamps), storage, f"part{number}").glob(f"*.{suffix}"))
        shutil.copy(part, folder / f"run_{number}.{suffix}")
    assert [row[0] for row in rows(read_source(folder / f"run_2.{suffix}"))] == [5, 6]
    assert [row[0] for row in rows(read_source(folder))] == [5, 6, 7, 8]


def test_the_only_usable_topic_is_taken_and_several_are_listed(record):
    chatter = [("/chatter", "std_msgs/msg/String", b"\0\1\0\0\1\0\0\0\0")]
    assert len(read_source(record(chatter + walk() + walk(TF, "/tf_static"))).recording) == 2
    path = record(chatter + walk() + walk(topic="/other", stamps=[9]), name="two")
    assert "--topic: /in (PoseStamped), /other (PoseStamped)" in refusal(path)
    assert rows(read_source(path, ReadOptions(topic="other"))) == [(9, 0, 1, 2, 3)]
    assert "std_msgs/msg/String" in refusal(path, topic="/chatter")
    assert re.search("not in the bag.*/in", refusal(path, topic="/none"))
    assert "/chatter (String)" in refusal(record(chatter, name="none"))


@pytest.mark.parametrize("type_name", [POSE, TF])
def test_zero_stamps_give_way_to_the_record_time_with_one_warning(record, smooth, type_name):
    result = smooth(record(walk(type_name, stamps=[0] * 10)))
    assert result.table.t.astype(float).tolist() == list(range(100, 110))
    assert result.table.vx.iloc[-1] == pytest.approx(1, abs=1e-3)
    assert result.err.count("is zero") == 1


def test_a_bag_that_loops_keeps_its_order(record):
    assert [row[0] for row in rows(read_source(record(walk(stamps=[50, 51, 1, 2]))))] == [
        50,
        51,
        1,
        2,
    ]


def test_transforms_keep_their_own_stamps_and_parents(record):
    links = [content(TF, 6, 1.0, "a"), content(TF, 5, 2.0, "b"), content(TF, 7, 3.0, "b", "odom")]
    found = rows(read_source(record([("/tf", TF, {"transforms": links})])))
    assert [row[:3] for row in found] == [(5, "b in map", 2), (6, "a", 1), (7, "b in odom", 3)]


@pytest.mark.parametrize("storage", ["MCAP", "ROS1"])
def test_a_broken_message_is_dropped_and_reported(record, storage):
    source = read_source(record([*walk(), ("/in", POSE, b"\0\1\0\0\7")], storage))
    assert len(source.recording) == 2
    assert any("unreadable: 1" in note for note in source.notes)


@pytest.mark.parametrize("name", ["a.bag", "a.mcap", "a.db3", "metadata.yaml"])
def test_a_damaged_bag_is_refused_in_one_line(save, smooth, name):
    result = smooth(save("not a bag: [\n" * 20, name))
    assert (result.code, result.err.count("\n")) == (2, 1)
    assert "damaged" in result.err


def test_an_output_never_replaces_a_part_of_the_bag(record, smooth):
    path = record(walk())
    part = next(path.glob("*.mcap"))
    before = part.read_bytes()
    assert smooth(path, "-o", part).code == 2
    assert part.read_bytes() == before
