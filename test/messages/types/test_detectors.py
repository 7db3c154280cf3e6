"""The types that need no setting."""

import re
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pytest

from augtrack_ros import Tracker, TrackerConfig
from augtrack_ros.messages.cdr import dicts
from augtrack_ros.messages.decoder import Decoder, full_type_name, is_known
from augtrack_ros.messages.schema.definitions import long_name, short_name
from augtrack_ros.messages.types.known import KNOWN
from test.messages.detectors import DETECTORS, YOLO_2D, YOLO_3D, ZED, header
from test.messages.support import STAMP, STANDARD_TYPES, flat, tracks_of
from test.messages.test_inputs import example
from test.messages.types.test_gnss import FIX

each_detector = pytest.mark.parametrize("detector", DETECTORS, ids=lambda each: each.kind)


def decoder_of(detector, **settings):
    return Decoder(detector.kind, TrackerConfig(**settings), detector.definitions)


def values(detector, data):
    return flat(dicts.loads(detector.kind, detector.as_sent(data), detector.definitions))


def smoothed(detector, decoder, tracks):
    (data,) = decoder.encode_smoothed(tracks)
    return decoder_of(detector).decode(detector.as_sent(data))


def assert_has(frame, expected):
    for name in "stamp", "frame_id", "in_pixels":
        assert getattr(frame, name) == expected[name]
    for name in "ids", "classes":
        column = getattr(frame, name)
        assert (None if column is None else column.tolist()) == expected.get(name)
    for name in "positions", "sizes", "scores", "orientations":
        if name in expected:
            np.testing.assert_allclose(getattr(frame, name), expected[name], atol=1e-5)
        elif name != "orientations" or not frame.in_pixels:
            assert getattr(frame, name) is None


def test_every_known_type_is_tried_here_and_stands_in_the_manual():
    tried = [KNOWN[each.kind] for each in DETECTORS]
    page = (Path(__file__).parents[3] / "docs" / "detectors.md").read_text()
    for kind, fields in KNOWN.items():
        if long_name(kind) not in [*STANDARD_TYPES, FIX]:
            assert fields in tried
            assert kind in re.findall(r"\w+/\w+", page)


def test_a_type_is_known_under_the_former_name_of_its_package():
    former = "zed_interfaces/ObjectsStamped"
    decoder = Decoder(
        former, TrackerConfig(), ZED.definitions | {former: ZED.definitions[ZED.kind]}
    )
    assert is_known(former)
    assert_has(decoder.decode(ZED.message()), ZED.expected)


@each_detector
def test_a_message_is_read_with_no_setting(detector):
    assert_has(decoder_of(detector).decode(detector.message()), detector.expected)


@each_detector
@pytest.mark.parametrize("coasting", [False, True])
def test_smoothed_messages_have_the_tracks(detector, coasting):
    decoder = decoder_of(detector)
    frame = decoder.decode(detector.message())
    count = len(frame.positions)
    ids = [str(40 + row) for row in range(count)]
    if frame.ids is not None:
        ids = [given or made for given, made in zip(frame.ids.tolist(), ids, strict=True)]
    tracks = tracks_of(frame, np.array(ids, object), shift=2.0, coasting=coasting)
    if frame.sizes is not None and "extent(corners" not in str(KNOWN[detector.kind]):
        tracks.sizes = frame.sizes + 2

    result = smoothed(detector, decoder, tracks)

    assert (result.stamp, result.frame_id) == (frame.stamp, frame.frame_id)
    np.testing.assert_allclose(result.positions, tracks.positions, atol=1e-5)
    if frame.ids is not None:
        assert all(result.ids) and len(set(result.ids)) == count
        for given, written, made in zip(frame.ids.tolist(), result.ids.tolist(), ids, strict=True):
            assert written == given if given else written == made or len(written) == 32
    if frame.classes is not None:
        known = frame.classes != ""
        assert result.classes[known].tolist() == frame.classes[known].tolist()
    for name in "orientations", "sizes", "scores":
        if (column := getattr(tracks, name)) is not None and not (
            coasting and "April" in detector.kind
        ):
            known = ~np.isnan(column)
            np.testing.assert_allclose(getattr(result, name)[known], column[known], atol=1e-5)


@each_detector
def test_the_tracker_follows_it_and_its_output_can_be_read_again(detector):
    decoder, tracker = decoder_of(detector), Tracker()
    for step in range(8):
        frame = decoder.decode(detector.message())
        frame.positions[:, 0] += 1000 * np.arange(len(frame.positions))
        tracks = tracker.update_frame(replace(frame, stamp=(step + 1) * 10**8))
    assert len(tracks)
    assert len(smoothed(detector, decoder, tracks).positions) == len(tracks)


@pytest.mark.parametrize("detector", [each for each in DETECTORS if each.items])
def test_no_tracks_are_a_message_too(detector):
    decoder = decoder_of(detector)
    frame = decoder.decode(detector.message())
    nothing = tracks_of(replace(frame, positions=np.zeros((0, 3))))
    nothing.orientations = nothing.sizes = nothing.classes = nothing.scores = None
    (data,) = decoder.encode_smoothed(nothing)
    assert len(decoder.decode(detector.as_sent(data)).positions) == 0


INPUTS = [(each.kind, each.definitions, each.message) for each in DETECTORS]
INPUTS += [(kind, None, partial(example, kind)) for kind in STANDARD_TYPES]


@pytest.fixture(scope="module")
def frames():
    """One of each type, each from a decoder of its own."""
    return [Decoder(kind, TrackerConfig(), types).decode(make()) for kind, types, make in INPUTS]


@pytest.mark.parametrize(("kind", "types", "make"), INPUTS, ids=[each[0] for each in INPUTS])
def test_tracks_from_any_other_input_are_written_in_this_type(kind, types, make, frames):
    decoder, reader = (Decoder(kind, TrackerConfig(), types) for _ in range(2))
    own = decoder.decode(make())
    for frame in frames:
        tracks = tracks_of(replace(frame, stamp=10**9, frame_id="odom"), shift=20.0)
        tracks.positions = abs(tracks.positions).round()
        if tracks.sizes is not None:
            tracks.sizes = np.full_like(tracks.sizes, 2.0)
        written = decoder.encode_smoothed(tracks)
        if frame.positions.shape[1] == own.positions.shape[1] and frame.in_pixels <= own.in_pixels:
            results = list(map(reader.decode, written))
            positions = np.vstack([each.positions for each in results])
            np.testing.assert_allclose(positions, tracks.positions, rtol=1e-5)
            assert {each.frame_id for each in results} == {"odom" if own.frame_id else ""}
        else:
            assert all(dicts.loads(short_name(kind), each, reader.definitions) for each in written)


def test_pixels_from_another_input_go_into_the_box_even_before_any_message():
    tracks = tracks_of(decoder_of(YOLO_2D).decode(YOLO_2D.message()), ["7"])
    assert_has(smoothed(YOLO_2D, decoder_of(YOLO_2D), tracks), YOLO_2D.expected)


def test_the_room_that_a_serialiser_keeps_for_empty_lists_of_doubles_is_no_damage():
    (detector,) = (each for each in DETECTORS if each.kind == "derived_object_msgs/ObjectArray")
    data = dicts.dumps(detector.kind, {"objects": [{}] * 10}, detector.definitions)
    assert len(decoder_of(detector).decode(data + bytes(80)).positions) == 10
    with pytest.raises(ValueError, match="longer than its own lengths say"):
        decoder_of(detector).decode(data + bytes(88))


def test_only_what_is_tracked_changes():
    decoder, data = decoder_of(YOLO_3D), YOLO_3D.message()
    tracks = tracks_of(decoder.decode(data), ["a much longer id"], shift=[0, 0, 1])
    before, after = values(YOLO_3D, data), values(YOLO_3D, *decoder.encode_smoothed(tracks))
    assert before.keys() == after.keys()
    assert {path: after[path] for path in before if before[path] != after[path]} == {
        "detections.0.id": "a much longer id",
        "detections.0.bbox3d.center.position.z": 4,
    }


def test_once_there_is_depth_a_detection_without_it_is_a_miss_and_not_pixels():
    decoder = decoder_of(YOLO_3D)
    assert not decoder.decode(YOLO_3D.message([])).in_pixels
    decoder.decode(YOLO_3D.message())
    frame = decoder.decode(YOLO_2D.message())
    np.testing.assert_array_equal(frame.positions, [[np.nan] * 3])
    assert frame.frame_id == decoder.decode(YOLO_3D.message([])).frame_id == "base_link"


def test_position_source_takes_the_pixels_of_a_detector_that_has_depth():
    frame = decoder_of(YOLO_3D, position_source="bbox").decode(YOLO_3D.message())
    assert_has(frame, YOLO_2D.expected)


def test_a_field_changes_one_role_of_a_known_type_and_none_takes_it_away():
    fields = {"id": "none", "keep": "tracking_state == 2"}
    frame = decoder_of(ZED, fields=fields).decode(ZED.message())
    assert (frame.ids, frame.classes.tolist()) == (None, ["Person"])


def test_another_position_drops_the_size_and_the_frame_that_went_with_the_old_one():
    frame = decoder_of(YOLO_3D, fields={"position": "keypoints.data[2].point"}).decode(
        YOLO_3D.message()
    )
    assert (frame.positions.tolist(), frame.ids.tolist()) == ([[2, 1]], ["7"])
    assert (frame.sizes, frame.orientations, frame.frame_id) == (None, None, "sensor")


def test_a_type_needs_no_package_in_its_name_unless_two_have_it():
    assert full_type_name("ObjectArray") == "derived_object_msgs/msg/ObjectArray"
    assert full_type_name("MarkerArray") == "visualization_msgs/msg/MarkerArray"
    with pytest.raises(ValueError, match="darknet_ros_msgs/BoundingBoxes or bboxes_ex_msgs"):
        full_type_name("BoundingBoxes")


def named(kind):
    return next(each for each in DETECTORS if each.kind == kind)


def test_an_existence_probability_of_zero_is_no_score():
    detector = named("autoware_perception_msgs/DetectedObjects")
    far = {"kinematics.pose_with_covariance.pose": {"position": {"x": 50}}}
    rows = [detector.rows[0] | {"existence_probability": 0.8}, far]
    frame, tracker = decoder_of(detector).decode(detector.message(rows)), Tracker()
    np.testing.assert_allclose(frame.scores, [0.8, np.nan])
    for step in range(1, 20):
        tracks = tracker.update_frame(replace(frame, stamp=step * 10**8))
    assert len(tracks) == 2


def test_markers_whose_index_is_a_place_in_a_list_keep_their_tracks():
    detector = named("mocap4r2_msgs/Markers")
    decoder, tracker, places = decoder_of(detector), Tracker(TrackerConfig(lag=0)), {}
    for step in range(1, 60):
        rows = [
            {"id_type": 1, "marker_index": n + step // 20, "translation": {"x": 1 + n / 10}}
            for n in range(3)
        ]
        frame = decoder.decode(detector.message(rows))
        tracks = tracker.update_frame(replace(frame, stamp=step * 10**7))
        for name, x in zip(tracks.ids.tolist(), tracks.positions[:, 0], strict=True):
            assert places.setdefault(name, x) == pytest.approx(x, abs=1e-3)
    assert len(places) == 3


def test_people_have_the_time_of_the_scan_and_the_name_that_lasts():
    detector = named("people_msgs/PositionMeasurementArray")
    decoder, scan = decoder_of(detector), STAMP - 3 * 10**8
    rows = [
        {"name": "Person0", "object_id": "legtrack0|legtrack1"} | header("header", "a", scan - 9),
        {"name": "frontalface", "object_id": "3"} | header("header", "a", scan),
    ]
    assert decoder.decode(detector.message([])) is None
    frame = decoder.decode(detector.message(rows))
    assert (frame.stamp, frame.ids.tolist()) == (scan, ["Person0", "3"])
    assert decoder.decode(detector.message([])) is None
    decoder.decode(detector.message([header("header", "a")]))
    assert decoder.decode(detector.message([])).stamp == STAMP


def test_the_manual_has_the_cure_for_an_oak_whose_y_points_up():
    page = (Path(__file__).parents[3] / "docs" / "detectors.md").read_text()
    (cure,) = re.findall(r'fields.position:="(position.x, .*)"', page)
    detector = named("depthai_ros_msgs/SpatialDetectionArray")
    frame = decoder_of(detector, fields={"position": cure}).decode(detector.message())
    assert (frame.positions.tolist(), frame.classes.tolist()) == ([[1, -2, 3]], ["15"])
