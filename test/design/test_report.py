import json

import numpy as np
import pytest
import yaml
from numpy.testing import assert_allclose
from scipy import signal

from augtrack_ros import ConfigError, TrackerConfig
from augtrack_ros.design import design_filter, design_report
from test.design.cases import B, C, extreme_designs


def test_the_report_has_the_parameters_and_each_axis_figures():
    config = B.updated({"axes.z.turn_rate": 2.5})
    report = design_report(config, noise=2.0, radius=20.0)
    x, y, z = (report["axes"][axis] for axis in "xyz")
    assert report["parameters"] == config.to_parameters()
    assert (report["period"], report["period_assumed"], report["warnings"]) == (0.04, False, [])
    assert x == y and len(z["gain"]) == 5 and len(z["b"]) == len(z["a"]) == 6
    assert x["gain"] == pytest.approx([0.054, 0.1, 1.458])
    assert x["sigma_target"] == pytest.approx(2 * 0.499, abs=1e-3)
    assert x["sigma_manoeuvre"] == pytest.approx(2 * 2.358, abs=1e-3)
    assert z["sigma_manoeuvre"] < 1e-9


def test_a_measured_period_is_used_as_given():
    report = design_report(TrackerConfig(), 0.1)
    assert (report["period"], report["period_assumed"]) == (0.1, False)


@pytest.mark.parametrize(
    ("changes", "usual"),
    [
        ({}, True),
        ({"turn_rate": 500}, False),
        ({"notch_frequency": 50}, False),
        ({"notch_frequency": 1e-5}, False),
    ],
)
def test_without_a_period_one_is_assumed_that_suits_the_design(changes, usual):
    report = design_report(TrackerConfig(**changes))
    assert report["period_assumed"] and (report["period"] == 0.04) == usual


def test_a_design_that_no_period_suits_is_refused():
    with pytest.raises(ConfigError, match="notch_frequency"):
        design_report(TrackerConfig(turn_rate=2 * np.pi, notch_frequency=1))


def test_amplified_noise_is_warned_of_on_the_axis_that_has_it():
    report = design_report(C.updated({"lag": -3, "pole": 0.9, "axes.y.pole": 0.3}))
    amplifying = [warning for warning in report["warnings"] if "amplifies noise" in warning]
    assert [warning[:2] for warning in amplifying] == ["y:"]


def test_a_filter_that_passes_its_input_through_earns_no_warning():
    assert design_report(TrackerConfig(pole=0, lag=0))["warnings"] == []


def test_where_b_and_a_are_unstable_the_report_says_so_and_holds_a_form_that_works():
    config = TrackerConfig(target_order=4, turn_rate=0.5, jitter_order=2, pole=0.995)
    report = json.loads(json.dumps(design_report(config, 0.001)))
    entry = report["axes"]["x"]
    assert not entry["b_a_stable"]
    assert any("b and a are unstable" in warning for warning in report["warnings"])

    detections = np.append(0, np.random.default_rng(0).normal(size=2000))
    system = (*(np.array(entry["state_space"][name]) for name in "ABCD"), 1)
    for derivative, outputs in enumerate(signal.dlsim(system, detections)[1].T):
        assert_allclose(
            outputs, design_filter(config, 0.001).run(detections, derivative), atol=1e-7
        )


def test_single_precision_is_judged_apart_from_double():
    entry = design_report(B.updated({"pole": 0.999}))["axes"]["x"]
    assert entry["b_a_stable"] and not entry["b_a_stable_float32"]
    assert np.abs(np.roots(np.float32(entry["a"]).astype(float))).max() > 1


def test_a_gain_that_overflows_is_null():
    report = design_report(TrackerConfig(turn_rate=1e-300))
    assert None in json.loads(json.dumps(report, allow_nan=False))["axes"]["x"]["gain"]


def test_json_and_yaml_carry_the_report_of_any_accepted_design_unchanged():
    for design in extreme_designs(seed=1, count=25, slowest=0.9999):
        config = TrackerConfig(
            target_order=design.model.target_order,
            turn_rate=design.model.turn_rate,
            jitter_order=design.model.jitter_order,
            notch_frequency=sum(design.model.notch_frequencies),
            pole=design.pole_radius,
            lag=design.lag,
        )
        report = design_report(config, design.period)
        assert json.loads(json.dumps(report, allow_nan=False)) == report
        assert "&id" not in yaml.safe_dump(report)
