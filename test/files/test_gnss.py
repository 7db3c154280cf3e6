"""Latitude and longitude are tracked in metres, and come back in degrees."""

import numpy as np
import pandas as pd
import pytest

from augtrack_ros.geodesy import Origin

SECONDS = np.arange(20)


def walk(origin, start=(0, 0, 0), velocity=(0, 1, 0)):
    fixes = origin.to_fixes(np.add(start, np.outer(SECONDS, velocity)))
    return pd.DataFrame(
        {"time": SECONDS, "lat": fixes[:, 0], "lon": fixes[:, 1], "alt": fixes[:, 2]}
    )


def test_a_metre_a_second_north_is_that(save, smooth):
    text = "time,latitude,longitude\n" + "".join(f"{n},{50 + n * 8.99046e-6},8\n" for n in SECONDS)
    result = smooth(save(text))
    row = result.table.iloc[-1]
    assert [row.x, row.y, row.vx, row.vy] == pytest.approx([0, 19, 0, 1], abs=1e-3)
    assert "altitude" not in row and "gnss_origin 50,8,0" in result.err


@pytest.mark.parametrize("axes", [2, 3])
@pytest.mark.parametrize(
    ("origin", "start"),
    [(Origin(-17, 179.9999, 30), (0, 0, 0)), (Origin(48, 11, 500), (70e3, -70e3, -770))],
    ids=["across the date line", "100 km out"],
)
def test_fixes_come_back_as_they_went_in(save, smooth, origin, start, axes):
    given = walk(origin, start, (3, 4, 0)).iloc[:, : 1 + axes]
    table = smooth(save(given.to_csv(index=False)), "-p", f"gnss_origin:={origin}").table
    assert table[["vx", "vy"]].to_numpy() == pytest.approx(np.tile([3, 4], (20, 1)), abs=1e-2)
    assert table.loc[0, ["x", "y"]].tolist() == pytest.approx(start[:2], abs=0.1)
    np.testing.assert_allclose(
        table[["latitude", "longitude"]], given[["lat", "lon"]], atol=1e-8, rtol=0
    )
    assert axes == 2 or table.altitude.to_numpy() == pytest.approx(given.alt, abs=1e-3)


def test_a_row_with_no_fix_is_a_miss_and_the_covariance_is_kept(read):
    names = ",".join(f"field.position_covariance{place}" for place in range(9))
    text = f"%time,field.status.status,field.latitude,field.longitude,field.altitude,{names}\n"
    for n, cells in enumerate(["-1,10,10,0", "0,0,0,0", "2,50,8,100", "0,50,8,101"]):
        text += f"{n}000000000,{cells},4,0,0,0,9,0,0,0,16\n"
    source = read(text)
    assert source.origin == Origin(50, 8, 100)
    assert np.diff(source.recording.bounds).tolist() == [0, 0, 1, 1]
    np.testing.assert_allclose(source.recording.variances, [[4, 9, 16]] * 2)


@pytest.mark.parametrize(
    ("text", "up", "variance"),
    [
        ("t,Latitude (deg),Longitude (deg),Altitude (ft)\n0,50,8,0\n1,50,8,100\n", 30.48, None),
        ("t,gps_lat,gps_lng,gps_alt,accel_lat,accel_long\n0,50,8,0,1,1\n1,50,8,2,1,1\n", 2, None),
        ("t,lat,lon,ele,horizontalAccuracy\n0,50,8,0,3\n1,50,8,2,3\n", 2, 9),
        ("t,lat,lon,ele\n0,50,8,\n1,50,8,2\n", None, None),
        (
            "".join(f"170000000{n},0,gps,0,1,50.0,8.0,{n}.0,4.0{',0.0' * 8},2\n" for n in (0, 2)),
            2,
            4,
        ),
    ],
)
def test_the_spellings_of_loggers(read, text, up, variance):
    recording = read(text).recording
    assert recording.positions[1].tolist() == pytest.approx([0, 0] + [up] * bool(up), abs=1e-6)
    assert not variance or recording.variances[1, 0] == pytest.approx(variance)


def gpx(*tracks):
    def points(table):
        return "".join(
            f'<trkpt lat="{row.lat}" lon="{row.lon}"><ele>{row.alt:.6f}</ele>'
            f"<time>2024-05-16T10:00:{row.time:02}Z</time></trkpt>\n"
            for row in table.itertuples()
        )

    body = "".join(
        f"<trk><name>{name}</name><trkseg>{points(table[:9])}</trkseg>"
        f"<trkseg>{points(table[9:])}</trkseg></trk>"
        for name, table in tracks
    )
    return f'<?xml version="1.0"?>\n<gpx xmlns="http://www.topografix.com/GPX/1/1">{body}</gpx>'


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_each_track_of_a_gpx_is_a_track(save, smooth, encoding):
    here = Origin(50, 8, 100)
    text = gpx(("Ann &amp; Rex", walk(here)), ("Bob", walk(here, (50, 0, 0), (2, 0, 0))))
    table = smooth(save(text.encode(encoding), "walk.gpx")).table.groupby("id").last()
    assert table.t.tolist() == ["2024-05-16T10:00:19Z"] * 2
    assert table.loc["Ann & Rex"].vy == pytest.approx(1, abs=1e-3)
    assert table.loc["Bob", ["x", "vx"]].tolist() == pytest.approx([88, 2], abs=1e-3)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("<gpx><trk>\n<trkseg></gpx>", "line 2"),
        ('<gpx><wpt lat="1" lon="2"/></gpx>', "no track points"),
        ('<gpx><trk><trkseg><trkpt lat="1" lon="2"/></trkseg></trk></gpx>', "--time"),
        ('<!DOCTYPE gpx [<!ENTITY a "b">]><gpx/>', "entities"),
    ],
)
def test_a_gpx_that_cannot_be_tracked_says_why(refusal, text, words):
    assert words in refusal(text)


def test_two_receivers_share_the_first_ones_origin(save, smooth):
    here = Origin(50, 8, 100)
    paths = [
        save(walk(here, (east, 0, 0)).assign(id=name).to_csv(index=False), f"{name}.csv")
        for name, east in (("a", 0), ("b", 300))
    ]
    assert smooth(*paths).table.groupby("id").x.last().tolist() == pytest.approx([0, 300], abs=1e-3)


def test_a_bags_fixes_come_back_in_degrees_unless_tf_moves_them(record, smooth):
    pytest.importorskip("rosbags", reason="the bags extra is not installed")
    from test.files.bags import TF, content

    fixes = [
        (
            "/fix",
            "sensor_msgs/msg/NavSatFix",
            {"header": {"stamp": {"sec": 100 + row.time}}}
            | {"status": {"status": -(row.time == 9)}}
            | {"latitude": row.lat, "longitude": row.lon, "altitude": row.alt},
        )
        for row in walk(Origin(50, 8, 100)).itertuples()
    ]
    bag = record([("/tf_static", TF, content(TF, 0, 40.0, child="enu")), *fixes])
    table = smooth(bag, "--topic", "/fix").table
    assert table.latitude.to_numpy() == pytest.approx(walk(Origin(50, 8, 100)).lat, abs=1e-8)
    assert table.detected.tolist() == [second != 9 for second in SECONDS]
    moved = smooth(bag, "--topic", "/fix", "-p", "target_frame:=map").table
    assert moved.x.to_numpy() == pytest.approx(40) and "latitude" not in moved
