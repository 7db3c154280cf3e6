"""Designs and signals that the tests share."""

import numpy as np

from augtrack_ros import ConfigError, TrackerConfig
from augtrack_ros.design import Model, design_observer

B = TrackerConfig(target_order=2, jitter_order=1, pole=0.8, lag=2, sample_period=0.04)
C = B.updated({"turn_rate": 2.5})


def ordinary_design(seed):
    """Any orders and lag, with frequencies well apart. Every third has complex poles."""
    rng = np.random.default_rng(seed)
    period = 10 ** rng.uniform(-3, 0)
    model = Model(
        int(rng.integers(1, 6)),
        rng.choice([0, rng.uniform(0.02, 0.5)]) / period,
        int(rng.integers(4)),
        tuple(rng.uniform(0.15, 0.4, rng.integers(2)) / period),
    )
    poles = [rng.choice([0, rng.uniform(0.1, 0.8)], p=[0.2, 0.8])] * model.order
    if seed % 3 == 0:
        pairs = rng.uniform(0.2, 0.8, model.order // 2) * np.exp(1j * rng.uniform(0.1, 1))
        poles = [*pairs, *pairs.conj(), *rng.uniform(-0.5, 0.8, model.order % 2)]
    return design_observer(model, period, poles, int(rng.integers(-6, 10)))


def extreme_designs(seed, count, slowest):
    """Those that are accepted, of designs with frequencies all but coinciding and long lags."""
    rng = np.random.default_rng(seed)

    def angle():
        return rng.choice([10 ** rng.uniform(-5, 0.4), np.pi - 10 ** rng.uniform(-6, 0)])

    while count:
        period, turn = 10 ** rng.uniform(-3, 0), rng.choice([0, angle()])
        tone = rng.choice([0, 0, angle(), turn * (1 - 10 ** rng.uniform(-12, -1))])
        tones = (tone / (2 * np.pi * period),) if tone else ()
        model = Model(int(rng.integers(1, 6)), turn / period, int(rng.integers(4)), tones)
        pole = rng.choice([0, slowest, 1 - (1 - slowest) ** rng.uniform()])
        lag = rng.choice([0, rng.integers(-10, 21), rng.integers(-1000, 1001)])
        try:
            design = design_observer(model, period, [pole] * model.order, lag)
        except ConfigError:
            continue
        count -= 1
        yield design


def modelled_motion(design, frames):
    """A noise-free motion of size about 1 that the design should follow exactly."""
    ramp = frames / 5000 * (design.model.target_order > 1)
    return 1 + ramp + np.sin(design.model.turn_rate * design.period * frames)
