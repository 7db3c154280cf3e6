"""A user's own type, by `fields.*`."""

import re

import numpy as np
import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

from augtrack_ros import ConfigError, TrackerConfig
from augtrack_ros.messages.cdr import dicts
from augtrack_ros.messages.decoder import Decoder
from augtrack_ros.messages.schema import lookup
from augtrack_ros.messages.schema.definitions import DEFINITIONS
from augtrack_ros.messages.types.tf import encode_transforms
from test.messages.detectors import DETECTORS, define, xyz
from test.messages.support import STAMP, flat, nested, tracks_of, yaw

KIND = "test/Message"
OURS = DEFINITIONS | define(
    "taken:builtin_interfaces/Time seconds:double micros:uint64 place:string names:string[] "
    "things:[] things.pose:Pose things.xy:float[2] things.mm:int32 things.degrees:double "
    "things.left:uint16 things.top:uint16 things.width:uint16 things.height:uint16 "
    "things.id:int8 things.big:uint64 things.real:float things.short:string<3> things.kind:uint8 "
    "things.valid:boolean things.label:string things.list:double[] things.guesses:[] "
    "things.guesses.name:string things.guesses.odds:float things.guesses.votes:int32[]"
)
PLAIN = {"items": "things", "position": "pose"}


def decoder_of(**fields):
    return Decoder(KIND, TrackerConfig(fields=PLAIN | fields), OURS)


def message(*things, **outside):
    return dicts.dumps(KIND, outside | {"things": list(map(nested, things))}, OURS)


def read(fields, *things, **outside):
    return decoder_of(**fields).decode(message(*things, **outside))


def written(fields, things, ids=None, **changes):
    decoder = decoder_of(**fields)
    tracks = tracks_of(decoder.decode(message(*things)), ids)
    for name, value in changes.items():
        setattr(tracks, name, np.array(value) if isinstance(value, list) else value)
    return flat(dicts.loads(KIND, *decoder.encode_smoothed(tracks), OURS))


@pytest.mark.parametrize(
    ("position", "expected"),
    [
        ("pose", [1, 2, 3]),
        ("things[].pose.position", [1, 2, 3]),
        ("pose.position.z, pose.position.x", [3, 1]),
        ("xy", [4, 5]),
        ("xy * 2, mm / 1000", [8, 10, 2]),
        ("list[1], list[0]", [7, 6]),
        ("list[1], list[2]", [7, np.nan]),
        ("polar(mm / 1000, degrees * 0.017453292519943295)", [0, 2]),
        ("top_left(left, top, width, height)", [25, 40]),
        ("middle(left, top, width, height)", [20, 30]),
        ("list[0], list[2] else xy", [4, 5]),
        ("xy if valid else left, top", [10, 20]),
    ],
)
def test_a_position_is_read_and_written_however_it_is_spelt(position, expected):
    thing = {"pose.position": xyz(1, 2, 3), "xy": [4, 5], "list": [6, 7], "mm": 2000, "degrees": 90}
    thing |= {"left": 10, "top": 20, "width": 30, "height": 40}
    decoder = decoder_of(position=position)
    frame = decoder.decode(message(thing))
    np.testing.assert_allclose(frame.positions, [expected], atol=1e-9)

    (data,) = decoder.encode_smoothed(tracks_of(frame, shift=3))
    np.testing.assert_allclose(decoder.decode(data).positions, frame.positions + 3, atol=1e-3)


def test_one_number_is_a_yaw():
    fields = {"orientation": "degrees / 57.29577951308232"}
    assert read(fields, {"degrees": 90}).orientations[0] == pytest.approx(yaw(np.pi / 2))
    turned = written(fields, [{}], orientations=[yaw(-np.pi / 4)])
    assert turned["things.0.degrees"] == pytest.approx(-45)


def test_whole_numbers_are_rounded_and_kept_within_their_type():
    values = written({"position": "left, top, kind"}, [{}], positions=[[-5.0, 2.6, 1e9]])
    assert [values[f"things.0.{name}"] for name in ("left", "top", "kind")] == [0, 3, 255]


def test_a_box_by_its_corner_gets_the_smoothed_size():
    fields = {"position": "top_left(left, top, width, height)", "size": "width, height"}
    values = written(fields, [{}], positions=[[50.0, 60.0]], sizes=[[20.0, 40.0]])
    assert [values[f"things.0.{n}"] for n in ("left", "top", "width", "height")] == [40, 40, 20, 40]


@pytest.mark.parametrize(
    ("path", "expected"),
    [
        ("id", [-1, 7]),
        ("id if id >= 0", ["", "7"]),
        ("big", [2**64 - 1, 0]),
        ("real", ["", "3"]),
        ("label, id", ["a/-1", "7"]),
        ("label else id", ["a", "7"]),
        ("names", ["first", ""]),
        ("place", ["here", "here"]),
    ],
)
def test_ids(path, expected):
    things = {"id": -1, "big": 2**64 - 1, "real": np.nan, "label": "a"}, {"id": 7, "real": 3}
    assert read({"id": path}, *things, names=["first"], place="here").ids.tolist() == expected


def test_a_field_called_id_is_not_taken_for_one():
    assert read({}, {"id": 3}).ids is None


@pytest.mark.parametrize("path", ["id", "short"])
def test_ids_that_their_field_cannot_hold_stay_apart(path):
    values = written({"id": path}, [{}] * 3, ["door", "1000", "5"])
    ids = [str(values[f"things.{row}.{path}"]) for row in range(3)]
    assert len(set(ids)) == 3 and ids[2] == "5"


def test_a_list_beside_the_items_follows_the_tracks():
    decoder = decoder_of(id="names")
    frame = decoder.decode(message({"mm": 1}, {"mm": 2}, names=["a", "b", "spare"]))
    tracks = tracks_of(frame, ["b", "coasts"])
    tracks.detections = np.array([1, -1])
    result = dicts.loads(KIND, *decoder.encode_smoothed(tracks), OURS)
    assert (result["names"], [each["mm"] for each in result["things"]]) == (["b", "coasts"], [2, 0])


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ({"class": "guesses[].name", "score": "guesses[].odds"}, ["cat", ""]),
        ({"class": "guesses[best odds].name"}, ["cat", ""]),
        ({"class": "guesses[].name"}, ["dog", ""]),
        ({"class": "guesses[2].name", "score": "guesses[].odds"}, ["fox", ""]),
        ({"class": "kind", "class_names": "car, 6=bus, traffic light"}, ["traffic light", "car"]),
        ({"class": "kind", "class_names": "1=car"}, ["7", "0"]),
    ],
)
def test_classes(fields, expected):
    guesses = [{"name": n, "odds": odds} for n, odds in (("dog", 1), ("cat", 3), ("fox", 3))]
    assert read(fields, {"guesses": guesses, "kind": 7}, {}).classes.tolist() == expected


@pytest.mark.parametrize(
    ("test", "kept"),
    [
        ("valid", [1]),
        ("not valid", [0, 2]),
        ("valid == true", [1]),
        ("id >= 1 and label != traffic light", [1]),
        ("id < 1 or label == 'traffic light'", [0, 2]),
        ("list[0] != 5", [1]),
    ],
)
def test_keep_leaves_the_rest_out_and_tracks_find_their_own_items(test, kept):
    things = [{"id": 0}, {"id": 1, "valid": True, "list": [4]}, {"id": 2, "label": "traffic light"}]
    assert read({"keep": test, "id": "id"}, *things).ids.tolist() == kept
    values = written({"keep": test}, things)
    assert [value for path, value in values.items() if path.endswith(".id")] == kept


@pytest.mark.parametrize(
    ("path", "stamp"),
    [("taken", STAMP), ("seconds", 1_700_000_000_250_000_000), ("micros / 1e6", STAMP - 789)],
)
def test_the_stamp_and_the_frame_may_be_anywhere(path, stamp):
    decoder = decoder_of(stamp=path, frame="place")
    taken = dict(zip(("sec", "nanosec"), divmod(STAMP, 10**9), strict=True))
    outside = {"taken": taken, "seconds": 1_700_000_000.25, "micros": STAMP // 1000, "place": "map"}
    frame = decoder.decode(message({}, **outside))
    assert (frame.stamp, frame.frame_id) == (stamp, "map")
    assert decoder.decode(message(**outside)).stamp == stamp

    tracks = tracks_of(frame)
    tracks.stamp, frame.frame_id = stamp + 10**9, "odom"
    again = decoder.decode(*decoder.encode_smoothed(tracks))
    assert (again.stamp, again.frame_id) == (stamp + 10**9, "odom")


def test_a_list_of_fixed_length_is_read_but_cannot_hold_tracks():
    definitions = DEFINITIONS | define("points:Point[2]")
    fields = {"items": "points", "position": "x, y"}
    decoder = Decoder(KIND, TrackerConfig(fields=fields), definitions)
    frame = decoder.decode(dicts.dumps(KIND, {"points": [xyz(1, 2), xyz(3, 4)]}, definitions))
    assert frame.positions.tolist() == [[1, 2], [3, 4]]
    assert (decoder.can_smooth, decoder.encode_smoothed(tracks_of(frame))) == (False, [])


@pytest.mark.parametrize(
    ("fields", "reason"),
    [
        (
            {"position": "pose.place"},
            r"Pose has no field place; its fields are position \(.*orient",
        ),
        ({"items": "stuff"}, r"fields.items: .* no field stuff; its fields are taken .* things"),
        ({"items": "place"}, "place is a string, not a list"),
        ({"id": "label else lable"}, "fields.id: .* no field lable"),
        ({"position": "label"}, "label is a string, not a position"),
        ({"position": "mm"}, "it gives 1 numbers, and it takes 2 or 3"),
        ({"position": "list"}, r"name its entries, as in list\[0\], list\[1\]"),
        ({"position": "xy[2], mm"}, "has no entry 2"),
        ({"position": "mm[0], mm"}, "not a list"),
        ({"position": "centre(xy)"}, "no function centre here; there are: polar"),
        ({"position": "middle(left, top, width)"}, "takes corners"),
        ({"position": "xy / 0"}, "not a number that can scale xy"),
        ({"stamp": "seconds / 1e300"}, "not a number that can scale seconds"),
        ({"position": "xy else pose"}, "as many numbers"),
        ({"position": "xy +"}, "is not a path"),
        ({"score": "guesses[].votes[0]"}, "a list within a list"),
        ({"class": "guesses[best name].name"}, "only a number can be best"),
        ({"id": "pose"}, "not text, a number or a UUID"),
        ({"keep": "id == three"}, "cannot be compared to 'three'"),
        ({"keep": "id = 3"}, "is not a test"),
        ({"stamp": "label"}, "not a time"),
        ({"frame": "id"}, "not text"),
    ],
)
def test_what_does_not_suit_the_type_is_refused_with_the_cause(fields, reason):
    with pytest.raises(ConfigError, match=reason):
        decoder_of(**fields)


_WORDS = [name for kind in OURS if kind.startswith(KIND) for name in OURS[kind]]
_SIGNS = [".", ", ", "[]", "[0]", "[best odds]", "/", " / 2", " if ", " else ", " == 1", "x", ")"]
_paths = st.lists(st.sampled_from(_WORDS) | st.sampled_from([*_SIGNS, "polar("]), max_size=4)
_ROLES = [
    "items",
    "position",
    "orientation",
    "size",
    "id",
    "class",
    "score",
    "keep",
    "stamp",
    "frame",
]


@given(st.lists(st.tuples(st.sampled_from(_ROLES), _paths.map("".join)), min_size=8, max_size=8))
def test_any_text_is_refused_or_works(settings):
    for role, text in settings:
        try:
            decoder = decoder_of(**{role: text})
        except ConfigError:
            continue
        frame = decoder.decode(message({"guesses": [{}]}, {}, names=["a"]))
        for coasting in False, True:
            (data,) = decoder.encode_smoothed(tracks_of(frame, coasting=coasting))
            assert len(dicts.loads(KIND, data, OURS)["things"]) == len(frame.positions)


@pytest.mark.parametrize(
    "detector",
    [each for each in DETECTORS if each.items and not each.expected["in_pixels"]],
    ids=lambda each: each.kind,
)
def test_an_unknown_type_gets_a_mapping_that_works_and_has_no_id(detector):
    definitions = detector.definitions | {"own/Type": detector.definitions[detector.kind]}
    with pytest.raises(ConfigError, match="own/msg/Type is not a type that the") as refusal:
        Decoder("own/Type", TrackerConfig(), definitions)
    pasted = yaml.safe_load(re.search(r"fields: \{.*\}", str(refusal.value))[0])
    frame = Decoder("own/Type", TrackerConfig(**pasted), definitions).decode(detector.message())
    assert (frame.ids, len(frame.positions)) == (None, len(detector.rows))


@pytest.mark.parametrize(
    ("fields", "guess"),
    [
        ("outline:Point[] centre:Point", '{position: "centre"}'),
        ("points:Point[]", '{items: "points", position: "x, y, z"}'),
    ],
)
def test_an_outline_is_not_taken_for_a_list_of_detections(fields, guess):
    with pytest.raises(ConfigError, match=re.escape(guess)):
        Decoder(KIND, TrackerConfig(), define(fields))


def test_a_type_with_no_position_is_refused_with_its_fields():
    with pytest.raises(ConfigError, match=r"set fields.position.* it has data \(string\)"):
        Decoder(KIND, TrackerConfig(), define("data:string"))


NET_IDL = """#include "geometry_msgs/msg/Point.idl"
module own_msgs { module msg { struct Net { geometry_msgs::msg::Point post; }; }; };
"""


def test_a_bag_may_hold_the_definition_as_idl_with_its_includes():
    pytest.importorskip("rosbags", reason="rosbags is not installed")
    text = f"{'=' * 80}\nIDL: own_msgs/msg/Net\n{NET_IDL}"
    assert lookup.from_text("own_msgs/msg/Net", text) == {
        "own_msgs/Net": {"post": "geometry_msgs/Point"}
    }


def test_the_definition_may_come_from_msg_and_idl_files(tmp_path):
    pytest.importorskip("rosbags", reason="rosbags is not installed")
    (folder := tmp_path / "own_msgs" / "msg").mkdir(parents=True)
    (folder / "Ball.msg").write_text("uint8 RED=1 # a constant\nfloat32[2] at\nshape_msgs/Plane p")
    (folder / "Ball.idl").write_text("passed over, since the .msg file says the same")
    (folder / "Net.idl").write_text(NET_IDL)
    (folder / "Balls.msg").write_text("std_msgs/Header header\r\nBall[<=9] balls\r\nNet net")
    definitions = DEFINITIONS | lookup.from_files([tmp_path])
    config = TrackerConfig(fields={"items": "balls", "position": "at"})
    data = dicts.dumps("own_msgs/Balls", {"balls": [{"at": [1, 2]}]}, definitions)
    assert Decoder("own_msgs/Balls", config, definitions).decode(data).positions.tolist() == [
        [1, 2]
    ]


def test_vision_msgs_before_version_4_needs_no_setting():
    older = DEFINITIONS | define(
        "header:Header detections:[] detections.results:[] detections.results.id:int64 "
        "detections.results.score:double detections.results.pose:Spread "
        "detections.bbox.center.x:double detections.bbox.center.y:double "
        "detections.bbox.center.theta:double detections.bbox.size_x:double "
        "detections.bbox.size_y:double detections.tracking_id:string"
    )
    older[kind := "vision_msgs/Detection2DArray"] = older[KIND]
    row = {"results": [{"id": 3, "score": 0.5}], "bbox": {"center": xyz(1, 2)}, "tracking_id": "a"}
    frame = Decoder(kind, TrackerConfig(), older).decode(
        dicts.dumps(kind, {"detections": [row]}, older)
    )
    assert (frame.positions.tolist(), *frame.ids, *frame.classes) == ([[1, 2]], "a", "3")


def test_transforms_count_in_one_frame_and_never_if_they_are_our_own():
    pose = (1, 2, 3, 0, 0, 0, 1)
    links = [("map", "track_1"), ("odom", "base"), ("world", "a"), ("odom", "b")]
    data = encode_transforms([(parent, child, STAMP, pose) for parent, child in links])

    def decode(data, **fields):
        config = TrackerConfig(fields=fields)
        return Decoder("tf2_msgs/TFMessage", config, is_own_frame="track_1".__eq__).decode(data)

    assert (decode(data).frame_id, *decode(data).ids) == ("odom", "base", "b")
    assert decode(data, keep="header.frame_id == world").ids.tolist() == ["a"]
    assert decode(data, keep="header.frame_id == elsewhere") is None
