"""What loggers, detectors and ROS's tools save is tracked with no option."""

import json
import re

import numpy as np
import pytest

from test.files.rows import rows

FRAMES = range(12)
EPOCH = 1_700_000_000


def lines(header, row, frames=FRAMES):
    return header + "".join(f"{row(n)}\n" for n in frames)


def last(result, id_=None):
    table = result.table
    return (table if id_ is None else table[table.id == id_]).iloc[-1]


def stamp(n, between=","):
    return f"{EPOCH + n // 10}{between}{n % 10 * 10**8}"


@pytest.mark.parametrize("header", ["timestamp,tag_id,x,y", "time (s),id,x,y"])
def test_rows_that_share_a_whole_second_are_spread_over_it(save, smooth, header):
    def row(n):
        return f"{EPOCH + n // 4},tagA,{1 + n / 20},0\n{EPOCH + n // 4},tagB,5,{2 + n / 20}"

    result = smooth(save(lines(header + "\n", row, range(2, 47))))
    assert result.table.groupby("id").size().to_dict() == {"tagA": 45, "tagB": 45}
    assert result.table[result.table.id == "tagA"].vx.to_numpy() == pytest.approx(0.2, abs=1e-3)
    assert last(result, "tagB").vy == pytest.approx(0.2, abs=1e-3)
    assert result.table.t[0] == f"{EPOCH}.5" and "rounded" in result.err


def test_rounded_dates_of_a_lone_target_and_of_noisy_tags_at_rest_are_spread(read):
    lone = lines("time,x,y\n", lambda n: f"2024-05-16 10:24:{n // 5:02},{n + 1},2", range(40))
    assert set(np.diff(read(lone).recording.stamps)) == {200_000_000}
    noise = np.random.default_rng(0).normal(3, 0.1, (80, 2))
    still = lines(
        "time,tag,x,y\n", lambda n: f"{n // 8},{n % 2},{noise[n, 0]},{noise[n, 1]}", range(80)
    )
    assert set(np.diff(read(still).recording.stamps)) == {250_000_000}


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("t,x,y\n", lambda n: f"{n},{n},0\n{n},{n},9\n{n},{n},18"),
        ("t,x,y\n", lambda n: f"{n},{2 * n},0\n{n},{2 * n},1"),
        ("t,x,y\n", lambda n: f"{n / 10},{2 * n},0\n{n / 10},{2 * n + 1},0"),
        ("t,id,x,y\n", lambda n: f"{n},person,{n / 9},1\n{n},person,{n / 9},9"),
        ("t,id,x,y\n", lambda n: f"{n},7,{n},1\n{n},7,{n + 0.01},1"),
    ],
    ids=["no ids", "abreast", "in file", "a class for an id", "seen twice"],
)
def test_rows_that_are_truly_of_one_time_stay_so(read, header, row):
    assert len(read(lines(header, row)).recording) == len(FRAMES)


BAG_TO_CSV = "rosbagTimestamp,header,seq,stamp,secs,nsecs,frame_id,"
POSE_FIELDS = "position,x,y,z,orientation,x,y,z,w"
COVARIANCE = list(map(float, np.diag([4, 9, 16, 1, 1, 1]).flat))


@pytest.mark.parametrize(
    ("fields", "before", "after"),
    [
        (f"pose,{POSE_FIELDS}", ",", ""),
        (
            f"child_frame_id,pose,pose,{POSE_FIELDS},covariance,twist,twist,linear,x,y,z",
            '"""base""",,,',
            f',"{COVARIANCE}",,,,7,7,7',
        ),
    ],
    ids=["PoseStamped", "Odometry"],
)
def test_bag_to_csv_is_one_track_with_its_orientation(save, smooth, read, fields, before, after):
    def row(n):
        header = f'{EPOCH * 10**9 + n * 10**8 + 500},,{n},,{stamp(n)},"""map""",'
        return f"{header}{before},{n / 10},2.0,0.0,,0.0,0.0,0.6,0.8{after}"

    text = lines(f"{BAG_TO_CSV}{fields}\n", row)
    result = smooth(save(text))
    assert len(result.table) == len(FRAMES) and set(result.table.id) <= {"0", "base"}
    assert last(result)[["vx", "y", "qz"]].tolist() == pytest.approx([1, 2, 0.6], abs=1e-3)
    recording = read(text).recording
    assert recording.frame_names == {"map"}
    assert not after or recording.variances[0].tolist() == [4, 9, 16]


def test_bag_to_csv_of_an_array_is_detections_without_ids(read):
    pose = ",{},2,0,,0,0,0,1"
    text = f"{BAG_TO_CSV}poses,{POSE_FIELDS},{POSE_FIELDS}\n"
    text += f"9,,0,,5,0,map,,{pose.format(1)},{pose.format(7)}\n"
    assert rows(read(text)) == [(5, None, 1, 2, 0), (5, None, 7, 2, 0)]


VICON = lines(
    "Trajectories,,,,,,,\n100,,,,,,,\n,,S:heel,,,S:toe,,\nFrame,Sub Frame,X,Y,Z,X,Y,Z\n"
    ",,mm,mm,mm,mm,mm,mm\n",
    lambda n: f"{n + 1},0,{10 * n},0,50,{200 + 10 * n},0,30",
)
FORCES = lines(
    "Devices\n1000\n,,Plate - Force,,\nFrame,Sub Frame,Fx,Fy,Fz\n,,N,N,N\n",
    lambda n: f"{n // 10 + 1},{n % 10},1,2,3",
    range(600),
)
TRC = lines(
    "PathFileType\t4\t(X/Y/Z)\twalk.trc\n"
    "DataRate\tCameraRate\tNumFrames\tNumMarkers\tUnits\n100\t100\t12\t2\tmm\n"
    "Frame#\tTime\tS:heel\t\t\tS:toe\t\t\n\t\tX1\tY1\tZ1\tX2\tY2\tZ2\n\n",
    lambda n: f"{n + 1}\t{n / 100}\t{10 * n}\t0\t50\t{200 + 10 * n}\t0\t30\t",
)


@pytest.mark.parametrize(
    "text", [VICON, f"{FORCES}\n{VICON}\n{FORCES}", TRC], ids=["Vicon", "with force plates", "TRC"]
)
def test_motion_capture_gives_each_marker_its_speed_per_second(save, smooth, text):
    result = smooth(save(text))
    assert set(result.table.id) == {"S:heel", "S:toe"}
    assert last(result, "S:toe")[["x", "vx"]].tolist() == pytest.approx([310, 1000], abs=0.1)


def test_an_error_in_a_later_section_names_its_line_in_the_file(refusal):
    assert "line 613" in refusal(f"{FORCES}\n{VICON.replace('2,0,10,', '2,0,ten,')}")


def test_lines_of_other_text_among_the_rows_are_counted(save, smooth):
    def row(n):
        text = {4: "MAP=maps/a.ini\n", 8: "Paused, by, the, user, for, a, while\n"}.get(n, "")
        return f"{text}{EPOCH * 1000 + 200 * n},200,0,4,{1 + n / 10},2,0" + ",3,1.2" * (n % 4)

    result = smooth(save(lines("MAP=maps/a.ini\n", row)), "--columns", "t,,,id,x,y,z")
    assert last(result, "4").vx == pytest.approx(0.5, abs=1e-3)
    assert "lines of other text, left out: 2, the first on line 6" in result.err


@pytest.mark.parametrize(
    ("column", "name"),
    [
        ("image_id", "frame_{:04}.jpg"),
        ("filename", "cam2/2024-05-16_{}.png"),
        ("image", "clip7_mp4-{}_jpg.rf.0a1b.jpg"),
        ("frame", "img{}"),
    ],
)
def test_the_number_in_an_images_name_is_its_frame(save, smooth, column, name):
    header = f"{column},confidence,x_min,y_min,x_max,y_max\n"
    text = lines(header, lambda n: f"{name.format(n + 95)},0.9,{5 * n},50,{60 + 5 * n},90")
    row = last(smooth(save(text)))
    assert (row.t, row.vx) == ("106", pytest.approx(5, abs=1e-3))


def test_images_may_be_named_by_their_stamps_but_not_come_from_two_videos(read, refusal):
    source = read(lines("image,x,y\n", lambda n: f"rgb/{EPOCH + n // 4}.{n % 4 * 25:02}.png,{n},2"))
    assert set(np.diff(source.recording.stamps)) == {250_000_000}
    message = refusal(lines("image,x,y\n", lambda n: f"v{n // 6}_{n % 6}.jpg,1,2"))
    assert "line 3" in message and "--time" in message


POSE = "{x},2.0,0.0,0.0,0.0,0.6,0.8"
ZEROS = ",".join(["0.0"] * 36)


@pytest.mark.parametrize(
    ("kind", "fields"),
    [
        ("PointStamped", "map,{x},2.0,0.0"),
        ("PoseStamped", f",{POSE}"),
        ("PoseWithCovarianceStamped", f"map,{POSE},{ZEROS}"),
        ("Odometry", f"odom,base_link,{POSE},{ZEROS},7.0,0.0,0.0,0.0,0.0,0.0,{ZEROS}"),
        ("transforms", f"map,base_link,{POSE}"),
    ],
)
def test_ros2_topic_echo_is_known_by_its_cells(save, smooth, kind, fields):
    result = smooth(save(lines("", lambda n: f"{stamp(n)},{fields.format(x=n / 10)}")))
    assert f"read as {kind} from" in result.err and result.table.id.nunique() == 1
    assert last(result)[["vx", "y"]].tolist() == pytest.approx([1, 2], abs=1e-3)


def test_ros2_topic_echo_of_an_array_that_is_empty_and_grows(read):
    counts = [0, *[1] * 600, 3]
    text = lines(
        "", lambda n: f"{stamp(n)},map," + ",".join([POSE.format(x=1.0)] * counts[n]), range(602)
    )
    assert np.diff(read(text, id="none").recording.bounds).tolist() == counts


DONT_CARE = "-1 DontCare -1 -1 -10 219 188 245 218 -1000 -1000 -1000 -10 -1 -1 -1"


def test_kitti_labels_are_tracked_by_their_boxes_in_3d(save, smooth):
    car = "{n} 0 Car 0 0 -1.5 300 160 400 220 1.5 1.6 4.0 -3.0 1.7 {z} -1.57"
    result = smooth(save(lines("", lambda n: f"{n} {DONT_CARE}\n" + car.format(n=n, z=20 - n))))
    row = last(result)
    assert (set(result.table.id), row["class"]) == ({"0"}, "Car")
    values = row[["x", "y", "z", "vz", "size_x", "size_y", "size_z", "qy"]].tolist()
    assert values == pytest.approx([-3, 0.95, 9, -10, 4, 1.5, 1.6, np.sin(-0.785)], abs=1e-3)


def test_kitti_results_without_a_location_are_tracked_in_pixels(read):
    recording = read(
        "0 -1 Car -1 -1 -10 300 160 400 220 -1 -1 -1 -1000 -1000 -1000 -10 0.8\n"
    ).recording
    assert (recording.positions.tolist(), recording.scores[0]) == ([[350, 190]], 0.8)


def foxglove(*series, header=True):
    return "elapsed time,receive time,header.stamp,topic,value\n" + "".join(
        f"{n / 10},{EPOCH + n / 10 + 0.01:.2f},{f'{EPOCH + n / 10}' * header},{name},{value}\n"
        for name, values in series
        for n in FRAMES
        for value in values(n)
    )


@pytest.mark.parametrize("header", [True, False])
def test_a_foxglove_plot_has_a_series_for_each_axis(save, smooth, header):
    x, y = ("/p.pose.position.x", lambda n: [n / 10]), ("/p.pose.position.y", lambda n: [2])
    assert last(smooth(save(foxglove(x, y, header=header)))).vx == pytest.approx(1, abs=1e-3)


def test_a_foxglove_plot_of_arrays_and_of_two_topics(read, refusal):
    paths = ["/a.poses[:].position.x", "/a.poses[:].position.y", "/b.point.x", "/b.point.y"]
    text = foxglove(*((path, lambda n, path=path: [1, 7][: 1 + (":" in path)]) for path in paths))
    assert "--topic" in refusal(text)
    assert rows(read(text, topic="/a"))[:2] == [(EPOCH, None, 1, 1), (EPOCH, None, 7, 7)]


def people(n):
    return [
        {"x_min": x, "y_min": 50.0, "x_max": x + 40, "y_max": 130.0, "class_id": 0}
        | {"confidence": 0.9, "tracker_id": id_, "class_name": "person", "frame_index": n}
        for id_, x in ((1, 100.0 + 5 * n), (2, 600.0 - 5 * n))
    ]


def summaries(n):
    """As Ultralytics' `Results.summary` gives them."""
    boxes = [dict(zip(["x1", "y1", "x2", "y2"], p.values(), strict=False)) for p in people(n)]
    return [{"name": "person", "class": 0, "confidence": 0.9, "box": box} for box in boxes]


def as_csv(header, records, cells):
    return lines(header, lambda n: "\n".join(cells(n, record) for record in records(n)))


def joined(values):
    return ",".join(map(str, values))


DETECTORS = {
    "supervision's CSV": as_csv(
        joined(people(0)[0]) + "\n", people, lambda n, p: joined(p.values())
    ),
    "supervision's JSON": json.dumps([each for n in FRAMES for each in people(n)], indent=4),
    "JSON Lines": "\n".join(json.dumps(each) for n in FRAMES for each in people(n)),
    "Ultralytics' JSON for each frame": json.dumps(list(map(summaries, FRAMES))),
    "Ultralytics' CSV": as_csv(
        "name,class,confidence,box,frame\n",
        summaries,
        lambda n, s: f'person,0,0.9,"{s["box"]}",{n}',
    ),
    "name beside class": as_csv(
        "frame,name,class,confidence,x1,y1,x2,y2\n",
        summaries,
        lambda n, s: f"{n},person,0,0.9,{joined(s['box'].values())}",
    ),
}


@pytest.mark.parametrize("name", DETECTORS)
def test_a_detectors_export_gives_two_tracks_of_its_class(save, smooth, name):
    table = smooth(save(DETECTORS[name])).table
    assert set(table["class"]) == {"person"}
    assert sorted(table.groupby("id").vx.last()) == pytest.approx([-5, 5], abs=0.01)


def test_a_name_beside_a_class_in_words_is_still_the_id(read):
    recording = read("t,name,class,score,x,y\n0,Ann,person,1,1,2\n0,Rex,dog,1,3,4\n").recording
    assert recording.ids.tolist() == ["Ann", "Rex"]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('[\n{"t": 0, "x": 1, "y": 2},\n{"t": 1, "x": }]', "line 3 is not valid JSON"),
        ('[{"t": 0, "x": 1, "y": 2}, {"t": 1, "x": "far", "y": 2}]', "record 2, column x"),
        ('{"images": [], "annotations": []}', "a record for each detection"),
        ('[{"t": 0, "x": 1, "y": 2}, 7]', "item 2"),
        ("[]", "no records"),
        ("[" * 100_000 + "{}", "nested too deeply"),
        ("t,x,y\n0,1,2\n1,1\0,2\n2,1,2\n", "line 3 has a NUL"),
        ("t,x,y\n0,1,2\n" + "\0" * 99 + "\n2,1,2\n", "line 3 has a NUL"),
    ],
    ids=lambda value: repr(value[:20]),
)
def test_damage_is_refused_with_its_place(refusal, text, words):
    assert words in refusal(text)


@pytest.mark.parametrize("hidden", [range(8), range(20, 28), range(35, 40)], ids=str)
def test_a_marker_that_is_hidden_as_zeros_is_missed(save, smooth, hidden):
    def row(n):
        return f"{n / 100}," + ("0,0,0" if n in hidden else f"{500 + n},200,50") + ",1,2,3,0,0,0"

    header = "t,heel_x,heel_y,heel_z,toe_x,toe_y,toe_z,lost_x,lost_y,lost_z\n"
    result = smooth(save(lines(header, row, range(40))))
    table = result.table
    heel = table[table.id == "heel"]
    assert set(table.id) == {"heel", "toe"} and "are 0: lost" in result.err
    assert heel.detected.sum() == 40 - len(hidden) and heel.x.min() > 499


@pytest.mark.parametrize("path", [lambda n: max(n - 5, 0) ** 2, lambda n: int(n > 5)])
def test_a_target_that_begins_at_the_origin_is_read_there(read, path):
    assert len(rows(read(lines("t,x,y\n", lambda n: f"{n},{path(n)},0")))) == len(FRAMES)


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        ("t,x,y\n0,1,1\n0,5,5\n0.1,1,1\n0.1,5,5\n", [], "confirm_hits"),
        (DETECTORS["name beside class"], ["-p", "min_score:=50"], "the highest score is 0.9"),
        (DETECTORS["name beside class"], ["-p", "track_classes:=car"], "the classes are person"),
    ],
    ids=["short", "scores", "classes"],
)
def test_an_empty_result_says_why(save, smooth, text, options, words):
    result = smooth(save(text), *options)
    assert result.table.empty
    assert words in result.err.partition("warning: there are no tracks: ")[2]


def test_a_class_that_is_a_formula_gets_one_apostrophe_however_often_it_is_smoothed(save, smooth):
    first = smooth(save(lines("t,x,y,class\n", lambda n: f"{n},1,2,=1+1")))
    assert set(first.table["class"]) == set(smooth(save(first.out)).table["class"]) == {"'=1+1"}


def test_a_spreadsheet_may_have_saved_an_export_again(read):
    x, y = ("/p.point.x", lambda n: [n / 10]), ("/p.point.y", lambda n: [2.5])
    given = foxglove(x, y)
    again = re.sub(r"(?<=\d)\.", ",", given.replace(",", ";")).replace("\n", ";\n")
    assert rows(read(again)) == rows(read(given))


def test_a_box_with_an_infinite_corner_is_a_miss(read):
    assert len(rows(read("t,x_min,y_min,x_max,y_max\n0,inf,1,2,2\n1,1,1,2,2\n"))) == 1
