import re
import shutil

import pytest

from augtrack_ros.config import TrackerConfig
from augtrack_ros.files.source import ReadOptions
from test.files.bags import POSE, TF, content, refusal, walk
from test.files.rows import read_source, rows
from test.messages.support import STANDARD_TYPES


@pytest.mark.parametrize("storage", ["MCAP", "SQLITE3", "ROS1"])
@pytest.mark.parametrize("type_name", STANDARD_TYPES)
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
