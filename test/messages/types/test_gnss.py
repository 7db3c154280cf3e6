"""NavSatFix, against distances that are known."""

import numpy as np
import pytest

from augtrack_ros import Tracker, TrackerConfig
from augtrack_ros.geodesy import Origin
from augtrack_ros.messages.cdr import dicts
from augtrack_ros.messages.decoder import Decoder
from test.messages.support import parse, serialise

FIX, KIND = "sensor_msgs/msg/NavSatFix", "sensor_msgs/NavSatFix"
EQUATOR = 6_378_137.0  # WGS 84's radius, in metres


def fix(latitude, longitude, altitude=0.0, status=0, variances=None, seconds=1):
    return {
        "header": {"stamp": {"sec": seconds}, "frame_id": "antenna"},
        "status": {"status": status, "service": 1},
        "latitude": latitude,
        "longitude": longitude,
        "altitude": altitude,
        "position_covariance": np.diag(variances or [9, 9, 9]).ravel().tolist(),
        "position_covariance_type": 2 if variances else 0,
    }


def read(*fixes, **settings):
    decoder = Decoder(FIX, TrackerConfig(**settings))
    return [decoder.decode(dicts.dumps(KIND, each)) for each in fixes], decoder


def test_the_first_fix_is_the_origin_and_no_fix_is_no_detection():
    sent = [fix(10, 10, status=-1), fix(0, 0, status=-2), fix(50, 8, 100), fix(50.001, 8, 103, -2)]
    (none, unset, first, second), decoder = read(*sent)
    assert len(none.positions) == len(unset.positions) == 0
    assert decoder.origin == Origin(50, 8, 100)
    assert (first.frame_id, first.ids.tolist(), first.variances) == ("enu", [0], None)
    np.testing.assert_allclose(first.positions, [[0, 0, 0]], atol=1e-6)
    np.testing.assert_allclose(second.positions, [[0, 111.23, 3]], atol=0.01)


def test_it_is_right_100_km_off_and_across_the_date_line():
    angle = 1e5 / EQUATOR
    sent = fix(0, 179.5 + np.degrees(angle) - 360, variances=[1, 4, 100])
    (frame,), _ = read(sent, gnss_origin="0,179.5")
    expected = EQUATOR * np.array([[np.sin(angle), 0, np.cos(angle) - 1]])
    np.testing.assert_allclose(frame.positions, expected, atol=1e-3)
    tilted = 99 * np.sin(angle) ** 2
    np.testing.assert_allclose(frame.variances, [[1 + tilted, 4, 100 - tilted]])


@pytest.mark.filterwarnings("error")
def test_a_bad_fix_is_a_miss_and_one_with_no_altitude_keeps_the_last():
    sent = [fix(np.nan, 8), fix(91, 8), fix(50, 8, 100), fix(50, 8, 130), fix(50, np.inf)]
    frames, _ = read(*sent, fix(50, 8, np.nan))
    heights = [frame.positions[0, 2] for frame in frames]
    np.testing.assert_allclose(heights, [np.nan, np.nan, 0, 30, np.nan, 30], atol=1e-6)


def test_smoothed_fixes_are_in_degrees_again():
    sent = [fix(-33.9 + n * 1e-5, 151.2, 40, status=2, seconds=1 + n) for n in range(10)]
    (frames, decoder), tracker = read(*sent), Tracker(TrackerConfig(lag=0))
    *_, tracks = map(tracker.update_frame, frames)
    np.testing.assert_allclose(tracks.velocities, [[0, 1.109, 0]], atol=1e-3)
    (data,) = decoder.encode_smoothed(tracks)
    out = dicts.loads(KIND, serialise(parse(FIX, data)))
    assert (out["header"]["frame_id"], out["status"]) == ("antenna", sent[-1]["status"])
    for name in "latitude", "longitude", "altitude":
        assert out[name] == pytest.approx(sent[-1][name], abs=1e-4 if name == "altitude" else 1e-8)
    assert min(out["position_covariance"][::4]) > 0
    tracks.source.frame_id = "odom"
    assert decoder.encode_smoothed(tracks) == []
