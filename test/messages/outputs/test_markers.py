from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from augtrack_ros.messages.outputs.markers import MAX_SHOWN, TRAIL_LENGTH, Markers
from augtrack_ros.tracking.frame import Frame
from test.messages.support import (
    STAMP,
    decode,
    encode_smoothed,
    get,
    header_of,
    make_tracks,
    parse,
    put,
    ros,
    serialise,
    stamped,
    texts,
    yaw,
)

MARKER, ARRAY = "visualization_msgs/msg/Marker", "visualization_msgs/msg/MarkerArray"


def drawn(data):
    return {(marker.ns, marker.id): marker for marker in parse(ARRAY, data).markers}


def marker(shape, id=0, position=(1, 2, 3), points=(), frame_id="map", **fields):
    message = stamped(MARKER, frame_id)
    message.type, message.id = getattr(message, shape), id
    put(message.pose.position, position)
    message.points = [ros("geometry_msgs/Point")(x=x, y=y) for x, y in points]
    for name, value in fields.items():
        setattr(message, name, value)
    return message


def read(*markers):
    return decode(ARRAY, serialise(ros(ARRAY)(markers=markers)))


@given(ids=st.lists(texts, min_size=1, max_size=3))
def test_a_track_is_drawn_as_a_position_a_velocity_a_label_and_a_trail(ids):
    markers = drawn(Markers().encode(make_tracks(ids, [[10, 20]] * len(ids))))
    assert len(markers) == 4 * len(ids)
    for serial, track_id in enumerate(ids):
        assert get(markers["position", serial].pose.position) == [10, 20, 0]
        assert list(map(get, markers["velocity", serial].points)) == [[10, 20, 0], [11, 22, 0]]
        assert markers["id", serial].text == track_id
        assert markers["trail", serial].type == ros(MARKER).LINE_STRIP
    for each in markers.values():
        assert header_of(each) == (STAMP, "map")
        assert (each.action, each.color.a, each.pose.orientation.w) == (each.ADD, 1, 1)
        assert each.scale.x > 0


def test_a_trail_holds_the_latest_positions():
    markers = Markers()
    for x in range(100):
        data = markers.encode(make_tracks([1], [[x, 0]], frame=x))
    assert [p.x for p in drawn(data)["trail", 0].points] == list(range(100 - TRAIL_LENGTH, 100))


def test_a_track_that_ends_is_deleted_once():
    markers = Markers()
    first = drawn(markers.encode(make_tracks([5, 6], np.zeros((2, 2)), serials=[10, 11])))
    second = drawn(markers.encode(make_tracks([6], [[0, 0]], frame=1, serials=[11])))
    third = drawn(markers.encode(make_tracks([6], [[0, 0]], frame=2, serials=[11])))
    deleted = {key for key, each in second.items() if each.action == each.DELETE}
    assert deleted == {key for key in first if key[1] == 10}
    assert {key[1] for key in third} == {11}


def test_tracks_that_join_an_instant_late_delete_no_others():
    markers = Markers()
    markers.encode(make_tracks([5], [[1, 0]], serials=[10]))
    joined = drawn(markers.encode(make_tracks([6], [[0, 0]], serials=[11])))
    both = drawn(markers.encode(make_tracks([5, 6], [[2, 0], [0, 0]], frame=1, serials=[10, 11])))
    assert {key[1] for key in joined} == {11}
    assert [point.x for point in both["trail", 10].points] == [1, 1, 2]


def test_clearing_deletes_everything_and_forgets_the_trails():
    markers = Markers()
    markers.encode(make_tracks([1], [[5, 0]]))
    assert [m.action for m in drawn(markers.clear()).values()] == [ros(MARKER).DELETEALL]
    trail = drawn(markers.encode(make_tracks([1], [[7, 0]])))["trail", 0]
    assert {point.x for point in trail.points} == {7}


def test_only_the_oldest_of_very_many_tracks_are_drawn():
    serials = np.arange(2 * MAX_SHOWN)[::-1]
    tracks = make_tracks(serials, np.zeros((len(serials), 2)), serials=serials)
    assert {key[1] for key in drawn(Markers().encode(tracks))} == set(range(MAX_SHOWN))


def test_shapes_are_detections_and_what_adorns_them_is_not():
    frame = read(
        marker("CUBE", action=3),
        marker("CUBE", 1, ns="cars", text="any"),
        marker("TEXT_VIEW_FACING", 1, ns="labels"),
        marker("LINE_STRIP", 2, points=[(0.0, 0.0)]),
        marker("SPHERE", 3, (4, 5, 6)),
        marker("SPHERE", 4, action=2),
        marker("SPHERE", 5, frame_id="camera"),
    )
    assert (frame.stamp, frame.frame_id, frame.ids.tolist()) == (STAMP, "map", ["cars/1", "3"])
    assert frame.positions.tolist() == [[1, 2, 3], [4, 5, 6]]


def test_an_arrow_by_itself_is_a_detection():
    assert decode(MARKER, serialise(marker("ARROW", 4))).ids.tolist() == ["4"]


def test_the_points_of_a_list_are_placed_by_its_pose():
    points = marker("SPHERE_LIST", points=[(1.0, 0.0), (0.0, 2.0)])
    put(points.pose.orientation, yaw(np.pi / 2))
    frame = read(points)
    assert frame.positions == pytest.approx(np.array([[1, 3, 3], [-1, 2, 3]]))
    assert frame.ids.tolist() == ["", ""]


def test_smoothed_markers_keep_their_looks_and_the_rest_are_spheres():
    cube = marker("CUBE", 1, ns="cars", text="any")
    frame = read(marker("POINTS", points=[(1.0, 0.0)]), marker("LINE_STRIP"), cube)
    positions = [[4, 5, 6], [7, 8, 9], [1, 1, 1]]
    tracks = make_tracks(["cars/1", "5", "cars/2"], positions, frame, detections=[1, 0, -1])
    markers = drawn(*encode_smoothed(ARRAY, tracks))
    assert [get(each.pose.position) for each in markers.values()] == positions
    assert {key: (each.type, each.text) for key, each in markers.items()} == {
        ("cars", 1): (cube.CUBE, "any"),
        ("", 5): (cube.SPHERE, ""),
        ("cars", 2): (cube.SPHERE, ""),
    }


@pytest.mark.parametrize("period", [0.01, 0.5, 10.0])
def test_a_viewer_that_misses_any_messages_keeps_no_ended_track_and_loses_no_live_one(period):
    markers, lifetimes = Markers(), []
    for frame in range(8):
        pause = 100 * period * (frame > 5)
        tracks = replace(make_tracks([1], [[0, 0]], frame=frame), time=frame * period + pause)
        markers.note(tracks.source)
        spans = [each.lifetime for each in drawn(markers.encode(tracks, [tracks] * 2)).values()]
        lifetimes.append({span.sec + span.nanosec / 1e9 for span in spans})
    assert lifetimes[0] == {1.0}
    assert lifetimes[1:] == [{max(1.0, 3 * period)}] * 7


def test_the_recent_detections_are_drawn_beside_the_tracks():
    markers = Markers()
    for x in range(TRAIL_LENGTH + 5):
        markers.note(Frame(0, np.array([[x, 1.0], [np.nan, 0]]), frame_id="map"))
    markers.note(Frame(0, np.array([[-1.0, -1]]), frame_id="elsewhere"))
    raw = drawn(markers.encode(make_tracks([], [])))["detections", 0]
    assert raw.type == raw.POINTS
    assert list(map(get, raw.points)) == [[x, 1, 0] for x in range(6, TRAIL_LENGTH + 5)]
