import itertools

import numpy as np
import pytest

from augtrack_ros import ConfigError, TrackerConfig
from augtrack_ros.config import PARAMETERS
from augtrack_ros.design import Design, Model, design_filter
from augtrack_ros.design.placement import place_poles
from test.design.cases import extreme_designs, modelled_motion


def steady_error(design, count):
    frames = np.arange(count)
    outputs = design.run(modelled_motion(design, frames))
    return np.abs(outputs - modelled_motion(design, frames - design.lag))[-100:].max()


def test_every_accepted_design_settles_on_the_motion_that_it_models():
    for design in extreme_designs(seed=0, count=60, slowest=0.97):
        assert steady_error(design, 3000) < 1e-4, design


def test_every_corner_of_the_sliders_is_accepted_at_25_hz():
    names = ("turn_rate", "pole", "lag")
    corners = itertools.product(range(1, 6), range(4), *(PARAMETERS[n].slider for n in names))
    for target_order, jitter_order, *ends in corners:
        config = TrackerConfig(target_order=target_order, jitter_order=jitter_order)
        design = design_filter(config.updated(dict(zip(names, ends, strict=True))), 0.04)
        assert np.isfinite(design.state_gain).all()


@pytest.mark.parametrize("target_order", [1, 5])
def test_the_hardest_corner_of_the_sliders_is_unbiased(target_order):
    config = TrackerConfig(target_order=target_order, turn_rate=10, jitter_order=3, pole=0.99)
    assert steady_error(design_filter(config, 0.04), 9000) < 1e-5


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"turn_rate": 2 * np.pi, "notch_frequency": 1}, "notch_frequency: 1 .* the turn_rate"),
        ({"notch_frequency": 1e-6}, "notch_frequency: 1e-06 is too close to 0 Hz"),
        ({"notch_frequency": 12.49999, "jitter_order": 3}, "too close to half the frame rate"),
        (
            {"notch_frequency": 3, "jitter_order": 3, "pole": 0.999},
            "notch_frequency: 3 is too much",
        ),
        ({"turn_rate": 78.5398, "jitter_order": 3}, "turn_rate: 78.5398 is too fast"),
        ({"turn_rate": 10, "jitter_order": 3, "pole": 0.999}, "turn_rate: 10 is too fast"),
        ({"jitter_order": 3, "pole": 0.9999}, "pole: 0.9999 is too near 1"),
        ({"target_order": 5, "pole": 0, "lag": -1000}, "lag: -1000 is too far"),
    ],
)
def test_a_design_that_doubles_cannot_run_is_refused_with_the_setting_to_blame(changes, reason):
    with pytest.raises(ConfigError, match=reason):
        design_filter(TrackerConfig(**changes), 0.04)


def test_a_refused_design_would_indeed_have_failed():
    model, poles = Model(3, 0.0, 0, (1e-6,)), (0.6 + 0j,) * 5
    design = Design(model, 0.04, poles, 0, place_poles(model, 0.04, poles))
    with np.errstate(all="ignore"):
        assert not steady_error(design, 3000) < 1e-2
