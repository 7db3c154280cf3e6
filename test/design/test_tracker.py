"""Designs as the real Tracker runs them, and as their C header does."""

import shutil
import subprocess

import numpy as np
import pytest
from numpy.testing import assert_allclose

from augtrack_ros import Tracker, TrackerConfig
from augtrack_ros.design import c_header, design_observer
from augtrack_ros.design.report import design_axes
from augtrack_ros.design.reproduction import filter_a, filter_b
from augtrack_ros.errors import InputError
from test.design.cases import B, C

LINEAR = {"start": "rest", "outlier_gate": 0}
SLOW = TrackerConfig(target_order=4, turn_rate=0.5, jitter_order=2, pole=0.995, sample_period=0.001)
PROGRAM = r"""
#include <stdio.h>
#include "filter.h"
int main(void) {
  arm_filter filters[2];
  double detection;
  arm_init(&filters[0], ARM_X);
  arm_init(&filters[1], ARM_Y);
  for (int n = 0; scanf("%lf", &detection) == 1; n++) {
    arm_estimate estimate = arm_update(&filters[n % 2], (ARM_REAL)detection);
    printf("%.17g %.17g\n", (double)estimate.position, (double)estimate.velocity);
  }
  return 0;
}
"""


def track(config, period, detections):
    """The positions and velocities of one target, from the first frame that has an output."""
    tracker = Tracker(config)
    outputs = [tracker.update(n * period, [point], [1]) for n, point in enumerate(detections)]
    return [
        np.concatenate([getattr(o, key) for o in outputs]) for key in ("positions", "velocities")
    ]


@pytest.fixture
def run_header(tmp_path):
    def run(designs, detections, compiler="cc", flags=("-std=c99",)):
        if not shutil.which(compiler):
            pytest.skip(f"there is no {compiler} to compile the header")
        (tmp_path / "filter.h").write_text(c_header(designs, "arm"))
        (tmp_path / "main.c").write_text(PROGRAM)
        strict = ["-Wall", "-Wextra", "-pedantic", "-Wdouble-promotion", "-Werror"]
        subprocess.run(
            [compiler, *flags, *strict, "main.c", "-o", "main"], cwd=tmp_path, check=True
        )
        text = " ".join(map(repr, np.ravel(detections).tolist()))
        printed = subprocess.check_output([tmp_path / "main"], input=text, text=True)
        return np.array(printed.split(), dtype=float).reshape(-1, 2, 2).transpose(2, 0, 1)

    return run


def noisy_line(count):
    return (
        100
        + np.arange(count)[:, None] * [0.1, -0.2]
        + np.random.default_rng(0).normal(size=(count, 2))
    )


@pytest.mark.parametrize(
    ("orders", "turn_rate", "pole", "start"),
    [((3, 2), 0.4, 0.985, "fit"), ((4, 1), 0.15, 0.99, "rest"), ((2, 1), 0.01, 0.9, "fit")],
)
def test_at_1_khz_a_ramp_plus_a_slow_turn_is_followed_after_12_s(orders, turn_rate, pole, start):
    config = TrackerConfig(
        target_order=orders[0], jitter_order=orders[1], turn_rate=turn_rate, pole=pole, start=start
    )
    times = np.arange(12_100) * 0.001
    truth = np.column_stack([3 * times, -times]) + 10 * np.cos(
        turn_rate * times[:, None] - [0, 1.5]
    )
    positions, _ = track(config, 0.001, truth)
    assert_allclose(positions[-100:], truth[-102:-2], rtol=0, atol=1e-4)


def test_the_tracker_removes_a_tone_at_the_notch_frequency():
    times = np.arange(300) * 0.04
    truth = np.column_stack([3 * times, -times])
    vibration = 0.5 * np.sin(2 * np.pi * 4.2 * times)[:, None]
    positions, _ = track(TrackerConfig(notch_frequency=4.2), 0.04, truth + vibration)
    assert_allclose(positions[-50:], truth[-52:-2], rtol=0, atol=1e-8)


@pytest.mark.parametrize(
    "config",
    [
        B,
        C.updated({"lag": -3, "notch_frequency": 6, "axes.y.target_order": 4, "axes.y.pole": 0.5}),
        B.updated({"pole": 0, "lag": 0, "target_order": 1, "jitter_order": 0}),
        SLOW,
    ],
)
def test_the_header_gives_the_trackers_output(run_header, config):
    detections, period = noisy_line(400), config.sample_period
    outputs = run_header(design_axes(config, period), detections)
    expected = track(config.updated(LINEAR), period, detections)
    assert_allclose(outputs[:, max(config.lag, 0) :], expected, rtol=1e-7, atol=1e-7)


def test_the_header_is_stable_in_single_precision_where_b_and_a_fail_in_double(run_header):
    detections, designs = noisy_line(10_000), design_axes(SLOW, 0.001)
    assert not designs["x"].transfer().survives_rounding()
    positions, _ = run_header(designs, detections, flags=["-std=c99", "-DARM_REAL=float"])
    assert_allclose(positions, designs["x"].run(detections), rtol=0, atol=1)


def test_single_precision_costs_the_header_little_on_an_ordinary_design(run_header):
    detections, designs = noisy_line(1000), design_axes(C, 0.04)
    positions, _ = run_header(designs, detections, flags=["-std=c99", "-DARM_REAL=float"])
    assert_allclose(positions, designs["x"].run(detections), rtol=0, atol=1e-4)


def test_the_header_is_valid_cpp_and_takes_complex_poles(run_header):
    designs = {"x": filter_a(), "y": filter_a()}
    positions, _ = run_header(designs, noisy_line(50), "c++", ["-std=c++11", "-x", "c++"])
    assert_allclose(positions, filter_a().run(noisy_line(50)))


def test_the_header_predicts_through_a_miss(run_header):
    truth = np.arange(200)[:, None] * [1.0, -2.0]
    detections = truth + (-1) ** np.arange(200)[:, None]
    detections[[0, 190]], detections[195] = np.nan, np.inf
    positions, _ = run_header({"x": filter_b(), "y": filter_b()}, detections)
    assert np.isnan(positions[0]).all()
    assert_allclose(positions[185:], truth[183:-2], rtol=0, atol=1e-9)


def test_a_header_for_designs_with_different_periods_is_refused():
    other = design_observer(filter_b().model, 0.1, filter_b().poles, 2)
    with pytest.raises(InputError, match="same period"):
        c_header({"x": filter_b(), "y": other})
