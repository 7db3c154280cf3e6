import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal

from augtrack_ros import ConfigError, TrackerConfig
from augtrack_ros.design import (
    Model,
    design_filter,
    design_observer,
    kinematic_form,
    observer_canonical_form,
    process_canonical_form,
    to_dlti,
)
from augtrack_ros.design.reproduction import filter_a, filter_c
from test.design.cases import modelled_motion, ordinary_design

FORMS = [kinematic_form, process_canonical_form, observer_canonical_form]
DESIGNS = [
    filter_a(),
    filter_c(),
    design_observer(Model(2, 4.0, 2, (6.0,)), 0.04, [0.6] * 8, lag=-1),
    design_observer(Model(3, 0.0, 1), 0.1, [0.0] * 4, lag=1),
]


def run(form, state, detections):
    outputs = []
    for detection in detections:
        state = form.transition @ state + form.gain * detection
        outputs.append(form.output @ state)
    return outputs


@pytest.mark.parametrize("make", FORMS)
@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.parametrize("derivative", [0, 1])
def test_every_form_started_at_rest_gives_the_observers_output(make, design, derivative):
    detections = 7 + np.random.default_rng(0).normal(size=60)
    form = make(design, derivative)
    outputs = run(form, form.initial_state(detections[0]), detections)
    assert_allclose(outputs, design.run(detections, derivative), atol=1e-7)


@pytest.mark.parametrize("make", FORMS)
def test_a_form_started_with_the_true_velocity_has_no_transient(make):
    form, frames = make(filter_c()), np.arange(1, 30)
    outputs = run(form, form.initial_state([4.0, 25.0]), 4 + frames)
    assert_allclose(outputs, 4 + frames - 2, atol=1e-9)


def test_the_state_at_rest_is_scipys_initial_condition():
    design = filter_c()
    form = observer_canonical_form(design)
    carried = (form.transition @ form.initial_state(1.0))[::-1]
    assert_allclose(carried, signal.lfilter_zi(*design.coefficients()), atol=1e-10)


@pytest.mark.parametrize(("turn_rate", "make"), [(1e-6, FORMS[1]), (1e-300, FORMS[0])])
def test_a_form_that_doubles_cannot_hold_is_refused(turn_rate, make):
    with pytest.raises(ConfigError):
        make(design_filter(TrackerConfig(turn_rate=turn_rate), 0.04))


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("derivative", [0, 1])
def test_the_dlti_gives_the_observers_output(seed, derivative):
    design = ordinary_design(seed)
    system = to_dlti(design, derivative)
    detections = np.append(0, np.random.default_rng(seed).normal(size=60))
    expected = design.run(detections, derivative)
    assert isinstance(system, signal.dlti) and system.dt == design.period
    outputs = signal.dlsim(system, detections)[1][:, 0]
    assert_allclose(outputs, expected[: len(outputs)], atol=1e-8 * np.abs(expected).max())


def test_the_dlti_is_stable_where_b_and_a_are_not():
    design = design_observer(Model(4, 0.5, 2), 0.001, [0.995] * 8)
    motion = modelled_motion(design, np.arange(12_000))
    assert not design.transfer().survives_rounding()
    assert not np.abs(signal.lfilter(*design.coefficients(), motion)).max() < 1e6
    outputs = signal.dlsim(to_dlti(design), motion)[1][:, 0]
    assert_allclose(outputs[11_000:11_900], motion[11_000:11_900], atol=1e-9)
