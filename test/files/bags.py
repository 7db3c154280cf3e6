"""Writes bags for tests. Importing this skips a test module where rosbags is absent."""

from functools import cache

import numpy as np
import pytest

from augtrack_ros.errors import InputError
from augtrack_ros.files.source import ReadOptions
from augtrack_ros.messages.cdr import dicts
from augtrack_ros.messages.schema.definitions import DEFINITIONS, NUMBERS, short_name, split_array
from test.files.driving import TIMES, pose, seen
from test.files.rows import read_source

pytest.importorskip("rosbags", reason="the bags extra is not installed")
from rosbags import rosbag1, rosbag2  # noqa: E402
from rosbags.typesys import Stores, get_types_from_msg, get_typestore  # noqa: E402

POSE, TF = "geometry_msgs/msg/PoseStamped", "tf2_msgs/msg/TFMessage"
ODOMETRY, POINTS = "nav_msgs/msg/Odometry", "geometry_msgs/msg/PoseArray"
MOUNTS = {"laser": (0.5, 0.0), "camera": (0.0, -0.3)}
START = 100  # seconds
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
    """A ROS 2 message for `dicts.dumps`, with zeros for what is not given."""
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


@cache
def noetic():
    store = get_typestore(Stores.ROS1_NOETIC)
    definitions = {f"vision_msgs/msg/{name}": text for name, text in ROS1_VISION.items()}
    for name in {TF, "tf/msg/tfMessage"} - set(store.types):
        definitions[name] = "geometry_msgs/TransformStamped[] transforms"
    for name, text in definitions.items():
        store.register(get_types_from_msg(text, name))
    return store


def write_bag(path, messages, storage="MCAP", compression=None, definitions=None):
    """Write (topic, type, fields or bytes[, seconds]) messages, by default at 100 s, 101 s, ..."""
    if storage == "ROS1":
        writer = rosbag1.Writer(path := path.with_name(f"{path.name}.bag"))
        if compression:
            writer.set_compression(writer.CompressionFormat[compression])
    else:
        writer = rosbag2.Writer(path, version=9, storage_plugin=rosbag2.StoragePlugin[storage])
        if compression:
            writer.set_compression(
                rosbag2.CompressionMode[compression], rosbag2.CompressionFormat.ZSTD
            )
    with writer:
        connections = {}
        for topic, kind in dict(message[:2] for message in messages).items():
            text = (definitions or {}).get(kind, "")
            details = {"msgdef": text, "rihs01": "RIHS01_" + "0" * 64}
            details = {"typestore": noetic()} if storage == "ROS1" else details
            connections[topic] = writer.add_connection(topic, kind, **details)
        for number, (topic, kind, data, *time) in enumerate(messages):
            if isinstance(data, dict) and storage == "ROS1":
                data = noetic().serialize_ros1(built(noetic(), kind, data), kind)
            elif isinstance(data, dict):
                data = dicts.dumps(short_name(kind), filled(short_name(kind), data))
            writer.write(connections[topic], round((time or [100 + number])[0] * 10**9), data)
    return path


def walk(type_name=POSE, topic="/in", stamps=(5, 6)):
    return [(topic, type_name, content(type_name, t, 1.0 + i)) for i, t in enumerate(stamps)]


def refusal(path, **options):
    with pytest.raises(InputError) as caught:
        read_source(path, ReadOptions(**options))
    return str(caught.value)


# The robot of `driving`, as its recorder would have had it.


def header(time, frame_id):
    seconds, nanoseconds = divmod(round((START + time) * 1e9), 10**9)
    return {"stamp": {"sec": seconds, "nanosec": nanoseconds}, "frame_id": frame_id}


def link(time, parent, child, values):
    position, turn = (
        dict(zip("xyz", values, strict=False)),
        dict(zip("xyzw", values[3:], strict=True)),
    )
    both = {"position": position, "translation": position, "orientation": turn, "rotation": turn}
    fields = {"header": header(time, parent), "child_frame_id": child}
    return fields | {"transform": both, "pose": {"pose": both}}


def detections(frame_id, offset=0.0, late=0.0, topic=None):
    points = [
        {"position": dict(zip("xy", seen(t, MOUNTS.get(frame_id, 0)), strict=True))}
        for t in TIMES + offset
    ]
    return [
        (
            topic or f"/{frame_id}",
            POINTS,
            {"header": header(t, frame_id), "poses": [point]},
            START + t + late,
        )
        for t, point in zip(TIMES + offset, points, strict=True)
    ]


def motion(topic="/tf", late=0.0):
    links = [(t, link(t, "odom", "base", pose(t))) for t in np.arange(0, 3.3, 0.25)]
    if topic == "/tf":
        return [(topic, TF, {"transforms": [each]}, START + t + late) for t, each in links]
    return [(topic, ODOMETRY, each, START + t + late) for t, each in links]


def mounts(time=0.0):
    links = [link(-START, "base", name, (*at, 0, 0, 0, 0, 1)) for name, at in MOUNTS.items()]
    return [("/tf_static", TF, {"transforms": [each]}, START + time) for each in links]


def in_order(*streams):
    return sorted((message for stream in streams for message in stream), key=lambda m: m[3])
