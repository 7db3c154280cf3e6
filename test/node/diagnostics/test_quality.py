"""The figures in the diagnostics are those that the truth would give. No ROS is needed."""

from functools import partial

import numpy as np
import pytest

from augtrack_ros import Tracker, TrackerConfig
from augtrack_ros.node.diagnostics.quality import Quality

RATE, NOISE, LATENCY = 25, 0.05, 0.03


def circle(time):
    return 3 * np.array([[np.cos(time + phase), np.sin(time + phase)] for phase in range(6)])


def measured(config, noise):
    """The last report, and the true errors of the tracks."""
    random, tracker, quality, errors = np.random.default_rng(0), Tracker(config), Quality(), []
    for frame in range(12 * RATE):
        time = frame / RATE
        tracks = tracker.update(time, random.normal(circle(time), noise), np.arange(6))
        quality.note_tracked(tracks)
        quality.note_published(tracks, partial(round, (time + LATENCY) * 1e9))
        if frame > 4 * RATE:
            errors.append(tracks.positions - circle(tracks.time))
        if frame % RATE == RATE - 1:
            report = quality.report(tracker)
    return report, np.array(errors)


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


@pytest.mark.parametrize(("order", "pole"), [(3, 0.6), (2, 0.75), (2, 0.85)])
def test_the_figures_tell_noise_from_lag(order, pole):
    config = TrackerConfig(target_order=order, pole=pole, lag=1, outlier_gate=0)
    report, errors = measured(config, NOISE)
    trailing = measured(config, 1e-9)[1]  # the filter is linear
    assert report["noise_in"] == pytest.approx(NOISE, rel=0.2)
    assert report["noise_out"] == pytest.approx(rms(errors - trailing), rel=0.25)
    assert report["lag_error"] == pytest.approx(rms(trailing), rel=0.15, abs=NOISE / 4)
    assert report["output_age_s"] == pytest.approx(1 / RATE + LATENCY)
    assert report["age_error"] == pytest.approx(3 / np.sqrt(2) * (1 / RATE + LATENCY), rel=0.2)


def test_adapting_tracks_are_reported_with_about_their_true_error():
    report, errors = measured(TrackerConfig(), NOISE)
    assert report["noise_out"] == pytest.approx(rms(errors), rel=0.35)
    assert report["lag_error"] < NOISE / 2
