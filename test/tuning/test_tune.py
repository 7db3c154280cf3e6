"""`augtrack tune`, on scenes whose best design is known, and on real recordings."""

import re

import numpy as np
import pytest
import yaml

from augtrack_ros import TrackerConfig
from augtrack_ros.cli.main import main
from augtrack_ros.files.params import read_params
from test.tracking.scenes import FILTER_C, distances, follow, frames, line, noisy, rms, turn

TIMES = frames(600)
FIXED = "-p", "auto_tune:=false"


def write(path, positions, times=TIMES):
    rows = np.column_stack([times, np.ones(len(times)), positions])
    header = ",".join(["t", "id", *"xyz"[: positions.shape[1]]])
    np.savetxt(path, rows[np.isfinite(rows).all(axis=1)], "%.6f", ",", header=header, comments="")
    return str(path)


@pytest.fixture
def tune(tmp_path, monkeypatch):
    monkeypatch.setattr("augtrack_ros.cli.tune.lags_to_try", lambda lag: [lag])  # for speed

    def run(detections, *options, times=TIMES):
        output = tmp_path / "tuned.yaml"
        recording = write(tmp_path / "detections.csv", detections, times)
        assert main(["tune", recording, "-o", str(output), *options]) == 0
        return TrackerConfig().updated(read_params(output))

    return run


def error(detections, truth, config):
    result = follow(TIMES, detections, vars(config))
    return rms(distances(result.positions, truth)[30:])


def setting_off(times):
    """It is parked for 16 s, and then weaves."""
    late = np.maximum(times - 16, 0)
    return (
        30 * np.tanh(late**2)[:, None] * np.sin(np.outer(late, [5.0, 3.1]) + np.sin(late)[:, None])
    )


def bouncing(times):
    return np.column_stack([50 * times, 300 * abs(np.sin(6 * times))])


def test_a_turn_is_found_without_the_truth(tune):
    truth = turn(TIMES, radius=300)
    config = tune(noisy(truth))
    assert config.for_axis("x").turn_rate == pytest.approx(2.5, rel=0.02)
    assert error(noisy(truth), truth, config) < error(
        noisy(truth), truth, TrackerConfig(**FILTER_C)
    )


def test_outliers_gaps_and_a_jump_do_not_spoil_the_choice(tune):
    truth = line(TIMES)
    truth[300:] += 500
    detections = noisy(truth)
    detections[20::41] += 300
    detections[np.random.default_rng(1).random(600) < 0.2] = np.nan
    config = tune(detections, *FIXED)
    assert min(config.for_axis(axis).pole for axis in "xy") > 0.9


def test_jitter_is_removed(tune):
    truth = turn(TIMES, 100, 1.0)
    detections = noisy(truth, 0.1) + 5 * (-1) ** np.arange(600)[:, None]
    assert error(detections, truth, tune(detections, "-p", "lag:=0")) < 0.2


def test_an_axis_that_differs_gets_its_own_design(tune):
    truth = np.column_stack([turn(TIMES, 100, 5.0) + turn(TIMES, 50, 3.1), 0 * TIMES])
    config = tune(noisy(truth), *FIXED)
    assert config.for_axis("z").pole > 0.95 > 0.8 > config.for_axis("x").pole


def test_values_given_with_p_stay_fixed(tune):
    given = {"target_order": 3, "turn_rate": 0.0, "axes.y.pole": 0.3, "lag": 4, "max_tracks": 9}
    options = [word for name, value in given.items() for word in ("-p", f"{name}:={value}")]
    config = tune(noisy(turn(TIMES)), *options)
    assert given.items() <= config.to_parameters().items()
    assert {(own.target_order, own.turn_rate) for own in map(config.for_axis, "xy")} == {(3, 0)}
    assert config.for_axis("x").pole > 0.6


def test_the_truth_reveals_an_error_that_looks_like_motion(tune, tmp_path):
    truth = line(TIMES)
    detections = noisy(truth, 0.01) + turn(TIMES, 1, 6.0)
    true_file = write(tmp_path / "truth.csv", line(frames(2400, 0.01)), frames(2400, 0.01))
    assert error(detections, truth, tune(detections)) > 0.9
    assert error(detections, truth, tune(detections, "--truth", true_file)) < 0.5


def test_the_truth_reveals_leaps_that_look_like_outliers(tune, tmp_path):
    truth = line(TIMES)
    truth[50::60] += 200
    config = tune(noisy(truth), "--truth", write(tmp_path / "truth.csv", truth))
    assert error(noisy(truth), truth, config) < 1.02 * rms(distances(noisy(truth), truth)[30:])


@pytest.mark.parametrize("truth", [np.ones((600, 2)), line(TIMES), turn(TIMES)])
def test_detections_without_noise_are_left_where_they_are(tune, truth):
    assert error(truth, truth, tune(truth)) < 1e-3


def test_the_params_go_to_standard_output_and_the_lags_to_standard_error(tmp_path, capsys):
    assert main(["tune", write(tmp_path / "turn.csv", noisy(turn(TIMES)))]) == 0
    output, messages = capsys.readouterr()
    assert yaml.safe_load(output)["/**"]["ros__parameters"]["lag"] == 2
    table = [row.split() for row in messages.partition("tuned for that lag\n")[2].splitlines()[:7]]
    assert [(row[0], row[1]) for row in table] == [(str(lag), str(40 * lag)) for lag in range(7)]
    assert float(table[0][2]) >= float(table[-1][2]) > 0


def test_it_adapts_where_that_is_better_and_says_so(tune, capsys):
    truth = setting_off(TIMES)
    adapting = tune(noisy(truth))
    assert "Adapting is better" in capsys.readouterr().err
    fixed = tune(noisy(truth), *FIXED)
    assert "Adapting is better" in capsys.readouterr().err
    assert adapting.auto_tune and not fixed.auto_tune
    assert error(noisy(truth), truth, adapting) < error(noisy(truth), truth, fixed)


@pytest.mark.parametrize("options", [FIXED, ("-p", "lag:=8")])
def test_what_it_writes_is_no_worse_than_the_detections(tune, options):
    truth = bouncing(TIMES)
    detections = noisy(truth, 0.1)
    raw = rms(distances(detections, truth)[30:])
    assert error(detections, truth, tune(detections, *options)) < 1.02 * raw


def test_given_values_that_would_do_harm_are_refused(tmp_path, capsys):
    recording = write(tmp_path / "ball.csv", noisy(bouncing(TIMES), 0.1))
    assert main(["tune", recording, "-p", "pole:=0.9", "-o", str(tmp_path / "tuned.yaml")]) == 2
    assert "leave out -p for pole" in capsys.readouterr().err
    assert not (tmp_path / "tuned.yaml").exists()


def test_a_moving_sensor_is_tuned_in_the_fixed_frame(tune, tmp_path):
    sensor = turn(TIMES, 200, 4.0)
    poses = np.column_stack([TIMES, sensor, np.zeros((600, 4)), np.ones(600)])
    path = tmp_path / "poses.csv"
    np.savetxt(path, poses, "%.6f", ",", header="t,x,y,z,qx,qy,qz,qw", comments="")
    config = tune(noisy(-sensor), *FIXED, "--poses", str(path))
    assert {own.turn_rate for own in map(config.for_axis, "xy")} == {0}
    assert config.pole > 0.9


def test_several_sensors_are_tuned_on_together(tmp_path, capsys):
    files = [
        write(tmp_path / f"{seed}.csv", noisy(turn(times, 300), seed=seed), times)
        for seed, times in enumerate([TIMES, TIMES[::3] + 0.013])
    ]
    assert main(["tune", *files, *FIXED]) == 0
    output, messages = capsys.readouterr()
    assert int(re.search(r"Tuned on (\d+) detections, 40 ms apart", messages)[1]) > 780
    values = yaml.safe_load(output)["/**"]["ros__parameters"]
    assert values["turn_rate"] == pytest.approx(2.5, rel=0.02)


def test_too_short_a_recording_is_refused_and_nothing_is_written(tmp_path, capsys):
    recording = write(tmp_path / "short.csv", line(TIMES[:8]), TIMES[:8])
    assert main(["tune", recording, "-o", str(tmp_path / "tuned.yaml")]) == 2
    assert "too little to tune on" in capsys.readouterr().err
    assert [path.name for path in tmp_path.iterdir()] == ["short.csv"]


def test_on_real_recordings_it_matches_a_kalman_filter_tuned_on_the_truth(data):
    from benchmarks.cases import recordings
    from benchmarks.tuning import tuned

    errors = [case.over_raw(case.tracked(tuned(case, lag=2))) for case in recordings(data)]
    assert max(errors) < 1
    assert np.exp(np.log(errors).mean()) <= 1.01 * 0.711  # that of the Kalman smoother
