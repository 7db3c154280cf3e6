import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from test.messages.support import (
    STAMP,
    decode,
    encode_smoothed,
    get,
    header_of,
    make_tracks,
    numbers,
    parse,
    put,
    ros,
    serialise,
    stamped,
    texts,
    yaw,
)

FLAT, SOLID = "vision_msgs/msg/Detection2DArray", "vision_msgs/msg/Detection3DArray"
NOWHERE = (0.0, 0.0, 0.0)

triples = st.tuples(numbers, numbers, numbers)
results = st.tuples(texts, st.sampled_from([0.0, 0.3, 0.6, 0.9]), triples)
detections = st.fixed_dictionaries(
    {
        "center": triples,
        "size": st.tuples(*[st.floats(0, 500)] * 3),
        "results": st.lists(results, max_size=3),
        "id": texts,
        "frame_id": texts,
    }
)


def detection(type_name, center, size=(4, 2, 1), results=(), id="", frame_id="", angle=0.0):
    message = stamped(type_name.removesuffix("Array"), frame_id, 0)
    message.id = id
    box = message.bbox
    if type_name == FLAT:
        put(box.center.position, center[:2])
        box.center.theta, box.size_x, box.size_y = angle, float(size[0]), float(size[1])
    else:
        put(box.center.position, center)
        put(box.center.orientation, yaw(angle))
        put(box.size, size)
    for class_id, score, position in results:
        result = ros("vision_msgs/ObjectHypothesisWithPose")()
        result.hypothesis.class_id, result.hypothesis.score = class_id, score
        put(result.pose.pose.position, position)
        result.pose.covariance[35] = score
        message.results.append(result)
    return message


def array(type_name, *rows):
    message = stamped(type_name)
    message.detections = [detection(type_name, **row) for row in rows]
    return message


def read(type_name, *rows, position_source="auto"):
    return decode(type_name, serialise(array(type_name, *rows)), position_source)


def smoothed(type_name, tracks):
    (data,) = encode_smoothed(type_name, tracks)
    return parse(type_name, data)


@pytest.mark.parametrize(("type_name", "axes"), [(FLAT, 2), (SOLID, 3)])
@given(rows=st.lists(detections, max_size=5))
def test_detections_are_read_as_rclpy_wrote_them(type_name, axes, rows):
    frame = read(type_name, *rows, position_source="bbox")
    best = [max(row["results"], key=lambda r: r[1], default=("", np.nan)) for row in rows]

    assert (frame.stamp, frame.frame_id) == (STAMP, "map")
    assert frame.positions.shape == (len(rows), axes)
    assert frame.positions.tolist() == [list(row["center"][:axes]) for row in rows]
    assert frame.sizes.tolist() == [list(row["size"][:axes]) for row in rows]
    assert frame.ids.tolist() == [row["id"] for row in rows]
    assert frame.classes.tolist() == [result[0] for result in best]
    np.testing.assert_array_equal(frame.scores, [result[1] for result in best])


@pytest.mark.parametrize("type_name", [FLAT, SOLID])
@given(rows=st.lists(detections, max_size=4), ids=st.lists(texts, min_size=5, max_size=5))
def test_smoothed_detections_keep_their_results_and_always_have_one(type_name, rows, ids):
    rows = [
        row | {"results": [(name, score, NOWHERE) for name, score, _ in row["results"]]}
        for row in rows
    ]
    frame = read(type_name, *rows)
    order = [-1, *reversed(range(len(rows)))]
    count, axes = len(order), frame.positions.shape[1]
    positions = np.arange(count * axes).reshape(count, axes) + 0.5
    tracks = make_tracks(
        ids[:count],
        positions,
        frame,
        detections=order,
        sizes=positions * 2,
        classes=np.full(count, "last seen", object),
        scores=np.full(count, 0.5),
    )

    message = smoothed(type_name, tracks)

    assert [each.id for each in message.detections] == ids[:count]
    for each, row, position in zip(message.detections, order, positions, strict=True):
        assert header_of(each) == header_of(message) == (STAMP, "map")
        box = each.bbox
        assert get(box.center.position) == position.tolist()
        sides = [box.size_x, box.size_y] if type_name == FLAT else get(box.size)
        assert sides == (position * 2).tolist()
        if row >= 0 and rows[row]["results"]:
            assert each.results == detection(type_name, **rows[row]).results
        else:
            (only,) = each.results
            assert (only.hypothesis.class_id, only.hypothesis.score) == ("last seen", 0.5)


@pytest.mark.parametrize("type_name", [FLAT, SOLID])
def test_no_tracks_are_an_empty_array(type_name):
    assert smoothed(type_name, make_tracks([], [], read(type_name))) == array(type_name)


def test_theta_is_a_yaw_on_the_way_in_and_out():
    frame = read(FLAT, {"center": (1, 2), "angle": -3.0})
    tracks = make_tracks([1], frame.positions, frame, orientations=frame.orientations)
    assert frame.orientations[0] == pytest.approx(yaw(-3.0))
    assert smoothed(FLAT, tracks).detections[0].bbox.center.theta == pytest.approx(-3.0)


def test_a_score_that_is_not_a_number_never_wins():
    results = [("odd", np.nan, NOWHERE), ("cat", 0.1, NOWHERE)]
    frame = read(FLAT, {"center": (1, 2), "results": results}, {"center": (1, 2)})
    assert frame.classes.tolist() == ["cat", ""]


def test_the_box_gives_the_position_where_the_result_has_none():
    frame = read(SOLID, {"center": (1, 2, 3), "results": [("car", 0.9, NOWHERE)]})
    assert frame.positions.tolist() == [[1, 2, 3]]


def test_metres_in_the_result_win_over_pixels_in_the_box_and_no_depth_is_a_miss():
    frame = read(
        SOLID,
        {"center": (320, 240, 0), "results": [("a", 0.2, (9, 9, 9)), ("b", 0.9, (0.1, 0.2, 3))]},
        {"center": (100, 100, 0), "results": [("b", 0.9, NOWHERE)]},
    )
    np.testing.assert_array_equal(frame.positions, [[0.1, 0.2, 3], [np.nan] * 3])

    tracks = make_tracks([1, 2], [[1, 1, 4], [2, 2, 5]], frame, detections=[0, -1])
    seen, coasting = smoothed(SOLID, tracks).detections
    assert [get(each.pose.pose.position) for each in seen.results] == [[9, 9, 9], [1, 1, 4]]
    assert get(seen.bbox.center.position) == [320, 240, 0]
    assert get(coasting.results[0].pose.pose.position) == [2, 2, 5]


def test_pixels_are_not_taken_for_metres_when_no_detection_has_a_depth():
    row = {"center": (320, 240, 0), "size": (40, 90, 0.01), "results": [("a", 0.9, NOWHERE)]}
    assert np.isnan(read(SOLID, row).positions).all()


def test_a_track_that_coasts_through_an_empty_frame_has_its_pose_in_both_places():
    (each,) = smoothed(SOLID, make_tracks([1], [[4, 5, 6]], read(SOLID))).detections
    assert get(each.bbox.center.position) == get(each.results[0].pose.pose.position) == [4, 5, 6]


def test_a_result_that_repeats_the_box_is_smoothed_with_it():
    frame = read(SOLID, {"center": (1, 2, 3), "results": [("car", 0.9, (1, 2, 3))]})
    (each,) = smoothed(SOLID, make_tracks([1], [[4, 5, 6]], frame, detections=[0])).detections
    assert get(each.bbox.center.position) == get(each.results[0].pose.pose.position) == [4, 5, 6]


@pytest.mark.parametrize("type_name", [FLAT, SOLID])
def test_position_source_overrides_the_guess(type_name):
    rows = {"center": (320, 240, 0), "results": [("a", 1.0, (1, 2, 3))]}, {"center": (5, 6, 0)}
    boxes = read(type_name, *rows, position_source="bbox")
    poses = read(type_name, *rows, position_source="hypothesis")
    assert boxes.positions[:, :2].tolist() == [[320, 240], [5, 6]]
    np.testing.assert_array_equal(poses.positions, [[1, 2, 3], [np.nan] * 3])


def test_a_detection_lends_its_header_to_an_array_without_one():
    message = array(FLAT, {"center": (1, 2)})
    message.header, message.detections[0].header = message.detections[0].header, message.header
    frame = decode(FLAT, serialise(message))
    assert (frame.stamp, frame.frame_id) == (STAMP, "map")
