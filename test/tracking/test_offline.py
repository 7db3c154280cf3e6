"""Whole recordings, smoothed with their past and their future."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from augtrack_ros import TrackerConfig
from augtrack_ros.tracking.frame import NANOSECONDS, Frame
from augtrack_ros.tracking.replay import Replay
from benchmarks import motions

from .scenes import PERIOD, distances, frames, line, noisy, rms, stacked, turn

NOISE = 0.05
RAW = NOISE * np.sqrt(2)  # the RMS error of a detection
LIVELY = {"target_order": 2, "pole": 0.2}
SLUGGISH = {"target_order": 2, "pole": 0.9}


def walk(times):
    return line(times, (1.2, -0.5))


def curve(times):
    return turn(times, radius=3.0, rate=1.0)


def weave(times):
    return np.sin(np.outer(times, [2.1, 2.9]))


def bounce(times):
    return np.abs(turn(times, radius=2.0))


def dart(times):
    return np.tanh(5 * curve(times))


def spin(times, rate=1.0):
    """About a tilted axis, from an attitude that is not upright."""
    turns = Rotation.from_rotvec(np.outer(rate * times, [0.6, 0.0, 0.8]))
    return turns * Rotation.from_rotvec([0.3, -0.8, 0.2])


def seen(times, positions, name=1, sensor="", **columns):
    """A frame for each detection of one target."""
    ids = None if name is None else np.array([name], object if isinstance(name, str) else int)
    return [
        Frame(
            round(time * NANOSECONDS),
            positions[row, None],
            ids,
            sensor=sensor,
            **{key: column[row, None] for key, column in columns.items()},
        )
        for row, time in enumerate(times)
    ]


def emptied(frame):
    return Frame(frame.stamp, frame.positions[:0])


def with_empty_frames(stream, gap):
    return [emptied(frame) if lost else frame for frame, lost in zip(stream, gap, strict=True)]


def with_absent_frames(stream, gap):
    return [frame for frame, lost in zip(stream, gap, strict=True) if not lost]


def between(times, start, stop):
    return (times > start - 1e-6) & (times < stop - 1e-6)


def outputs(stream, settings=None, offline=True):
    return list(Replay(TrackerConfig().updated(settings or {}), offline).outputs(stream))


def smoothed(stream, settings=None, offline=True):
    return stacked(outputs(stream, settings, offline))


def errors(result, motion):
    return distances(result.positions, motion(result.times))


def angles(result, attitudes):
    return (Rotation.from_quat(result.orientations) * attitudes.inv()).magnitude()


either_loss = pytest.mark.parametrize("lose", [with_empty_frames, with_absent_frames])


@either_loss
@pytest.mark.parametrize("motion", [walk, curve])
@pytest.mark.parametrize("rate", [5, 30, 240])
def test_a_gap_is_bridged_near_the_true_path(rate, motion, lose):
    times = frames(7 * rate, 1 / rate)
    gap = between(times, 3, 4)
    result = smoothed(lose(seen(times, noisy(motion(times), NOISE)), gap))
    assert result.times == pytest.approx(times, abs=1e-6)
    assert np.array_equal(result.detections < 0, gap)
    assert errors(result, motion)[gap].max() < 3 * RAW  # a chord is 0.37 from the curve
    velocities = np.gradient(motion(times), times, axis=0)
    assert rms(distances(result.velocities, velocities)[gap]) < 0.5


@either_loss
def test_so_is_one_of_seconds_at_one_hertz(lose):
    times = frames(60, 1.0)
    gap = between(times, 30, 34)
    result = smoothed(lose(seen(times, noisy(walk(times), NOISE)), gap))
    assert np.array_equal(result.detections < 0, gap)
    assert errors(result, walk)[gap].max() < RAW


@either_loss
def test_a_target_without_an_id_is_one_track_across_a_gap(lose):
    times = frames(175)
    gap = between(times, 3, 3.6)
    result = smoothed(lose(seen(times, noisy(curve(times), NOISE), name=None), gap))
    assert len(set(result.ids)) == 1 and np.array_equal(result.detections < 0, gap)
    assert errors(result, curve).max() < 2 * RAW


@either_loss
@pytest.mark.parametrize(
    ("rate", "speed"), [(10, 1.0), (100, 1.0), (25, 4.5), (25, 6.05), (25, -8.0)]
)
def test_an_orientation_turns_on_through_a_gap_even_past_half_a_turn(rate, speed, lose):
    times = frames(7 * rate, 1 / rate)
    gap, truth = between(times, 3, 4), spin(times, speed)
    measured = Rotation.from_rotvec(noisy(np.zeros((len(times), 3)), 0.02)) * truth
    result = smoothed(lose(seen(times, walk(times), orientations=measured.as_quat()), gap))
    assert angles(result, truth).max() < 0.06
    assert rms(angles(result, truth)) < 0.6 * 0.02 * np.sqrt(3)
    assert distances(result.angular_velocities, speed * np.array([0.6, 0, 0.8]))[gap].max() < 0.2


@pytest.mark.parametrize("motion", [walk, curve, weave])
def test_the_variance_grows_in_a_gap_and_covers_the_error(motion):
    times = frames(1000)
    gap = between(times % 4, 2, 3)
    result = smoothed(with_empty_frames(seen(times, noisy(motion(times), NOISE)), gap))
    variances = result.position_variances
    middle, clear = between(times % 4, 2.4, 2.6), between(times % 4, 0.4, 0.6)
    assert variances[middle].mean() > 1.2 * variances[clear].mean()
    squared = (result.positions - motion(times)) ** 2 / variances
    for rows in gap, ~gap:
        assert np.mean(squared[rows] < 4) > 0.85
        assert rms(np.sqrt(squared[rows])) > 0.25  # nor is it vast


@pytest.mark.parametrize("wrong", [[60], [60, 61], [30, 70, 110], [0], [1], [4], [148], [149]])
def test_outliers_are_left_out(wrong):
    times = frames(150)
    positions = noisy(curve(times), NOISE)
    positions[wrong] += 5.0
    result = smoothed(seen(times, positions))
    assert len(result.times) >= 148 and errors(result, curve).max() < 2 * RAW


def test_two_detections_before_a_gap_are_no_outliers():
    times = frames(100)
    gap, truth = between(times, 2 * PERIOD, 1), walk(times) + 20.0 * (times[:, None] > 0.5)
    result = smoothed(with_empty_frames(seen(times, noisy(truth, NOISE)), gap))
    assert distances(result.positions, truth)[~gap].max() < 2 * RAW


def test_a_real_jump_is_kept_sharp():
    times = frames(150)
    truth = walk(times) + 5.0 * (times[:, None] > 3)
    assert distances(smoothed(seen(times, noisy(truth, NOISE))).positions, truth).max() < 2 * RAW


@pytest.mark.parametrize("name", [1, None])
def test_there_is_no_start_up(name):
    times = frames(100)
    runs = [smoothed(seen(times, noisy(walk(times), NOISE, seed), name)) for seed in range(8)]
    assert all(run.times == pytest.approx(times) for run in runs)
    assert rms([errors(run, walk)[:3] for run in runs]) < 0.6 * RAW
    assert rms([distances(run.velocities[:3], (1.2, -0.5)) for run in runs]) < 0.2


def test_sizes_are_smoothed_and_bridged():
    times = frames(150)
    gap, truth = between(times, 3, 4), [2.0, 1.0] + line(times, (0.2, 0.1))
    stream = seen(times, walk(times), sizes=noisy(truth, NOISE))
    wrong = distances(smoothed(with_empty_frames(stream, gap)).sizes, truth)
    assert rms(wrong) < 0.5 * RAW and wrong[gap].max() < RAW


def test_a_long_track_has_no_seam():
    times = frames(1700)
    stream = seen(times, noisy(curve(times), NOISE), orientations=spin(times).as_quat())
    whole = smoothed(stream)
    assert whole.times == pytest.approx(times)
    assert angles(whole, spin(times)).max() < 0.01
    # With a later start, the track is cut into blocks at other rows.
    later, rows = smoothed(stream[100:]), slice(-1300, None)
    assert distances(whole.positions[rows], later.positions[rows]).max() < 0.1 * NOISE
    steps = distances(np.diff(whole.positions, axis=0), np.diff(curve(times), axis=0))
    assert steps[200:-20].max() < 0.2 * NOISE


@pytest.mark.parametrize("first", [255, 256, 257, 512, 768])
def test_a_gap_between_two_blocks_is_bridged(first):
    times = frames(1100)
    gap = between(times, times[first], times[first + 20])
    result = smoothed(with_absent_frames(seen(times, noisy(curve(times), NOISE)), gap))
    assert np.array_equal(result.detections < 0, gap) and errors(result, curve).max() < 2 * RAW


@pytest.mark.parametrize("offset", [0.0, PERIOD / 2])
def test_a_second_sensor_helps_though_it_is_late(offset):
    times = frames(300)
    prompt = seen(times, noisy(curve(times), NOISE), sensor="camera")
    late = seen(times + offset, noisy(curve(times + offset), NOISE / 5, seed=1), sensor="lidar")
    delays = {"camera": 0, "lidar": 0.15 * NANOSECONDS}
    both = smoothed(sorted(prompt + late, key=lambda frame: frame.stamp + delays[frame.sensor]))
    assert np.all(np.diff(both.times) > 0) and len(both.times) >= len(times)
    assert rms(errors(both, curve)) < 0.6 * rms(errors(smoothed(prompt), curve))


@pytest.mark.parametrize("name", [1, None])
def test_time_that_restarts_begins_a_new_track(name):
    times = frames(150)
    runs = [seen(times, noisy(motion(times), NOISE), name) for motion in (walk, curve)]
    result = smoothed(runs[0] + runs[1])
    assert result.times == pytest.approx(np.tile(times, 2))
    assert distances(result.positions, np.vstack([walk(times), curve(times)])).max() < 2 * RAW
    assert not set(result.serials[:150]) & set(result.serials[150:])


@pytest.mark.parametrize("ahead", [1.0, 1000.0])
@pytest.mark.parametrize("name", [1, None])
def test_one_stamp_far_ahead_costs_only_its_own_frame(name, ahead):
    times = frames(150)
    stream = seen(times, noisy(curve(times), NOISE), name)
    stream[70].stamp += round(ahead * NANOSECONDS)
    result = smoothed(stream)
    assert result.times == pytest.approx(times) and len(set(result.ids)) == 1
    assert errors(result, curve).max() < 2 * RAW


@pytest.mark.parametrize("name", [1, None])
def test_a_repeated_stamp_gives_one_row(name):
    times = frames(150)
    stream = seen(times, noisy(curve(times), NOISE), name)
    result = smoothed(stream[:71] + stream[70:])
    assert result.times == pytest.approx(times) and errors(result, curve).max() < 2 * RAW


def test_a_fix_that_is_held_between_updates_is_no_staircase():
    times = frames(400)
    held = np.repeat(noisy(walk(times[::5]), NOISE / 5), 5, axis=0)
    result = smoothed(seen(times, held))
    assert result.times == pytest.approx(times)
    assert rms(errors(result, walk)) < rms(distances(held, walk(times)))
    assert rms(distances(result.velocities, (1.2, -0.5))[15:]) < 0.15  # once holds are known


def test_a_fix_that_never_changes_is_at_rest():
    result = smoothed(seen(frames(100), np.tile([3.0, 4.0], (100, 1))))
    assert len(result.times) == 100
    assert np.allclose(result.positions, [3, 4]) and np.allclose(result.velocities, 0)


def kept_noise(settings, label="car"):
    """The share of the noise that is left on each axis of a straight path."""
    times = frames(400)
    stream = seen(times, noisy(walk(times), NOISE), classes=np.full(400, label, object))
    return (smoothed(stream, settings).positions - walk(times)).std(axis=0) / NOISE


def test_a_given_design_sets_the_bandwidth():
    assert np.all(kept_noise(LIVELY) > 0.55) and np.all(kept_noise(SLUGGISH) < 0.3)


def test_so_does_one_for_an_axis():
    x, y = kept_noise({f"axes.x.{name}": value for name, value in LIVELY.items()})
    assert x == pytest.approx(kept_noise(LIVELY)[0], rel=0.02) and y < 0.6 * x


def test_so_does_one_for_a_class():
    settings = {f"classes.car.{name}": value for name, value in LIVELY.items()}
    assert kept_noise(settings) == pytest.approx(kept_noise(LIVELY))
    assert kept_noise(settings, "dog") == pytest.approx(kept_noise({}))


@pytest.mark.parametrize("lag", [-3, 8])
def test_the_lag_changes_nothing(lag):
    assert np.array_equal(kept_noise({"lag": lag}), kept_noise({}))


def test_no_frames_give_no_outputs():
    assert outputs([]) == []


@pytest.mark.parametrize("count", [1, 5])
def test_frames_with_no_rows_give_outputs_with_no_tracks(count):
    stream = [emptied(frame) for frame in seen(frames(count), walk(frames(count)))]
    assert [(tracks.stamp, len(tracks)) for tracks in outputs(stream)] == [
        (frame.stamp, 0) for frame in stream
    ]


def test_one_frame_comes_back_as_it_is():
    positions, turns = np.array([[1.0, 2, 3], [4, 5, 6]]), spin(np.arange(2))
    frame = Frame(NANOSECONDS, positions, np.array([7, 9]), turns.as_quat(), positions / 2)
    result = smoothed([frame])
    assert list(result.ids) == [7, 9] and not result.velocities.any()
    assert np.allclose(result.positions, positions) and np.allclose(result.sizes, positions / 2)
    assert angles(result, turns).max() < 1e-6


@pytest.mark.parametrize(("name", "lengths"), [(1, [0, 0, 1, 0, 0]), (None, [0] * 5)])
def test_a_lone_row_is_a_track_only_if_it_has_an_id(name, lengths):
    stream = with_empty_frames(seen(frames(5), walk(frames(5)), name), np.arange(5) != 2)
    assert list(map(len, outputs(stream))) == lengths


def test_text_ids_stay_with_their_targets_in_any_order():
    times, names = frames(60), np.array(["007", "left, wrist"], object)
    paths = noisy(np.stack([walk(times), curve(times)], axis=1), NOISE)
    orders = [[0, 1], [1, 0]] * 30
    stream = [
        Frame(round(time * NANOSECONDS), positions[order], names[order])
        for time, positions, order in zip(times, paths, orders, strict=True)
    ]
    found = outputs(stream)
    assert all(list(tracks.source.ids[tracks.detections]) == list(tracks.ids) for tracks in found)
    result = stacked(found)
    for name, motion in zip(names, (walk, curve), strict=True):
        assert distances(result.positions[result.ids == name], motion(times)).max() < 2 * RAW


def over_a_lag_of_eight(motion):
    times = frames(400)
    stream = seen(times, noisy(motion(times), NOISE))
    live = smoothed(stream, {"lag": 8}, offline=False)
    return rms(errors(smoothed(stream), motion)) / rms(errors(live, motion))


@pytest.mark.parametrize("motion", [walk, curve, weave])
def test_offline_is_no_worse_than_a_lag_of_eight(motion):
    assert over_a_lag_of_eight(motion) <= 1


@pytest.mark.parametrize("motion", [bounce, dart])
def test_it_is_about_as_good_where_the_motion_is_too_abrupt_for_hindsight_to_help(motion):
    assert over_a_lag_of_eight(motion) < 1.07


def test_a_slow_rung_does_not_blur_a_manoeuvre_that_is_yet_to_come():
    truth = motions.car()[::4]
    stream = seen(frames(len(truth)), noisy(truth, 0.05 * np.sqrt(truth.var(axis=0).sum())))
    offline, live = smoothed(stream), smoothed(stream, {"lag": 8}, offline=False)
    assert rms(distances(offline.positions, truth)) < rms(distances(live.positions, truth))
