"""Programs and params files that were written for an earlier version keep working."""

import csv
from pathlib import Path

import numpy as np
import pytest
import yaml

from augtrack_ros import ConfigError, Tracker, TrackerConfig, Tracks
from augtrack_ros.cli.main import main
from augtrack_ros.design import design_filter, design_report, measure
from test.promises import surface

RECORDS = {
    path.stem: yaml.safe_load(path.read_text()) for path in sorted(surface.RELEASES.glob("*.yaml"))
}


@pytest.fixture(params=RECORDS)
def release(request):
    return RECORDS[request.param]


def test_every_python_name_takes_the_calls_that_it_took(release):
    now = surface.python_names()
    assert release["python"].keys() - now.keys() == set()
    for name, arguments in release["python"].items():
        by_position = [each for each in arguments if not each.startswith("*")]
        assert now[name][: len(by_position)] == by_position, name
        assert set(arguments) <= set(now[name]), name
        assert all("=" in added for added in set(now[name]) - set(arguments)), name


def test_every_command_has_the_flags_that_it_had(release):
    now = surface.flags()
    for command, flags in release["flags"].items():
        assert set(flags) - set(now[command]) == set(), command


def test_every_parameter_has_its_type_and_but_for_auto_tune_its_default(release):
    now = TrackerConfig().to_parameters()
    for name, default in (release["defaults"] | {"auto_tune": now["auto_tune"]}).items():
        assert (now[name], type(now[name])) == (default, type(default)), name


@pytest.mark.parametrize(
    ("version", "file"), [(name, file) for name in RECORDS for file in RECORDS[name]["states"]]
)
def test_a_params_file_opens_whole_and_gives_the_tracks_that_it_gave(version, file):
    path = surface.RELEASES / version / file
    document = yaml.safe_load(path.read_text())
    in_use = TrackerConfig.load(path).to_parameters()
    written = dict(leaves(document))
    assert len(written) > 1
    assert {name: in_use[name] for name in written} == written
    assert surface.last_state(path) == pytest.approx(RECORDS[version]["states"][file], abs=1e-8)


def leaves(mapping, above=""):
    for key, value in mapping.items():
        if isinstance(value, dict):
            is_section = key.startswith("/") or key == "ros__parameters"
            yield from leaves(value, "" if is_section else f"{above}{key}.")
        elif key not in ("use_sim_time", "start_type_description_service"):
            yield above + key, value


def test_a_python_program():
    config = TrackerConfig(target_order=2, pole=0.8, lag=2, axes={"y": {"pole": 0.9}})
    tracker = Tracker(config)
    for frame in range(50):
        time = 0.04 * frame
        tracks = tracker.update(
            time,
            [[3 * time, 1.0], [5.0, -time]],
            ["cart", "drone"],
            orientations=[[0, 0, 0, 1]] * 2,
            sizes=[[2, 1], [1, 1]],
            classes=["car", "bird"],
            scores=[0.9, 0.8],
            frame_id="map",
        )
        if frame == 25:
            tracker.configure(tracker.config.updated({"pole": 0.5}))
    assert isinstance(tracks, Tracks)
    assert (tracks.stamp, tracks.ids.tolist()) == (1_880_000_000, ["cart", "drone"])
    np.testing.assert_allclose(tracks.positions, [[5.64, 1], [5, -1.88]], atol=1e-9)
    np.testing.assert_allclose(tracks.velocities, [[3, 0], [0, -1]], atol=1e-9)
    np.testing.assert_allclose(tracks.sizes, [[2, 1], [1, 1]])
    assert (tracks.classes.tolist(), tracks.detections.tolist()) == (["car", "bird"], [0, 1])
    assert (len(tracker), tracker.period, +tracker.counts) == (2, pytest.approx(0.04), {})
    assert [round(held.time, 2) for held in tracker.flush()] == [1.92, 1.96]
    with pytest.raises(ConfigError):
        config.updated({"pole": 2})

    assert 0 < measure(design_filter(config, 0.04)).white_noise_gain < 1
    assert design_report(config, 0.04)["axes"]["x"]["gain"] == pytest.approx([0.36, 1.0])


def test_a_python_program_for_a_moving_robot():
    config = TrackerConfig(target_frame="odom", lag=0, classes={"cart": {"track_timeout": 5.0}})
    tracker = Tracker(config)
    for frame in range(50):
        time = 0.1 * frame
        pose = [time, 0, 0, 0, 0, 0, 1]
        tracks = tracker.update(time, [[4, 1, 0]], classes=["cart"], sensor="lidar", pose=pose)
    now, later = tracker.predict(tracks.stamp, ahead=[0.0, 0.1])
    np.testing.assert_allclose([now.positions[0, 0], later.positions[0, 0]], [8.9, 9], atol=0.02)
    status = tracker.sensors["lidar"]
    assert (status.frames, status.period) == (50, pytest.approx(0.1))
    assert status.noise is None or status.noise < 0.01
    assert (tracks.source.frame_id, tracker.warnings) == ("odom", [])


def test_a_shell_script(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = (f"{40 * n};a;{0.08 * n + 0.01 * np.sin(n * n):.4f};1" for n in range(100))
    Path("walk.txt").write_text("\n".join(["when;who;east;north", *rows]))
    columns = "walk.txt --time when --time-unit ms --id who --position east,north --separator ;"
    for command in (
        f"tune {columns} -o tuned.yaml -p lag:=1",
        f"smooth {columns} --config tuned.yaml --format csv --detected-only -o tracks.csv",
        "design --config tuned.yaml --format c --c-name walk -o walk.h",
    ):
        assert main(command.split()) == 0
    tracks = list(csv.DictReader(Path("tracks.csv").read_text().splitlines()))
    assert list(tracks[0])[:6] == ["t", "id", "x", "y", "vx", "vy"]
    assert (len(tracks), tracks[-1]["id"]) == (100, "a")
    assert float(tracks[-1]["vx"]) == pytest.approx(2, abs=0.1)
    assert "walk_" in Path("walk.h").read_text()
