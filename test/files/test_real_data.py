"""Every real file and bag, against values read from it in a plainer way."""

import csv
import re

import numpy as np
import pytest

from augtrack_ros.files.source import ReadOptions
from test.files.rows import read_source, rows

# The separator, the lines to skip, and the columns of the time and of each id's position.
TABLES = {
    "uwb_ns_stamps.csv": (",", 1, 0, {"0": [1, 2, 3]}),
    "euroc_V102_head.csv": (",", 1, 0, {"0": [1, 2, 3]}),
    "freiburg1_xyz-groundtruth.txt": (" ", 3, 0, {"0": [1, 2, 3]}),
    "freiburg1_xyz-rgbdslam.txt": (" ", 1, 0, {"0": [1, 2, 3]}),
    "glider_circling.csv": (",", 1, 0, {"ddb056": [2, 3, 4]}),
    "airliner_turns.csv": (",", 1, 0, {"484506": [2, 3, 4]}),
    "bagpy_gps_odom.csv": (",", 1, 0, {"base_link": [4, 5, 6]}),
    "raw_uwbtags.csv": (";", 1, 4, {"0x6733": [1, 2, 3]}),
    "deeplabcut_mouse.csv": (",", 3, 0, {"Snout": [1, 2], "Butt/Proximal Tail": [16, 17]}),
    "motive_rigid_body_markers.csv": (",", 7, 1, {"ernesto_body": [6, 7, 8]}),
}


def lines(path, separator, skip):
    return list(csv.reader(path.read_text().splitlines()[skip:], delimiter=separator))


@pytest.mark.parametrize("name", TABLES)
def test_a_table_gives_its_own_times_and_positions(data, smooth, name):
    separator, skip, time, objects = TABLES[name]
    given = lines(data / "files" / name, separator, skip)
    recording = read_source(data / "files" / name).recording
    result = smooth(data / "files" / name).table
    for id_, columns in objects.items():
        given = [row for row in given if row[columns[0]]]
        expected = np.array([[float(row[column]) for column in columns] for row in given])
        assert np.array_equal(recording.positions[recording.ids.astype(str) == id_], expected)
        track = result[(result.id == id_) & result.t.isin([row[time] for row in given])]
        assert track.t.tolist() == [row[time] for row in given]
        errors = np.abs(track[list("xyz"[: len(columns)])].to_numpy() - expected).max(axis=1)
        assert np.median(errors) < np.abs(np.diff(expected, axis=0)).max(axis=1).mean()


@pytest.mark.parametrize(
    ("name", "period"),
    [
        ("uwb_ns_stamps.csv", 0.1),
        ("euroc_V102_head.csv", 0.005),
        ("raw_xovis.csv", 0.25),
        ("raw_uwbtags.csv", 0.18),
        ("motive_rigid_body_markers.csv", 1 / 120),
        ("MOT16-09/det/det.txt", 1 / 30),
        ("TUD-Campus/gt/gt.txt", 1 / 25),
    ],
)
def test_the_unit_of_time_is_found(data, name, period):
    stamps = read_source(data / "files" / name).recording.stamps
    assert np.median(np.diff(stamps)) / 1e9 == pytest.approx(
        period, rel=0.25 * (period > 0.1) + 0.01
    )


def test_people_are_read_under_their_ids(data):
    path = data / "files/raw_xovis.csv"
    given = [(int(row[1]) / 1000, *map(int, row[2:5])) for row in lines(path, ";", 1)]
    assert sorted(rows(read_source(path))) == sorted(given)


@pytest.mark.parametrize(
    "name", ["MOT16-09/det/det.txt", "TUD-Campus/det/det.txt", "TUD-Campus/gt/gt.txt"]
)
def test_mot_boxes_are_read_by_their_centres(data, name):
    given = np.loadtxt(data / "files" / name, delimiter=",")
    given = given[np.argsort(given[:, 0], kind="stable")]
    recording = read_source(data / "files" / name).recording
    assert np.array_equal(recording.positions, given[:, 2:4] + given[:, 4:6] / 2)
    assert np.array_equal(recording.ids, given[:, 1]) if "gt" in name else recording.ids is None


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("files/plotjuggler_turtle.csv", "no position columns"),
        ("bags/ROS_example.bag", "--topic: ORB-SLAM (PoseStamped), S-PTAM"),
        ("bags/nav2_turtlebot.mcap", "/odom (Odometry)"),
        ("bags/lidar_objects_gazebo", "/objects (PoseArray)"),
    ],
)
def test_a_file_that_needs_a_choice_says_so(data, smooth, name, words):
    if name.startswith("bags"):
        pytest.importorskip("rosbags", reason="the bags extra is not installed")
    result = smooth(data / name)
    assert (result.code, result.out, result.err.count("\n")) == (2, "", 1)
    assert words in result.err


@pytest.mark.parametrize(
    ("name", "topic", "points"),
    [
        ("ROS_example.bag", "ORB-SLAM", lambda message: [message.pose.position]),
        ("nav2_turtlebot.mcap", "/odom", lambda message: [message.pose.pose.position]),
        ("nav2_turtlebot.mcap", "/amcl_pose", lambda message: [message.pose.pose.position]),
        ("plotjuggler_rosbag2_test", "/pose", lambda message: [message.pose.position]),
        ("lidar_objects_gazebo", "/objects", lambda message: [p.position for p in message.poses]),
    ],
)
def test_a_bag_gives_what_rosbags_deserialises(data, name, topic, points):
    highlevel = pytest.importorskip("rosbags.highlevel", reason="the bags extra is not installed")
    from rosbags.typesys import Stores, get_typestore

    path = data / "bags" / name
    with highlevel.AnyReader([path], default_typestore=get_typestore(Stores.ROS2_FOXY)) as reader:
        entries = reader.messages([c for c in reader.connections if c.topic == topic])
        messages = [reader.deserialize(raw, connection.msgtype) for connection, _, raw in entries]
    recording = read_source(path, ReadOptions(topic=topic)).recording
    stamps = [message.header.stamp for message in messages]
    assert recording.stamps.tolist() == [stamp.sec * 10**9 + stamp.nanosec for stamp in stamps]
    assert recording.positions.tolist() == [[p.x, p.y, p.z] for m in messages for p in points(m)]


@pytest.mark.parametrize("name", [*TABLES, "raw_xovis.csv", "TUD-Campus/gt/gt.txt"])
def test_a_table_saved_in_another_way_gives_the_same_rows(data, read, name):
    text = "\n".join((data / "files" / name).read_text().splitlines()[:200])
    separator = TABLES[name][0] if name in TABLES else ";" if "xovis" in name else ","
    european = re.sub(r"(?<=\d)\.(?=\d)", ",", text.replace(separator, ";"))
    expected = rows(read(text))
    for content in (
        text.encode("utf-8-sig"),
        text.encode("utf-16"),
        european,
        f"Trial 4, second camera\n\n{text}",
        f"Trial 4\n{european}".encode("utf-16"),
    ):
        assert rows(read(content)) == expected
