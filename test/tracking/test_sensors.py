"""Several sensors into one set of tracks, on time or late."""

import numpy as np
import pytest

from augtrack_ros import Tracker, TrackerConfig
from benchmarks import motions

from .scenes import FILTER_B, distances, frames, noisy, rms, stacked


def path(times):
    return np.stack([3 * np.sin(0.8 * times), 2 * np.sin(1.3 * times)], axis=-1)


def sensor(name, period, noise, start=0.0, late=0.0, until=30.0, stamped_late=0.0):
    """Its frames, as the time of arrival, the stamp, its name and the position."""
    times = np.arange(start, until, period)
    positions = noisy(path(times), noise, seed=ord(name[0]))
    return [(t + late, t + stamped_late, name, p) for t, p in zip(times, positions, strict=True)]


def fused(*sensors, settings=None, ids=("a",)):
    tracker = Tracker(TrackerConfig().updated(settings or {}))
    arrivals = sorted(sum(sensors, []), key=lambda frame: frame[0])
    outputs = [tracker.update(stamp, [at], ids, sensor=name) for _, stamp, name, at in arrivals]
    result = stacked(outputs, tracker=tracker)
    result.error = rms(distances(result.positions, path(result.times))[result.times > 5])
    result.delays = [a[0] - out.time for a, out in zip(arrivals, outputs, strict=True) if len(out)]
    return result


@pytest.mark.parametrize("ids", [("a",), None])
@pytest.mark.parametrize("start", [0.0, 0.017])
def test_two_equal_sensors_make_one_track_that_is_better_than_either(ids, start):
    one, other = sensor("a", 0.05, 0.1), sensor("b", 0.05, 0.1, start)
    both = fused(one, other, ids=ids)
    assert len(set(both.ids)) == 1
    assert both.error < 0.85 * fused(one, ids=ids).error


@pytest.mark.parametrize("periods", [(0.05, 0.05), (0.1, 0.02), (0.02, 0.1)])
def test_the_better_sensor_counts_for_more(periods):
    good, poor = sensor("good", periods[0], 0.02), sensor("poor", periods[1], 0.5, 0.013)
    both = fused(good, poor, settings={"lag": round(0.2 / min(periods))})
    assert both.error < 0.03
    noise = {name: status.noise for name, status in both.tracker.sensors.items()}
    assert noise["poor"] > 8 * noise["good"]


@pytest.mark.parametrize("settings", [{}, {"pole": 0.8}], ids=["default", "fixed"])
def test_sensors_that_share_no_target_leave_each_others_tracks_alone(settings):
    results = []
    for noise in 0.2, 0.002:
        tracker, outputs = Tracker(TrackerConfig(**settings)), []
        for own, other in zip(sensor("a", 0.05, 0.2), sensor("b", 0.05, noise, 0.02), strict=True):
            for _, stamp, name, at in own, other:
                outputs.append(tracker.update(stamp, [at], [name], sensor=name))
        result = stacked(outputs)
        results.append(result.positions[result.ids == "a"])
        assert tracker.sensors["a"].noise == pytest.approx(0.2, rel=0.3)
        assert tracker.sensors["b"].noise == pytest.approx(noise, rel=0.3)
    np.testing.assert_array_equal(*results)


def test_a_sensor_that_rounds_coarsely_does_not_pass_for_an_exact_one():
    fine = sensor("fine", 0.05, 0.02)
    coarse = [(*frame[:3], frame[3].round()) for frame in sensor("coarse", 0.02, 0, 0.013)]
    assert fused(fine, coarse, settings={"lag": 5}).error < 0.04


@pytest.mark.parametrize("motion", [motions.insect, motions.mower], ids=["smooth", "corners"])
def test_a_poor_sensor_does_not_spoil_a_good_one_on_lively_motion(motion):
    truth = motion() / motion().std()
    times = frames(len(truth), motions.PERIOD)
    good = [(t, t, "good", p) for t, p in zip(times[::5], noisy(truth[::5], 0.0005), strict=True)]
    poor = [(t, t, "poor", p) for t, p in zip(times[1::14], noisy(truth[1::14], 0.02), strict=True)]
    errors = []
    for result in fused(good), fused(good, poor):
        rows = np.rint(result.times / motions.PERIOD).astype(int)
        errors.append(rms(distances(result.positions, truth[rows])[result.times > 5]))
    assert errors[1] < 1.2 * errors[0]


@pytest.mark.parametrize("settings", [{}, {"pole": 0.8}], ids=["default", "fixed"])
@pytest.mark.parametrize("period", [0.02, 0.05])
def test_a_late_sensor_is_used_at_its_own_time_and_holds_up_no_output(settings, period):
    settings = settings | {"lag": round(0.3 / period)}
    prompt = sensor("a", period, 0.1)
    on_time = fused(prompt, sensor("b", period, 0.1, 0.007), settings=settings)
    late = fused(prompt, sensor("b", period, 0.1, 0.007, late=0.15), settings=settings)
    assert late.error < 1.1 * on_time.error
    assert np.median(late.delays) == pytest.approx(0.3)


def test_a_sensor_later_than_max_delay_is_dropped_and_named():
    prompt = sensor("a", 0.05, 0.1)
    result = fused(prompt, sensor("b", 0.05, 0.1, late=0.8, until=29))
    assert result.error == pytest.approx(fused(prompt).error, rel=0.05)
    assert any("'b'" in warning and "max_delay" in warning for warning in result.tracker.warnings)


def test_input_delay_corrects_a_sensor_that_stamps_late():
    sensors = sensor("a", 0.05, 0.02), sensor("b", 0.05, 0.02, 0.02, late=0.1, stamped_late=0.1)
    corrected = fused(*sensors, settings={"input_topics": "a, b", "inputs.2.input_delay": 0.1})
    assert corrected.error < 0.02
    assert fused(*sensors).error > 0.02


@pytest.mark.parametrize("settings", [{}, FILTER_B | {"jitter_order": 0, "pole": 0.5}])
def test_a_sensor_that_stops_harms_no_other(settings):
    slow = sensor("slow", 0.1, 0.05, 0.003)
    result = fused(sensor("fast", 0.02, 0.05, until=10), slow, settings=settings)
    assert np.diff(result.times).max() < 0.35
    errors = distances(result.positions, path(result.times))[result.times > 10]
    assert rms(errors) < 1.2 * fused(slow, settings=settings).error


@pytest.mark.parametrize("offset", [0.05, 0.002, 0.3])
def test_bodies_that_share_a_topic_with_stamps_out_of_order_are_both_tracked(offset):
    tracker, outputs = Tracker(), []
    for time in 1 + frames(100, 0.1):
        outputs.append(tracker.update(time + offset, [[time + offset, 0]], ["A"]))
        outputs.append(tracker.update(time, [[5, 2 * time]], ["B"]))
    result = stacked(outputs)
    for name, velocity in ("A", (1, 0)), ("B", (0, 2)):
        assert np.count_nonzero(result.ids == name) > 90
        assert distances(result.velocities[result.ids == name][10:], velocity).max() < 0.01


def test_frames_that_take_turns_leave_right_velocities_and_a_warning_that_names_both():
    tracker = Tracker()
    outputs = [
        tracker.update(time, [[time + 7 * (index % 2), 0]], ["a"], frame_id=f"camera{index % 2}")
        for index, time in enumerate(frames(100))
    ]
    assert distances(stacked(outputs).velocities[20:], (1, 0)).max() < 0.01
    (warning,) = tracker.warnings
    assert all(name in warning for name in ("camera0", "camera1", "target_frame"))


def test_a_pose_puts_the_detections_of_a_moving_sensor_in_the_fixed_frame():
    tracker, outputs = Tracker(), []
    for time in frames(60):
        place, yaw = complex(10 * time, 1), 0.5 * time
        seen = (complex(20, 5) - place) * np.exp(-1j * yaw)
        pose = [place.real, place.imag, 0, 0, 0, np.sin(yaw / 2), np.cos(yaw / 2)]
        outputs.append(tracker.update(time, [[seen.real, seen.imag]], pose=pose))
    result = stacked(outputs)
    assert distances(result.positions, (20, 5)).max() < 1e-9
    assert np.abs(result.velocities).max() < 1e-6


def test_a_post_stays_put_while_a_better_sensor_is_still_untried():
    leaps = []
    for seed in range(20):
        random, tracker, outputs = np.random.default_rng(seed), Tracker(), []
        for step, time in enumerate(frames(25, 0.1)):
            if step % 2 == 0:
                tracker.update(time, random.normal([[6, 5]], 0.05), ["a"], sensor="lidar")
            seen = random.normal([[6, 5]], 0.2)
            outputs.append(tracker.update(time + 0.03, seen, ["a"], sensor="camera"))
        result = stacked(outputs)
        leaps.append(distances(result.positions, (6, 5))[result.times > 0.6].max())
    assert np.median(leaps) < 0.25  # the camera alone is 0.55 off at its worst
