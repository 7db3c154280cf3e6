"""Every file in config/ loads, and each recipe does its job on the sensor that it is for."""

import numpy as np
import pytest

from augtrack_ros import Tracker, TrackerConfig
from augtrack_ros.design.report import design_report
from augtrack_ros.files.params import read_params
from test.packaging.generated import ROOT

CONFIG = ROOT / "config"
PRESETS = sorted(path.stem for path in CONFIG.glob("*.yaml"))
# Frames a second, the noise, and the radius and turn rate of a path that is usual for the sensor.
SENSORS = {
    "default": (25, 0.05, 2.0, 0.5),
    "camera": (30, 5.0, 200.0, 0.3),
    "lidar": (10, 0.1, 20.0, 0.3),
    "mocap": (120, 0.0005, 1.0, 1.5),
    "uwb": (10, 0.3, 10.0, 0.1),
    "robot_localization": (10, 0.1, 5.0, 0.2),
}
PAPER_GAINS = {
    "paper_b": [0.054, 0.1, 1.458],
    "paper_c": [0.360300, 0.400334, -0.216558, 0.328243, 1.183937],
}


def load(preset):
    return TrackerConfig().updated(read_params(CONFIG / f"{preset}.yaml"))


def test_every_preset_is_tested_and_documented():
    assert sorted([*SENSORS, *PAPER_GAINS]) == PRESETS
    page = (ROOT / "docs" / "recipes.md").read_text()
    assert [preset for preset in PRESETS if f"config/{preset}.yaml" not in page] == []


def test_the_default_file_changes_nothing():
    assert load("default") == TrackerConfig()


@pytest.mark.parametrize("preset", PAPER_GAINS)
def test_a_paper_preset_has_the_paper_gains(preset):
    config = load(preset)
    report = design_report(config, config.sample_period)
    assert report["axes"]["x"]["gain"] == pytest.approx(PAPER_GAINS[preset], abs=1e-6)


@pytest.mark.parametrize("preset", SENSORS)
def test_a_recipe_keeps_one_track_that_is_closer_to_the_truth_than_its_sensor(preset):
    rate, noise, radius, turn_rate = SENSORS[preset]

    def truth(time):
        return radius * np.array([[np.cos(turn_rate * time), np.sin(turn_rate * time), 0]])

    random = np.random.default_rng(0)
    tracker = Tracker(load(preset))
    outputs = [
        tracker.update(time, truth(time) + random.normal(0, noise, (1, 3)))
        for time in np.arange(1, 400) / rate
    ][50:]
    assert {tuple(tracks.ids) for tracks in outputs} == {(outputs[0].ids[0],)}
    errors = [tracks.positions - truth(tracks.time) for tracks in outputs]
    assert np.sqrt(np.mean(np.square(errors))) < noise


@pytest.mark.parametrize("preset", PRESETS)
def test_ros_itself_can_parse_a_preset(preset):
    rclpy = pytest.importorskip("rclpy", reason="this needs ROS 2")
    context = rclpy.Context()
    arguments = ["--ros-args", "--params-file", str(CONFIG / f"{preset}.yaml")]
    context.init(arguments, initialize_logging=False)
    assert context.ok()
    context.shutdown()
