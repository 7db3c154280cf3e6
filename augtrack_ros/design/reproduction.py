"""Every number in the paper's results, recomputed and set beside the printed one.

H. L. Kennedy, "Fixed-Gain Augmented-State Tracking-Filters". The printed numbers are kept as text,
because their last digit says how closely ours must agree.
"""

import math
from dataclasses import dataclass
from decimal import Decimal

import numpy as np
from numpy.typing import ArrayLike

from augtrack_ros.design import forms
from augtrack_ros.design.baselines import alpha_beta, kalman_gains
from augtrack_ros.design.metrics import noise_error, turn_error
from augtrack_ros.design.model import Model
from augtrack_ros.design.observer import Design, design_observer
from augtrack_ros.design.scenarios import (
    NOISE,
    PERIOD,
    RADIUS,
    TURN_RATE,
    Scenario,
    scenario_1,
    scenario_2,
    scenario_3,
)

LAG = 2
TRACKING_INDEX = PERIOD**2 * RADIUS * TURN_RATE**2 / NOISE
MONTE_CARLO_TOLERANCE = 0.03  # both sides are random, and the paper rounds to 0.6%


@dataclass(frozen=True, eq=False)
class Comparison:
    """The paper's numbers, separated by spaces, and ours.

    Each must be ours, rounded, unless `tolerance` allows a relative difference. A number in
    brackets is the paper's own rounding error, and ours must be no larger.
    """

    label: str
    printed: str
    ours: ArrayLike
    tolerance: float = 0.0

    @property
    def pairs(self) -> list[tuple[str, float]]:
        """Each printed number with ours."""
        return list(zip(self.printed.split(), np.ravel(self.ours).tolist(), strict=True))

    @property
    def agrees(self) -> bool:
        """Whether every pair agrees."""
        return all(self._agrees(printed, ours) for printed, ours in self.pairs)

    def _agrees(self, printed: str, ours: float) -> bool:
        theirs = float(printed.strip("()"))
        if printed.startswith("("):
            return ours <= theirs if "dB" in self.label else abs(ours) <= abs(theirs)
        # A whole number is exact.
        half_digit = 10.0 ** last_digit(printed) / 2 if "." in printed else 0.0
        return abs(ours - theirs) <= max(half_digit + 1e-9, self.tolerance * abs(theirs))


def last_digit(printed: str) -> int:
    """The power of ten of a printed number's last digit."""
    return int(Decimal(printed.strip("()")).as_tuple().exponent)


def filter_a(process_noise_factor: float = 1.0) -> Design:
    """The steady-state Kalman filter."""
    return alpha_beta(process_noise_factor * TRACKING_INDEX, PERIOD, LAG)


def filter_b(pole: float = 0.8) -> Design:
    """Constant velocity, with a jitter null."""
    return design_observer(Model(2, 0.0, 1), PERIOD, [pole] * 3, LAG)


def filter_c() -> Design:
    """Filter B with the turn model."""
    return design_observer(Model(2, TURN_RATE, 1), PERIOD, [0.8] * 5, LAG)


def reproduce(seed: int = 0) -> dict[str, list[Comparison]]:
    """All comparisons, under the title of their part of the paper."""
    return {
        "Table I: coefficients": _table_1(),
        "Table II: filters A, B, C, then B with poles 0.7 and 0.9": _table_2(seed),
        "Scenario 1: RMS error in pixels over 100 runs": _scenario_1(seed),
        "Appendix B: filter B step by step; matrices by rows": _appendix_b(),
    }


def rms_error(design: Design, scene: Scenario, last_only: bool = False) -> float:
    """The RMS distance over all runs, and all outputs that describe a time within the scene."""
    frames = len(scene.times)
    outputs = design.run(np.moveaxis(scene.measurements.reshape(-1, frames, 2), 1, 0))
    described = np.arange(frames) - design.lag
    within = (described >= 0) & (described < frames)
    errors = outputs[within] - scene.truth[described[within], None]
    squares = np.sum(errors**2, axis=-1)
    return math.sqrt(np.mean(squares[-1] if last_only else squares))


def _table_1() -> list[Comparison]:
    a, b, c = filter_a(), filter_b(), filter_c()
    settling = np.abs(kalman_gains(TRACKING_INDEX, PERIOD, 100)[:, 0] / a.gain[0] - 1)
    return [
        Comparison("A: alpha, beta", "0.36 0.08", a.gain * [1, PERIOD]),
        Comparison("A: b", "0.20 -0.12 0", a.coefficients()[0]),
        Comparison("A: a", "1 -1.56 0.64", a.coefficients()[1]),
        Comparison("B: b", "0.046 0.004 -0.042 0", b.coefficients()[0]),
        Comparison("B: a", "1 -2.4 1.92 -0.512", b.coefficients()[1]),
        Comparison("C: b", "0.0899 -0.1532 -0.0232 0.1534 -0.0666 0", c.coefficients()[0]),
        Comparison("C: a", "1 -4.0 6.4 -5.12 2.048 -0.3277", c.coefficients()[1]),
        Comparison("Kalman updates to within 0.1% of alpha", "15", np.argmax(settling < 1e-3)),
    ]


def _table_2(seed: int) -> list[Comparison]:
    designs = [filter_a(), filter_b(), filter_c(), filter_b(0.7), filter_b(0.9)]
    turns = [turn_error(design, TURN_RATE, RADIUS) for design in designs]
    mesg = np.array([turn.manoeuvre_error_gain for turn in turns])
    wng = np.array([design.white_noise_gain() for design in designs])

    circle = scenario_2()
    ends = np.array([complex(*design.run(circle.measurements)[-1]) for design in designs])
    ratios = ends / complex(*circle.truth[-1 - LAG])
    line = scenario_3(seed, runs=5000)

    rows: list[tuple[str, str, ArrayLike]] = [
        ("MESG, dB", "-33.06 -12.55 (-187.2) -25.07 -1.615", 10 * np.log10(mesg + 1e-40)),
        ("MESG", "4.9e-4 5.6e-2 (1.9e-19) 3.1e-3 0.689", mesg),
        ("sigma_man", "0.222 2.358 (4.4e-9) 0.558 8.303", [t.sigma_manoeuvre for t in turns]),
        ("  in Scenario 2", "0.221 2.345 1.6e-3 0.555 8.284", np.abs(ratios - 1) * RADIUS),
        ("radial error", "0.148 1.288 (-2.3e-9) 0.400 0.624", [t.radial_error for t in turns]),
        ("  in Scenario 2", "0.147 1.287 -8.1e-4 0.398 0.643", (np.abs(ratios) - 1) * RADIUS),
        ("angle error", "-0.945 -10.66 (-2.1e-8) -2.186 -47.36", [t.angular_error for t in turns]),
        ("  in Scenario 2", "-0.936 -10.59 -7.8e-3 -2.168 -47.19", np.angle(ratios, deg=True)),
        ("WNG, dB", "-8.081 -9.043 -7.254 -7.823 -11.61", 10 * np.log10(wng)),
        ("WNG", "0.156 0.125 0.188 0.165 0.069", wng),
        ("sigma_tgt", "0.558 0.499 0.614 0.575 0.372", [noise_error(d, NOISE) for d in designs]),
    ]
    simulated = [rms_error(design, line, last_only=True) for design in designs]
    return [Comparison(*row) for row in rows] + [
        Comparison(
            "  in Scenario 3", "0.559 0.499 0.612 0.574 0.371", simulated, MONTE_CARLO_TOLERANCE
        )
    ]


def _scenario_1(seed: int) -> list[Comparison]:
    scene = scenario_1(seed, runs=100)

    def errors(label: str, printed: str, designs: list[Design]) -> Comparison:
        ours = [rms_error(design, scene) for design in designs]
        return Comparison(label, printed, ours, MONTE_CARLO_TOLERANCE)

    sweep_a = [filter_a(2.0**power) for power in range(3, -4, -1)]
    sweep_b = [filter_b(pole) for pole in (0.2, 0.4, 0.6, 0.7, 0.8, 0.85, 0.9)]
    radii = [design.pole_radius for design in sweep_a]
    return [
        errors("A, B, C", "0.89 1.38 0.82", [filter_a(), filter_b(), filter_c()]),
        errors("A, sigma_Q halved from 8x to 1/8", "1.71 0.82 0.83 0.89 0.96 1.21 1.92", sweep_a),
        Comparison("  its pole radius", "0.54 0.64 0.73 0.8 0.85 0.89 0.92", radii),
        errors("B, p = .2 .4 .6 .7 .8 .85 .9", "0.83 0.80 0.78 0.83 1.38 2.33 5.01", sweep_b),
    ]


def _appendix_b() -> list[Comparison]:
    design = filter_b()
    kin = forms.kinematic_form(design)
    pcf = forms.process_canonical_form(design)
    ocf = forms.observer_canonical_form(design)

    def observability(row: np.ndarray, matrix: np.ndarray) -> np.ndarray:
        return np.array([row @ np.linalg.matrix_power(matrix, k) for k in range(len(row))])

    rows = [
        ("G_prc kin", "1 0.04 0 0 1 0 0 0 -1", kin.process),
        ("C_prd kin", "1 0.04 -1", kin.predictor),
        ("C_obs kin", "1 -0.08 0", kin.output),
        ("G_prc pcf", "0 0 -1 1 0 1 0 1 1", pcf.process),
        ("C_prd pcf", "0 0 1", pcf.predictor),
        ("G_obs pcf", "0 0 0.512 1 0 -1.920 0 1 2.400", pcf.transition),
        ("K pcf", "-1.512 2.920 -1.400", pcf.gain),
        ("O_prc kin", "1 0.04 -1 1 0.08 1 1 0.12 -1", observability(kin.predictor, kin.process)),
        ("O_prc pcf", "0 0 1 0 1 1 1 1 2", observability(pcf.predictor, pcf.process)),
        ("T kin<-pcf", "-0.75 -0.25 0.25 12.50 12.50 12.50 -0.25 0.25 -0.25", pcf.to_kinematic),
        ("T pcf<-kin", "-1 0.00 -1 0 0.04 2 1 0.04 -1", pcf.from_kinematic),
        ("K kin", "0.054 0.100 1.458", kin.gain),
        (
            "G_obs kin",
            "0.9460 0.0378 0.0540 -0.1000 0.9960 0.1000 -1.4580 -0.0583 0.4580",
            kin.transition,
        ),
        (
            "O_obs kin",
            "1 -0.0800 0 0.9540 -0.0418 0.0460 0.8396 -0.0083 0.0684",
            observability(kin.output, kin.transition),
        ),
        ("O_obs ocf", "0 0 1 0 1 2.40 1 2.40 3.84", observability(ocf.output, ocf.transition)),
        (
            "T kin<-ocf",
            "10.4688 9.5585 9.9012 130.8603 119.4811 111.2654 -98.0883 -67.8198 -51.9659",
            ocf.to_kinematic,
        ),
        (
            "T ocf<-kin",
            "0.470 -0.0614 -0.042 -1.446 0.1502 0.046 1.000 -0.0800 0.000",
            ocf.from_kinematic,
        ),
        ("H_obs ocf", "-0.042 0.004 0.046", ocf.gain),
    ]
    return [Comparison(*row) for row in rows]
