"""Bags as recorders leave them: nothing is lost in silence, and no file is changed."""

import shutil
import sqlite3
import struct
from contextlib import closing

import numpy as np
import pytest

from augtrack_ros.errors import InputError
from test.files.bags import POSE, content, refusal, walk
from test.files.rows import read_source

from augtrack_ros.files.bags.compression import zstd  # isort: skip

SUFFIXES = {"MCAP": ".mcap", "SQLITE3": ".db3"}


def seconds(source):
    return (source.recording.stamps // 10**9).tolist()


def warnings(source):
    return [note for note in source.notes if "damaged" in note or "missing" in note]


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


def noisy_walk(count):
    """Messages that compress badly, so that they fill several of a compressor's blocks."""
    values = np.random.default_rng(0).normal(size=count)
    names = np.random.default_rng(1).bytes(400 * count).hex()
    fields = (content(POSE, n + 1, values[n], parent=names[800 * n :][:800]) for n in range(count))
    return [("/in", POSE, each) for each in fields]


@pytest.fixture
def split(record, tmp_path):
    """A folder with a part for each name, which hold the seconds 1 and 2, 3 and 4, and so on."""

    def split(names):
        (folder := tmp_path / "killed").mkdir()
        for place, name in enumerate(names):
            storage = "MCAP" if ".mcap" in name else "SQLITE3"
            bag = record(walk(stamps=(2 * place + 1, 2 * place + 2)), storage, f"part{place}")
            data = next(bag.glob(f"*{SUFFIXES[storage]}")).read_bytes()
            (folder / name).write_bytes(zstd.compress(data) if name.endswith(".zstd") else data)
        return folder

    return split


@pytest.mark.parametrize("suffix", SUFFIXES.values())
@pytest.mark.parametrize("metadata", [None, "", "a_8{}.zstd"])
def test_every_part_is_read_whatever_is_compressed_or_listed(split, suffix, metadata):
    folder = split([f"a_8{suffix}.zstd", f"a_9{suffix}.zstd", f"a_10{suffix}"])
    if metadata is not None:
        listed = f"rosbag2_bagfile_information: {{relative_file_paths: [{metadata}]}}"
        (folder / "metadata.yaml").write_text(metadata and listed.replace("{}", suffix))
    before, source = contents(folder), read_source(folder)
    assert (seconds(source), warnings(source)) == (list(range(1, 7)), [])
    assert contents(folder) == before
    assert seconds(read_source(folder / f"a_9{suffix}.zstd")) == [3, 4]


def test_a_part_that_is_named_alone_says_that_there_are_more(split, smooth):
    folder = split(["a_0.db3.zstd", "a_1.db3", "a_2.db3", "run_1.db3", "run_2.db3", "b_0.db3"])
    warned = [file.name for file in folder.iterdir() if "name its folder" in smooth(file).err]
    assert sorted(warned) == ["a_0.db3.zstd", "a_1.db3", "a_2.db3"]


def test_hidden_files_and_the_output_being_written_are_no_parts(split, smooth):
    folder = split(["a_0.mcap", "._a_0.mcap"])
    assert smooth(folder, "-o", folder / "tracks.mcap").code == 0


def test_a_part_that_was_being_compressed_is_read_once(split):
    folder = split(["a_0.db3", "a_1.db3"])
    (folder / "a_0.db3.zstd").write_bytes(zstd.compress((folder / "a_0.db3").read_bytes())[:50])
    source = read_source(folder)
    assert (seconds(source), warnings(source)) == ([1, 2, 3, 4], [])


@pytest.mark.parametrize("suffix", SUFFIXES.values())
@pytest.mark.parametrize("remains", [None, b"", bytes(5000)])
def test_a_lost_part_is_named_and_the_rest_are_read(split, smooth, suffix, remains):
    folder = split([f"a_{n}{suffix}" for n in range(3)])
    part = folder / f"a_1{suffix}"
    part.unlink() if remains is None else part.write_bytes(remains)
    result = smooth(folder)
    assert result.table.t.tolist() == ["1", "2", "5", "6"]
    (warning,) = [line for line in result.err.splitlines() if line.startswith("warning")]
    assert ("follows a_0" if remains is None else str(part)) in warning


def test_two_recordings_in_one_folder_are_not_mixed(split):
    assert "several bags" in refusal(split(["a_0.db3", "b_0.db3"]))


@pytest.mark.parametrize("named", ["", "a_0.db3"])
def test_what_is_still_in_the_write_ahead_log_is_read(record, tmp_path, named):
    database = next(record(walk(stamps=range(1, 9)), "SQLITE3").glob("*.db3"))
    (folder := tmp_path / "killed").mkdir()
    with closing(sqlite3.connect(database, isolation_level=None)) as recorder:
        last = recorder.execute("SELECT * FROM messages WHERE id > 3").fetchall()
        recorder.execute("DELETE FROM messages WHERE id > 3")
        recorder.execute("PRAGMA journal_mode = WAL")
        recorder.executemany("INSERT INTO messages VALUES (?, ?, ?, ?)", last)
        for suffix in ("", "-wal", "-shm"):  # as they stand while the recorder lives
            shutil.copy(f"{database}{suffix}", folder / f"a_0.db3{suffix}")
    before = contents(folder)
    assert seconds(read_source(folder / named)) == list(range(1, 9))
    assert contents(folder) == before
    (folder / "a_0.db3-wal").unlink()
    assert seconds(read_source(folder)) == [1, 2, 3]


@pytest.mark.parametrize(
    ("storage", "compression"),
    [
        ("MCAP", None),
        ("MCAP", "STORAGE"),
        ("MCAP", "FILE"),
        ("SQLITE3", None),
        ("ROS1", None),
        ("ROS1", "LZ4"),
    ],
)
def test_a_file_that_is_cut_is_read_up_to_the_break(record, save, storage, compression):
    count = 1500  # more than a chunk holds
    bag = record(noisy_walk(count), storage, compression=compression)
    file = bag if bag.is_file() else next(bag.glob("bag*"))
    data, whole = file.read_bytes(), read_source(bag)
    assert (seconds(whole), warnings(whole)) == (list(range(1, count + 1)), [])
    for share, padding in [(0.4, b""), (0.9, bytes(4096))]:  # a power cut leaves zeros
        cut = save(data[: int(share * len(data))] + padding, f"cut/{file.name}")
        source = read_source(cut)
        read = len(source.recording)
        assert read > (share - 0.13) * count  # a compressor's last block is lost whole
        assert np.array_equal(source.recording.positions, whole.recording.positions[:read])
        assert [str(cut) in warning for warning in warnings(source)] == [True]


def test_every_whole_message_of_an_mcap_is_read_wherever_it_is_cut(record, save):
    data = next(record(walk(stamps=range(1, 6))).glob("*.mcap")).read_bytes()
    tail = struct.pack("<6d", 2, 3, 0, 0, 0, 1)
    for length in range(0, len(data), 7):
        whole = data[:length].count(tail)
        if whole:
            assert seconds(read_source(save(data[:length], "a.mcap"))) == [1, 2, 3, 4, 5][:whole]
        else:
            assert "damaged" in refusal(save(data[:length], "a.mcap"))


def test_the_open_chunk_of_a_killed_ros1_recorder_is_read(record, save):
    data = record(walk(stamps=range(1, 6)), "ROS1").read_bytes()
    sizes = data.index(b"size=", 4096) + 5  # of the chunk, which are written as it is closed
    end = data.rindex(struct.pack("<6d", 2, 3, 0, 0, 0, 1)) + 48
    killed = save(data[:sizes] + bytes(8) + data[sizes + 8 : end], "a.bag.active")
    assert seconds(read_source(killed)) == [1, 2, 3, 4, 5]


@pytest.mark.parametrize("storage", ["MCAP", "SQLITE3", "ROS1"])
def test_corrupt_bytes_never_crash_the_reader_or_lose_messages_in_silence(record, save, storage):
    bag = record(walk(stamps=range(1, 21)), storage)
    file = bag if bag.is_file() else next(bag.glob("bag*"))
    data, random = np.frombuffer(file.read_bytes(), np.uint8), np.random.default_rng(0)
    used, outcomes = np.flatnonzero((data != 0) & (data != ord(" "))), set()
    for place in random.choice(used, 20):
        broken = data.copy()
        broken[place : place + 4] = 0xFF
        try:
            source = read_source(save(broken.tobytes(), file.name))
        except InputError:
            continue
        outcomes.add(len(source.recording))
        assert len(source.recording) == 20 or warnings(source) or "unreadable" in source.notes[-1]
    assert 20 in outcomes and len(outcomes) > 1


@pytest.mark.parametrize("storage", SUFFIXES)
@pytest.mark.parametrize("compression", ["FILE", "MESSAGE"])
def test_a_compressed_bag_needs_no_metadata(record, storage, compression):
    (bag := record(walk(), storage, compression=compression)).joinpath("metadata.yaml").unlink()
    assert seconds(read_source(bag)) == [5, 6]


@pytest.mark.parametrize("storage", SUFFIXES)
@pytest.mark.parametrize("definition", ["", "not ][ a definition"])
def test_another_topics_definition_does_not_matter(record, storage, definition):
    kind = "nav2_msgs/action/NavigateToPose_FeedbackMessage"
    bag = record(
        [("/feedback", kind, b"\0\1\0\0"), *walk()], storage, definitions={kind: definition}
    )
    file = next(bag.glob("bag*"))
    assert b"ros2msg" in file.read_bytes()
    file.write_bytes(file.read_bytes().replace(b"ros2msg", b"unknown"))
    assert seconds(read_source(bag)) == [5, 6]


@pytest.mark.parametrize("name", ["run #2", "what?mode=rw", "100%25 done", "prüfung 'a'"])
@pytest.mark.parametrize("storage", SUFFIXES)
def test_any_name_of_a_folder_will_do(record, storage, name):
    bag = record(walk(), storage)
    assert seconds(read_source(shutil.move(bag, bag.parent / name))) == [5, 6]
