"""Tracks with no measured orientation face the way they travel."""

import numpy as np
import pytest

from augtrack_ros import Tracker, TrackerConfig
from augtrack_ros.messages.outputs.headings import Headings
from test.messages.support import yaw

RATE = 15


def headings_along(path, seconds, noise, scale=1.0, seed=0, **settings):
    """The time, the yaw and its variance of each output."""
    random, headings = np.random.default_rng(seed), Headings()
    tracker, rows = Tracker(TrackerConfig(**settings)), []
    for time in np.arange(seconds * RATE) / RATE:
        tracks = tracker.update(time, [scale * random.normal(path(time), noise)], [1])
        if len(tracks):
            headings.update(tracks)
            faced = headings.given_to(tracks)
            angle = 2 * np.arctan2(*faced.orientations[0, 2:])
            rows.append((tracks.time, angle, faced.orientation_variances[0, 2]))
    return np.array(rows).T


def errors(angles, truth):
    return np.angle(np.exp(1j * (angles - truth)))


@pytest.mark.parametrize("scale", [1e-3, 1.0, 1e3])
def test_a_walker_on_a_circle_faces_along_it_within_the_stated_variance(scale):
    times, angles, variances = headings_along(
        lambda t: 3 * np.array([np.cos(0.4 * t), np.sin(0.4 * t)]), 20, 0.05, scale
    )
    off = errors(angles, 0.4 * times + np.pi / 2)
    assert np.sqrt(np.mean(off[times > 2] ** 2)) < 0.15
    assert variances[times > 2].max() < 0.5**2
    assert (abs(off) < 3 * np.sqrt(variances)).all()


@pytest.mark.parametrize("settings", [{}, {"lag": 0}, {"pole": 0.7, "lag": 0}])
@pytest.mark.parametrize("noise", [0.0, 0.01, 0.05])
def test_one_who_stops_keeps_the_heading_and_grows_less_sure_of_it(noise, settings):
    way = np.array([np.cos(2.0), np.sin(2.0)])
    times, angles, variances = headings_along(
        lambda t: 1.2 * min(t, 4) * way, 40, noise, **settings
    )
    assert abs(errors(angles[times > 2], 2.0)).max() < 0.45
    assert variances[np.searchsorted(times, 3)] < variances[-1] <= np.pi**2 / 3


@pytest.mark.parametrize("seed", range(5))
def test_what_has_never_moved_claims_no_heading(seed):
    _, angles, variances = headings_along(lambda t: [5.0, 2.0], 20, 0.05, seed=seed)
    assert not angles.any()
    assert variances.min() == 1e6


def test_a_measured_orientation_stays_beside_one_that_is_not():
    tracker, headings = Tracker(), Headings()
    for time in np.arange(30) / RATE:
        turns = [yaw(-1.0), [np.nan] * 4, [0, 0, 0, 1]]
        places = [[x, time, 0] for x in (0, 5, 10)]
        tracks = tracker.update(time, places, [1, 2, 3], orientations=turns)
        headings.update(tracks)
    expected = [yaw(-1.0), yaw(np.pi / 2), yaw(np.pi / 2)]
    assert headings.given_to(tracks).orientations == pytest.approx(np.array(expected), abs=1e-6)


def test_there_is_no_heading_in_a_camera_s_optical_frame():
    tracker, headings = Tracker(), Headings()
    for time in np.arange(30) / RATE:
        tracks = tracker.update(time, [[0, time, 2]], [1], frame_id="camera_optical_frame")
        headings.update(tracks)
    assert headings.given_to(tracks).orientation_variances.tolist() == [[1e6] * 3]
