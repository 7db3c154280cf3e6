"""`augtrack tune`, on scenes whose best design is known, and on real recordings."""

import numpy as np
import pytest
import yaml

from augtrack_ros import TrackerConfig
from augtrack_ros.cli.main import main
from augtrack_ros.files.params import read_params
from test.tracking.scenes import FILTER_C, distances, follow, frames, line, noisy, rms, turn

TIMES = frames(600)


def write(path, positions, times=TIMES):
    rows = np.column_stack([times, np.ones(len(times)), positions])
    header = ",".join(["t", "id", *"xyz"[: positions.shape[1]]])
    np.savetxt(path, rows[np.isfinite(rows).all(axis=1)], "%.6f", ",", header=header, comments="")
    return str(path)


@pytest.fixture
def tune(tmp_path):
    def run(detections, *options, times=TIMES):
        output = tmp_path / "tuned.yaml"
        recording = write(tmp_path / "detections.csv", detections, times)
        assert main(["tune", recording, "-o", str(output), *options]) == 0
        return TrackerConfig().updated(read_params(output))

    return run


def error(detections, truth, config):
    result = follow(TIMES, detections, vars(config))
    return rms(distances(result.positions, truth)[30:])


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
    config = tune(detections)
    assert min(config.for_axis(axis).pole for axis in "xy") > 0.9


def test_jitter_is_removed(tune):
    truth = turn(TIMES, 100, 1.0)
    detections = noisy(truth, 0.1) + 5 * (-1) ** np.arange(600)[:, None]
    assert error(detections, truth, tune(detections, "-p", "lag:=0")) < 0.2


def test_an_axis_that_differs_gets_its_own_design(tune):
    config = tune(noisy(np.column_stack([turn(TIMES, 100, 5.0) + turn(TIMES, 50, 3.1), 0 * TIMES])))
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


@pytest.mark.parametrize("truth", [np.ones((600, 2)), line(TIMES), turn(TIMES)])
def test_detections_without_noise_are_left_where_they_are(tune, truth):
    assert error(truth, truth, tune(truth)) < 1e-3


def test_the_params_go_to_standard_output_and_the_lags_to_standard_error(tmp_path, capsys):
    assert main(["tune", write(tmp_path / "turn.csv", noisy(turn(TIMES)))]) == 0
    output, messages = capsys.readouterr()
    assert yaml.safe_load(output)["/**"]["ros__parameters"]["lag"] == 2
    table = [row.split() for row in messages.partition("tuned for that lag\n")[2].splitlines()]
    assert [(row[0], row[1]) for row in table] == [(str(lag), str(40 * lag)) for lag in range(7)]
    assert float(table[0][2]) >= float(table[-1][2]) > 0


def test_too_short_a_recording_is_refused_and_nothing_is_written(tmp_path, capsys):
    recording = write(tmp_path / "short.csv", line(TIMES[:8]), TIMES[:8])
    assert main(["tune", recording, "-o", str(tmp_path / "tuned.yaml")]) == 2
    assert "too little to tune on" in capsys.readouterr().err
    assert [path.name for path in tmp_path.iterdir()] == ["short.csv"]


def test_on_real_recordings_it_matches_a_kalman_filter_tuned_on_the_truth(data):
    from benchmarks.accuracy import Case

    cases = [Case(folder) for folder in sorted((data / "cases").iterdir())]
    errors = np.array([[case.ours(TrackerConfig()), case.tuned(lag=2)] for case in cases])
    assert errors.max() < 1
    assert np.exp(np.log(errors[:, 1]).mean()) <= 0.713
