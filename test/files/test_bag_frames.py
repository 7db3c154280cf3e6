"""Transforms, poses and several topics from a bag; any type; and tracks written as a bag."""

import numpy as np
import pytest

from augtrack_ros.messages.cdr.stream import Writer
from test.files.bags import (
    START,
    TF,
    built,
    detections,
    in_order,
    link,
    motion,
    mounts,
    noetic,
    walk,
)
from test.files.driving import POST, TIMES, table
from test.messages.types.test_gnss import FIX, fix

POST_MESSAGES = {
    "Post": "float64 east\nfloat64 north\nstring note",
    "Posts": "std_msgs/Header header\nPost[] posts",
}
POST_FIELDS = ["-p", "fields.items:=posts", "-p", "fields.position:=east,north"]


def assert_post_stands_still(result):
    tracks = result.table
    assert tracks.id.nunique() == 1 and len(tracks) >= len(TIMES)
    assert (tracks[["x", "y"]] - POST).to_numpy() == pytest.approx(0, abs=1e-6)
    assert "warning" not in result.err


@pytest.mark.parametrize("storage", ["MCAP", "SQLITE3", "ROS1"])
def test_target_frame_uses_transforms_however_late_they_were_recorded(record, smooth, storage):
    bag = record(in_order(detections("laser"), motion(late=3), mounts(time=60)), storage)
    assert_post_stands_still(smooth(bag, "-p", "target_frame:=odom"))


def test_a_missing_link_is_named(record, smooth):
    result = smooth(record(in_order(detections("laser"), motion())), "-p", "target_frame:=odom")
    assert result.code == 2
    assert "no transform from 'laser' to 'odom': no transform names 'laser'" in result.err


def test_a_bag_that_loops_is_transformed_each_time_round(record, smooth):
    once = in_order(detections("base"), motion())
    bag = record([*once, *((*message[:3], message[3] + 4) for message in once)])
    tracks = smooth(bag, "-p", "target_frame:=odom").table
    assert tracks.id.nunique() == 2
    assert tracks.t[tracks.id == tracks.id.iloc[-1]].astype(float).tolist() == pytest.approx(
        START + TIMES
    )
    assert (tracks[["x", "y"]] - POST).to_numpy() == pytest.approx(0, abs=1e-6)


def test_transforms_and_poses_may_be_in_a_bag_that_was_recorded_at_another_time(record, smooth):
    seen_later = record(detections("laser", late=5000), name="replayed")
    robot = record(in_order(motion(), mounts()))
    assert_post_stands_still(smooth(seen_later, robot, "-p", "target_frame:=odom"))
    robot = record(in_order(motion("/odom"), mounts()), name="odometry")
    for poses in (robot, f"{robot}:/odom"):
        assert_post_stands_still(smooth(seen_later, "--poses", poses))


def test_odometry_is_joined_to_the_sensor_through_tf_or_else_taken_for_it(record, smooth):
    mounted = smooth(
        record(in_order(detections("laser"), motion("/odom"), mounts())), "--poses", "/odom"
    )
    assert_post_stands_still(mounted)
    assert "laser, joined to base through /tf" in mounted.err
    bare = record(in_order(detections("eye"), motion("/odom")), name="bare")
    assert_post_stands_still(result := smooth(bare, "--poses", "odom"))
    assert "eye, taken to be base" in result.err


def test_target_frame_goes_on_from_the_frame_of_the_poses(record, smooth):
    world = [("/tf_static", TF, {"transforms": [link(0, "map", "odom", (9, 0, 0, 0, 0, 0, 1))]}, 0)]
    bag = record(in_order(detections("base"), motion("/odom"), world))
    tracks = smooth(bag, "--poses", "/odom", "-p", "target_frame:=map").table
    assert tracks.x.to_numpy() == pytest.approx(POST[0] + 9)


@pytest.mark.parametrize(
    "words", ["--topic /laser --topic camera", "-p input_topics:=/laser,/camera"]
)
def test_several_topics_are_one_track_even_if_one_was_recorded_late(record, smooth, words):
    bag = record(
        in_order(detections("laser"), detections("camera", 0.03, late=2), motion(), mounts())
    )
    assert_post_stands_still(result := smooth(bag, *words.split(), "-p", "target_frame:=odom"))
    assert "dropped" not in result.err
    assert "different frames, camera, laser; set target_frame" in smooth(bag, *words.split()).err


def test_frames_that_take_turns_on_one_topic_are_one_track(record, smooth):
    both = detections("laser", topic="/in"), detections("camera", 0.03, topic="/in")
    bag = record(in_order(*both, motion(), mounts()))
    assert_post_stands_still(smooth(bag, "-p", "target_frame:=odom"))


def test_a_topic_has_the_number_that_input_topics_gives_it(record, smooth):
    bag = record(walk(topic="/a") + walk(topic="/b"))
    settings = ["-p", "input_topics:=a,b", "-p", "inputs.2.input_delay:=1"]
    assert smooth(bag, "--topic", "/b", *settings).table.t.tolist() == ["4", "5"]


def posts():
    """Of a type that nobody knows. The note, which follows the position, tells them apart."""
    writers = (
        Writer().header(n * 10**9, "map").count(1).numbers("d", n, 2).text(f"n{n}")
        for n in range(1, 9)
    )
    return [("/posts", "my_msgs/msg/Posts", writer.finish()) for writer in writers]


def test_any_type_is_read_by_the_bags_definition_or_by_msg_files(record, save, smooth):
    for name, text in POST_MESSAGES.items():
        package = save(text, f"my_msgs/msg/{name}.msg").parents[1]
    humble = record(posts(), "SQLITE3", "humble")
    assert "--msg" in smooth(humble, "--topic", "/posts", *POST_FIELDS).err
    assert smooth(humble, "--msg", package, *POST_FIELDS).table.x.tolist() == pytest.approx(
        range(1, 9)
    )

    bag = record(posts(), definitions={"my_msgs/msg/Posts": posts_definition()})
    assert smooth(bag, *POST_FIELDS).table.x.tolist() == pytest.approx(range(1, 9))
    assert "east" in smooth(bag, "--topic", "/posts", *POST_FIELDS[:3], "fields.position:=eest").err


def posts_definition():
    return f"{POST_MESSAGES['Posts']}\n{'=' * 80}\nMSG: my_msgs/Post\n{POST_MESSAGES['Post']}\n"


def read_back(path):
    """Each topic's messages with their log times, by the mcap package's own reader."""
    reader = pytest.importorskip("mcap.reader", reason="mcap is not installed")
    decoder = pytest.importorskip("mcap_ros2.decoder", reason="mcap-ros2-support is not installed")
    topics = {}
    with path.open("rb") as file:
        bag = reader.make_reader(
            file, validate_crcs=True, decoder_factories=[decoder.DecoderFactory()]
        )
        for _, channel, record, message in bag.iter_decoded_messages():
            topics.setdefault(channel.topic, []).append((record.log_time, message))
        assert bag.get_header().profile == "ros2"
        assert bag.get_summary().statistics.message_count == sum(map(len, topics.values()))
    return topics


def test_a_bag_of_tracks_holds_what_the_table_does(record, smooth, tmp_path):
    words = record(in_order(detections("laser"), motion(), mounts())), "-p", "target_frame:=base"
    expected = smooth(*words).table
    assert smooth(*words, "-o", tmp_path / "out.mcap").code == 0
    assert sorted(each.name for each in tmp_path.iterdir()) == ["bag", "out.mcap"]
    topics = read_back(tmp_path / "out.mcap")
    assert sorted(topics) == ["/tracker/markers", "/tracker/smoothed", "/tracker/tracks"]
    times, tracks = zip(*topics["/tracker/tracks"], strict=True)
    assert np.array(times) / 1e9 == pytest.approx(expected.t.astype(float))
    assert [each.twist[0].linear.y for each in tracks] == pytest.approx(expected.vy.tolist())
    assert {(each.header.frame_id, *each.joint_names) for each in tracks} == {
        ("base", expected.id[0])
    }
    smoothed = [each.poses[0].position.x for _, each in topics["/tracker/smoothed"]]
    drawn = [each.markers[0].pose.position.x for _, each in topics["/tracker/markers"]]
    assert smoothed == drawn == pytest.approx(expected.x.tolist())


def test_smoothed_keeps_a_foreign_type_and_its_other_fields(record, smooth, tmp_path):
    bag = record(posts(), definitions={"my_msgs/msg/Posts": posts_definition()})
    assert smooth(bag, *POST_FIELDS, "-o", tmp_path / "out.mcap").code == 0
    smoothed = read_back(tmp_path / "out.mcap")["/tracker/smoothed"]
    assert [each.posts[0].note for _, each in smoothed] == [f"n{n}" for n in range(1, 9)]


def test_a_table_becomes_a_bag_with_times_that_a_stamp_can_hold(save, smooth, tmp_path):
    rows = (f"{n - 2},a,{n},5,car" for n in range(5))
    assert smooth(save(table("t,id,x,y,class", rows)), "-o", tmp_path / "OUT.MCAP").code == 0
    again = smooth(tmp_path / "OUT.MCAP", "--topic", "/tracker/smoothed").table
    assert again[["t", "id", "class"]].to_numpy().tolist() == [
        [str(n), "a", "car"] for n in range(5)
    ]
    assert again.x.tolist() == pytest.approx(range(5), abs=0.01)


@pytest.mark.parametrize("words", ["a.db3", "a.BAG", "a.db3.zstd", "a.png", "a.mcap --format tum"])
def test_a_name_that_would_mislead_is_refused(save, smooth, monkeypatch, tmp_path, words):
    monkeypatch.chdir(tmp_path)
    result = smooth(save("t,x,y\n1,2,3\n"), "-o", *words.split())
    assert (result.code, result.err.count("\n")) == (2, 1)
    assert [each.name for each in tmp_path.iterdir()] == ["input.csv"]


def test_tags_that_a_robot_drives_past_stand_still(data, smooth):
    tracks = smooth(data / "moving/turtlebot-tags", "--poses", "/odom", "--detected-only").table
    tag = tracks[tracks.id == "2"]
    assert np.sqrt(tag.x.var() + tag.y.var()) < 0.1  # against 1.15 m in the robot's frame
    assert np.hypot(tracks.vx, tracks.vy).median() < 0.05


def tf(time, parent, child, x, recorded=None):
    message = {"transforms": [link(time, parent, child, (x, 0, 0, 0, 0, 0, 1))]}
    return "/tf", TF, message, START + (time if recorded is None else recorded)


@pytest.mark.parametrize("apart", [False, True])
@pytest.mark.parametrize("offset", [-2, -90, 5000])
def test_links_on_other_clocks_cost_no_frame(record, smooth, offset, apart):
    wheels = [
        tf(time + offset * (step % 7 == 0), "base", wheel, 1, recorded=time)
        for step, time in enumerate(np.arange(0, 3.3, 0.05))
        for wheel in ("left", "right")
    ]
    streams = [detections("laser", late=0.3), in_order(motion(), mounts(), wheels)]
    bags = streams if apart else [in_order(*streams)]
    paths = [record(bag, name=f"bag{number}") for number, bag in enumerate(bags)]
    assert_post_stands_still(smooth(*paths, "-p", "target_frame:=odom"))


def test_each_link_of_a_shared_tf_is_tracked_on_its_own_clock(record, smooth):
    person = [tf(n / 10, "camera", "person", 1.3 + 0.01 * (-1) ** n) for n in range(20)]
    camera = [tf(n / 10 + 0.001, "map", "camera", 10) for n in range(20)]
    wheel = [tf(n / 50 + 0.005, "map", "wheel", 1) for n in range(100)]
    bag = record(in_order(person, camera, wheel))
    every, only = smooth(bag).table, smooth(bag, "--only", "person").table
    assert every.id.value_counts().to_dict() == {"wheel": 100, "person": 20, "camera": 20}
    assert every[every.id == "person"].reset_index(drop=True).equals(only)
    assert every.t.astype(float).is_monotonic_increasing
    moved = smooth(bag, "-p", "target_frame:=map").table
    assert moved.x[moved.id == "person"].tolist() == pytest.approx([11.3] * 19, abs=0.03)


def test_an_mcap_in_the_encoding_of_ros_1_is_read(tmp_path, smooth):
    mcap = pytest.importorskip("mcap.writer", reason="mcap is not installed")
    with (path := tmp_path / "converted.mcap").open("wb") as file:
        writer, channels = mcap.Writer(file), {}
        writer.start("ros1")
        for topic, kind, fields, time in in_order(detections("laser"), motion(), mounts()):
            kind = "tf/msg/tfMessage" if topic == "/tf" else kind
            if topic not in channels:
                text = noetic().generate_msgdef(kind)[0].encode()
                schema = writer.register_schema(kind.replace("/msg", ""), "ros1msg", text)
                channels[topic] = writer.register_channel(topic, "ros1", schema)
            data = bytes(noetic().serialize_ros1(built(noetic(), kind, fields), kind))
            writer.add_message(channels[topic], round(time * 1e9), data, 0)
        writer.finish()
    assert_post_stands_still(smooth(path, "-p", "target_frame:=odom"))


@pytest.mark.parametrize("storage", ["MCAP", "ROS1"])
def test_fixes_on_two_topics_share_one_origin(record, smooth, storage):
    fixes = [
        (f"/fix{n % 2}", FIX, fix(50 + n / 111_229, 8, status=-(n == 10), seconds=100 + n), 100 + n)
        for n in range(30)
    ]
    result = smooth(record(fixes, storage), "--topic", "/fix0", "--topic", "/fix1")
    tracks = result.table
    assert tracks.id.nunique() == 1 and "gnss_origin 50,8,0" in result.err
    assert tracks.y.tolist() == pytest.approx(tracks.t.astype(float) - 100, abs=0.01)


def test_fixes_are_taken_unasked_only_where_nothing_else_is(record, smooth):
    fixes = [("/fix", FIX, fix(50, 8, seconds=n)) for n in (5, 6)]
    assert "topic: /fix" in smooth(record(fixes)).err
    assert "topic: /in" in smooth(record(fixes + walk(), name="both")).err
